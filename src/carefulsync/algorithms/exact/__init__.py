"""Searches that prove a word shortest, level by level or by learning cores."""
