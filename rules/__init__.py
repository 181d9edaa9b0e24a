"""The shipped rulesets, as YAML files."""
