"""Time and memory of one call, each in a new process."""

import multiprocessing
import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import carefulsync as cs


def isolated(function, *arguments):
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def prepare(fast=True):
    """Load the numba kernel or hide it, and import what a first call would."""
    warnings.simplefilter("ignore", cs.SlowSearchWarning)
    if fast:
        cs.compile_kernel()
    else:
        sys.modules["numba"] = None
    for strategy in ("auto", "binary"):
        cs.shortest_csw(cs.families.random_pfa(60, seed=1), strategy=strategy)


def timed(call):
    """The seconds that a call takes, and its result or the limit that it hit."""
    started = time.perf_counter()
    try:
        result = call()
    except cs.LimitReached as reached:
        result = reached
    return time.perf_counter() - started, result


def _status_mib(field):
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(field)) / 1024


def peak_mib():
    return _status_mib("VmHWM")


def with_growth(call):
    """As `timed`, with the peak growth of this process in MiB between the two. Linux only."""
    Path("/proc/self/clear_refs").write_text("5")
    before = _status_mib("VmRSS")
    seconds, result = timed(call)
    return seconds, _status_mib("VmHWM") - before, result


def duration(seconds):
    if seconds < 1e-3:
        return f"{1e6 * seconds:.3g} µs"
    if seconds >= 999.5:
        return f"{round(seconds, -1):,.0f} s"
    return f"{seconds:.3g} s" if seconds >= 0.9995 else f"{1000 * seconds:.3g} ms"


def print_row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_header(*cells):
    print()
    print_row(*cells)
    print_row(*["---"] * len(cells))
