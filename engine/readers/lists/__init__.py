"""Official sanctions lists, one module per publisher."""
