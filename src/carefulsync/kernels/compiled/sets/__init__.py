"""Compiled operations on batches of sets, each set a row of bits."""
