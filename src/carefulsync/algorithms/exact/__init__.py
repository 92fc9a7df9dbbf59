"""Searches that prove a word shortest."""
