"""Readers for `--sanctions`, `--ownership` and `--decisions`."""
