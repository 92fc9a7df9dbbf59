"""Sections of the benchmark that time `short_csw`."""

import statistics
from functools import partial

from measuring import duration, isolated, peak_mib, prepare, print_header, print_row, timed
from peer import run_peer
from workloads import synchronizing

import carefulsync as cs
from carefulsync import families


def short_words(n, fast):
    prepare(fast)
    automata = synchronizing(n, {100: 50, 2000: 3}.get(n, 1))
    runs = [timed(partial(cs.short_csw, pfa, threads=1)) for pfa in automata]
    seconds, mib = statistics.median(seconds for seconds, _ in runs), peak_mib()
    total = sum(found.length for _, found in runs)
    above = "unknown"
    if n == 100:
        above = f"{total / sum(cs.shortest_csw(pfa).length for pfa in automata) - 1:.1%}"
    cells = (duration(seconds), f"{mib:.0f} MiB", f"{total / len(runs):,.1f}", above)
    return f"{len(runs)} of {n:,} states", "numba" if fast else "Python", *cells


def heuristic(_):
    """short_csw on one thread. The memory is the peak of the whole process."""
    print_header(
        "Random PFAs", "Kernel", "Median time", "Memory", "Mean length", "Above the optimum"
    )
    for n in (100, 2000, 20_000, 200_000, 1_000_000):
        for fast in (True, False) if n <= 20_000 else (True,):
            print_row(*isolated(short_words, n, fast))


def effort(arguments):
    """Three DFAs of 2,000 states on one thread, beside synchrowords' beam if it is given."""
    prepare()
    automata = [families.random_pfa(2000, undefined=0, seed=seed) for seed in (1, 2, 3)]
    print_header("Search", "Total time", "Lengths", "Total")
    for paid in (1, 5, 20):
        runs = [timed(partial(cs.short_csw, pfa, effort=paid, threads=1)) for pfa in automata]
        lengths = [found.length for _, found in runs]
        print_row(f"effort={paid}", duration(sum(s for s, _ in runs)), lengths, sum(lengths))
    if arguments.peer:
        seconds, lengths = run_peer(arguments.peer, "beam.json", automata)
        print_row("beam.json", duration(seconds), lengths, sum(lengths))
