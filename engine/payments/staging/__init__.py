"""From what a reader found to one piece of a ledger. Each step reads tables and makes a new one."""
