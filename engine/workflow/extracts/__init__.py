"""Taking data out: the answer to a query, and the network as a file."""
