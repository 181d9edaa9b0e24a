"""Gathering all that is known of one institution."""
