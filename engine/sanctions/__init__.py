"""Sanctions lists, matching them to banks, and ownership."""
