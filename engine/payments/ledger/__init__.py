"""The folder that keeps what was read. docs/ledger.md describes its format."""
