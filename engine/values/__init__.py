"""One home for each kind of value, and for errors and wording."""
