"""From what was read to the screened network of a period."""
