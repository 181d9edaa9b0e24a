"""From bytes to rows. Nothing here knows of banks."""
