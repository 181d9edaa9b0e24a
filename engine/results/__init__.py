"""What `result.json` holds."""
