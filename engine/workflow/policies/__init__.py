"""Trying a policy before it is in force: its tests, and a replay of the past."""
