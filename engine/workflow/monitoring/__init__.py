"""A monitored folder: its chain of runs, its reviews, and its home page."""
