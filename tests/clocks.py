"""Clocks for the library to read in place of the real one, so that no test depends on speed.

Each is a block. A program in a new interpreter can import this module too.
"""

from contextlib import contextmanager
from itertools import count
from types import SimpleNamespace

from carefulsync.core import limits


@contextmanager
def reading(perf_counter):
    real, limits.time = limits.time, SimpleNamespace(perf_counter=perf_counter)
    try:
        yield
    finally:
        limits.time = real


def ticking(seconds=0.001):
    """Each look at this clock takes so many seconds."""
    ticks = count()
    return reading(lambda: next(ticks) * seconds)


def time_runs_out_when(has_happened):
    """This clock stands still until something has happened, and then each look takes a day."""
    days = count(1)
    return reading(lambda: 86_400.0 * next(days) if has_happened() else 0.0)
