"""Questions about machines with outputs."""
