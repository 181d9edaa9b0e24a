"""Sanctions lists, and matching them to banks."""
