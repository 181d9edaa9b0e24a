"""One run beside the one before: changes, waivers, and what went unchecked."""
