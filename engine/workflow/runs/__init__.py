"""Auditing a job's periods, and writing their run folders."""
