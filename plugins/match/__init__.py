"""The match rule: conditions on banks or relationships, written in YAML."""
