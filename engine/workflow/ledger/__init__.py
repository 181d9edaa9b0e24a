"""Adding inputs to a ledger, and taking them out."""
