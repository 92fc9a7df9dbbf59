"""Searches for words that direct a nondeterministic automaton."""
