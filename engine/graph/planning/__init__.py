"""The largest sets of vertices or edges that can be taken out together."""
