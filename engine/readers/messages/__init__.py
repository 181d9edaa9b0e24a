"""SWIFT MT and ISO 20022 messages, and linking those of one payment."""
