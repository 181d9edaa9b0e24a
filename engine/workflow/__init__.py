"""One job from start to end, for the command line and the library alike."""
