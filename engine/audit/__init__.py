"""Running the rules, and all else that a result says: data quality, changes, waivers and what-if."""
