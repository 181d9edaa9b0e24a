"""A made-up year of payments with something for each rule to find."""
