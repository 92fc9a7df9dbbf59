"""What every search shares: the problem, the record of its bounds, its limits, and sets as ints."""
