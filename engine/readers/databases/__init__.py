"""Asking a database, and writing its answer as a file that is then read as any export is."""
