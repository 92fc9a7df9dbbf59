"""Sections of the benchmark that time `short_csw`."""

import math
import statistics
import time
from functools import partial
from pathlib import Path

import structured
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


#: For each maze of gym-gathering: the goal's cell, the moves around it that count, and the seconds.
PUBLISHED = {
    "corridor": ((80, 82), 10, 60),
    "capillary": ((130, 61), 10, 60),
    "brain": ((204, 96), 15, 300),
}
OURS = {
    "Maze": partial(structured.maze, 20, 1),
    "Room": partial(structured.room, 50, 1),
    "Controller": partial(structured.controller, 500, 1),
}


def over_time(name, folder, fast):
    prepare(fast)
    if name in PUBLISHED:
        goal, moves, seconds = PUBLISHED[name]
        pfa, region = cs.PFA.from_floor(Path(folder, f"{name}.txt").read_text(), moves=8), {goal}
        for _ in range(moves):
            region |= {pfa.step(cell, move) for cell in region for move in pfa.alphabet}
        find = partial(cs.short_word_into, pfa, region, threads=1, max_memory=1 << 30)
    else:
        pfa, seconds = OURS[name](), 30
        find = partial(cs.short_csw, pfa, threads=1, max_memory=1 << 30)
    quick_seconds, quick = timed(find)
    history, started = [], time.perf_counter()
    found = find(
        effort=math.inf,
        timeout=seconds,
        progress=lambda bounds: history.append((time.perf_counter() - started, bounds.upper)),
    )
    lengths = [
        min((upper for at, upper in history if upper and at <= share * seconds), default="none")
        for share in (0.1, 0.25, 0.5)
    ]
    title = name.capitalize() + ("" if fast else ", no extra")
    default = f"{quick.length} in {duration(quick_seconds)}"
    cells = f"{seconds} s", *lengths, found.length, found.lower_bound
    return title, f"{len(pfa.states):,}", default, *cells


def floors(arguments):
    """The length of the best word against time, on one thread and in 1 GiB."""
    shares = ("A tenth", "A quarter", "Half", "All of it")
    print_header("Automaton", "States", "Default effort", "Timeout", *shares, "Lower bound")
    for name in (*(PUBLISHED if arguments.floors else ()), *OURS):
        print_row(*isolated(over_time, name, arguments.floors, True))
    print_row(*isolated(over_time, "Controller", None, False))


def many_cases(arguments):
    """Words that serve many cases at once, on one thread: the default effort, and a long search."""
    prepare()
    print_header("Task", "States", "Letters", "Default effort", f"After {arguments.seconds:g} s")
    for name, build in {
        "Leaving every maze of 3 by 3 cells": structured.all_mazes,
        "Fetching an object": partial(structured.fetching, 8),
        "The same, clumsily but from next door": partial(structured.fetching, 8, 1, True),
    }.items():
        pfa, starts, region = build()
        find = partial(cs.short_word_into, pfa, region, states=starts, threads=1)
        seconds, quick = timed(find)
        longer = find(effort=math.inf, timeout=arguments.seconds)
        sizes = f"{len(pfa.states):,}", len(pfa.alphabet)
        print_row(name, *sizes, f"{quick.length} in {duration(seconds)}", longer.length)
