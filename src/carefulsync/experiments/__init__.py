"""Solve many automata, on one machine or a cluster, and summarize the lengths."""

from .results import Results, read
from .running import run, run_each
from .statistics import Fit, Summary

__all__ = ["Fit", "Results", "Summary", "read", "run", "run_each"]
