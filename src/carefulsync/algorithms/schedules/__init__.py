"""The tables that say which methods run, when each starts, and its share of the work."""
