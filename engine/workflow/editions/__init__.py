"""What a monitored folder keeps of its reference files: their copies, and what later editions have lost."""
