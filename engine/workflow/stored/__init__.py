"""Work on stored runs: rendering them again, and verifying them."""
