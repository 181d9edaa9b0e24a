"""Proposing a ruleset's mapping from an export itself."""
