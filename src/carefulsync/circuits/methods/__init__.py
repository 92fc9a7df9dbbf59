"""One file for each method. A method yields where it may be paused, and its meter has its work."""
