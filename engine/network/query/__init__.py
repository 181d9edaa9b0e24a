"""SQL on a network's payments, banks and relationships."""
