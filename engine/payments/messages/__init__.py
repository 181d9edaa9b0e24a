"""Messages, and linking those of one payment: its legs, its cover and their copies."""
