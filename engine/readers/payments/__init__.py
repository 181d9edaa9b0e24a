"""Readers for `--payments`."""
