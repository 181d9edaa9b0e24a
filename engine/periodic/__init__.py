"""Audits over time: what changed, what is waived, and proof that a run is intact."""
