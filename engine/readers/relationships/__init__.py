"""Readers for `--network`."""
