"""Calls into an operating system that the standard library does not wrap."""
