"""The scenarios of the ruleset `monitoring`. Each is a `MonthlyRule` that can be copied and changed."""
