"""The files in which people accept findings, and the limits of what a waiver accepts."""
