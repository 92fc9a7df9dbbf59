"""Searches for machines with outputs: words that show a state, and plans that reset it."""
