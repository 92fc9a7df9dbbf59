"""Reset sequences of sequential circuits, whose states are far too many for a table."""
