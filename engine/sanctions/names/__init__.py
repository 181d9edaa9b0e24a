"""Matching a party to list entries by name. docs/names.md describes the method and measures it."""
