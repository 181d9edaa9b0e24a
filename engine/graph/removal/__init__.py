"""Which parts of a strong component can each be taken out safely."""
