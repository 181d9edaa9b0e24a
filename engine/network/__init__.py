"""The network of banks, and the analyses that rules share, each computed once."""
