"""SWIFT MT and ISO 20022 messages."""
