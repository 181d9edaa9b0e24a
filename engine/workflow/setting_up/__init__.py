"""Starter files, schemas, and the check of an installation."""
