"""Payments: staged as legs, kept in a ledger, linked into payments, and opened as a book."""
