"""The counterparty-review rule: its checks, and the queue."""
