"""Solve many automata, on one machine or a cluster, and summarize the lengths."""

from .results import Results, read
from .running import run, run_each
from .samples import Kind, Row
from .statistics import Fit, Summary

__all__ = ["Fit", "Kind", "Results", "Row", "Summary", "read", "run", "run_each"]
