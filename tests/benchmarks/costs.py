"""Sections of the benchmark on memory, stopping, starting and certificates."""

import os
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import contextmanager
from functools import partial
from pathlib import Path

from exact_speed import METHODS
from measuring import duration, isolated, prepare, print_header, print_row, timed, with_growth
from workloads import complete_automata, synchronizing

import carefulsync as cs
from carefulsync import families


def within_budget(pfa, mib):
    return with_growth(lambda: cs.shortest_csw(pfa, max_memory=mib and mib << 20).length)


def million_samples(samples):
    run = partial(cs.experiments.run, families.random_pfa, [3], samples=samples)
    return with_growth(lambda: len(run()))


def memory(_):
    """Budgets on the hardest of the 300-state automata. Growth includes loading numba."""
    pfa = max(complete_automata(300), key=lambda pfa: cs.short_csw(pfa).length)
    print_header("max_memory", "Time", "Process grew by", "Length")
    for mib in (None, 256):
        seconds, growth, length = isolated(within_budget, pfa, mib)
        print_row(
            f"{mib} MiB" if mib else "default", duration(seconds), f"{growth:.0f} MiB", length
        )


def experiment(_):
    """The memory of the process that runs an experiment."""
    print_header("Samples", "Time", "Process grew by")
    for samples in (10**4, 10**6):
        seconds, growth, count = isolated(million_samples, samples)
        print_row(f"{count:,}", duration(seconds), f"{growth:.1f} MiB")


@contextmanager
def uncompiled():
    """The settings under which a new process finds a copy of the package with no kernel cached."""
    with tempfile.TemporaryDirectory() as folder:
        ignore = shutil.ignore_patterns("kernel-*")
        shutil.copytree(Path(cs.__file__).parent, Path(folder, "carefulsync"), ignore=ignore)
        yield {"PYTHONPATH": folder, "XDG_CACHE_HOME": f"{folder}/home", "NUMBA_CACHE_DIR": ""}


def lateness(options, after):
    signal.signal(signal.SIGINT, signal.default_int_handler)
    pfa = families.random_pfa(700, undefined=0, seed=1)
    seconds, reached = timed(lambda: cs.shortest_csw(pfa, timeout=after, **options))
    assert reached.limit == "timeout"
    threading.Timer(after, os.kill, (os.getpid(), signal.SIGINT)).start()
    started = time.perf_counter()
    try:
        cs.shortest_csw(pfa, **options)
    except KeyboardInterrupt:
        return seconds - after, time.perf_counter() - started - after
    raise AssertionError("the search ended by itself")


def stopping(_):
    """How late a timeout of 3 s, and Ctrl-C after 3 s, end a search on 700 states."""
    print_header("Search", "Timeout late by", "Ctrl-C late by")
    searches = {name: METHODS[name] for name in ("auto", "powerset", "incremental", "paper")}
    for name, options in (searches | {"kissat404": {"backend": "kissat404"}}).items():
        print_row(name, *(f"{late:.2f} s" for late in isolated(lateness, options, 3)))
    program = "from costs import lateness; print(*lateness({}, 3))"
    with uncompiled() as settings:
        command, here = [sys.executable, "-c", program], Path(__file__).parent
        printed = subprocess.check_output(command, env=os.environ | settings, cwd=here)
    print_row("auto, compiling", *(f"{float(late):.2f} s" for late in printed.split()))


def certificates(_):
    """The cost of certify, on the first synchronizing PFA of each size."""
    print_header("States", "Length", "Time", "Proof")
    for n in (20, 40, 60, 80):
        (pfa,) = synchronizing(n, 1)
        found = cs.shortest_csw(pfa)
        with tempfile.TemporaryDirectory() as folder:
            seconds, files = timed(partial(cs.certify, pfa, found, folder))
            size = files.proof.stat().st_size / 2**20
        print_row(n, found.length, duration(seconds), f"{size:.2g} MiB")


def proofs_by_sets(_):
    """Writing and checking a proof by sets, on the first synchronizing PFA of each size."""
    prepare()
    print_header("Automaton", "Length", "Writing", "Checking", "Proof")
    sizes = (100, 150, 200, 250, 300)
    automata = {n: synchronizing(n, 1) for n in sizes}
    # This one has a long word, and shows how large a proof can get at its size.
    automata[200].append(families.random_pfa(200, seed=36))
    cases = [(f"{n} states", pfa) for n, own in automata.items() for pfa in own]
    for name, pfa in [("Černý, 100 states", cs.families.cerny(100)), *cases]:
        found = cs.shortest_csw(pfa)
        with tempfile.TemporaryDirectory() as folder:
            writing, files = timed(partial(cs.certify, pfa, found, folder, method="sets"))
            checking, _ = timed(partial(subprocess.check_output, [sys.executable, files.checker]))
            size = f"{files.proof.stat().st_size / 2**20:,.1f} MiB"
        print_row(name, found.length, duration(writing), duration(checking), size)


_CLOCKED = """
import time
started = time.perf_counter()
import carefulsync as cs
{}
seconds = time.perf_counter() - started
print(seconds, next(line.split()[1] for line in open("/proc/self/status") if "VmHWM" in line))
"""


def startup(_):
    """Importing, loading the numba kernel, and compiling it."""

    def cost(statement, **environment):
        command = [sys.executable, "-c", _CLOCKED.format(statement)]
        return [*map(float, subprocess.check_output(command, env=os.environ | environment).split())]

    print_header("Step", "Time", "Whole process")
    costs = {"import": sorted(cost("pass") for _ in range(9))[4]}
    with uncompiled() as settings:
        for step in ("compile and load numba kernel", "load cached numba kernel"):
            costs[step] = cost("cs.compile_kernel()", **settings)
    for step, (seconds, kib) in costs.items():
        print_row(step, duration(seconds), f"{kib / 1024:.0f} MiB")
