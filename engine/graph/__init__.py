"""Algorithms on integer arrays. Nothing here knows of banks, files or rules."""
