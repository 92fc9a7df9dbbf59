"""Solve many automata, on one machine or a cluster, and summarize the lengths."""

from .counting import Census, census
from .hunting import hunt
from .results import Results, read
from .running import run, run_each
from .samples import Kind, Row
from .statistics import Fit, Summary

__all__ = [
    "Census",
    "Fit",
    "Kind",
    "Results",
    "Row",
    "Summary",
    "census",
    "hunt",
    "read",
    "run",
    "run_each",
]


def __dir__() -> list[str]:
    return __all__
