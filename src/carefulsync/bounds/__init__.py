"""Ways to learn something about the shortest length without a full search."""
