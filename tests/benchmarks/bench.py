"""The figures of docs/performance.md, as Markdown tables. Needs Linux and an idle machine."""

import argparse
import os
import signal
import statistics
import subprocess
import sys
import tempfile
import threading
import time
from functools import partial

from measuring import duration, isolated, prepare, print_header, print_row, timed, with_growth
from peer import CONFIGURATIONS, run_peer
from workloads import WORKLOADS, complete_automata, synchronizing

import carefulsync as cs
from carefulsync import families

METHODS = {
    "auto": {},
    "auto, no extra": {},
    "bidirectional": {"strategy": "bidirectional"},
    "powerset": {"strategy": "powerset"},
    "binary": {"strategy": "binary"},
    "incremental": {"strategy": "incremental"},
    "linear": {"strategy": "linear"},
    "paper": {"strategy": "binary", "encoding": "paper", "backend": "minisat22"},
}


def solve_all(automata, method, seconds):
    prepare(fast=method != "auto, no extra")
    cs.shortest_csw(families.cerny(3), **METHODS[method])
    deadline = time.perf_counter() + seconds

    def length(pfa):
        left = max(deadline - time.perf_counter(), 0)
        return cs.shortest_csw(pfa, threads=1, timeout=left, **METHODS[method]).length

    return with_growth(lambda: [length(pfa) for pfa in automata])


def strategies(_):
    """Every strategy on every workload. Each gets 3 s, or twice auto's time if that is more."""
    print_header("Workload", *METHODS)
    for name, build in WORKLOADS.items():
        automata, cells, allowed, expected = build(), [], 60, None
        for method in METHODS:
            seconds, mib, lengths = isolated(solve_all, automata, method, allowed)
            if isinstance(lengths, cs.LimitReached):
                cells.append(f"> {allowed:.0f} s" if lengths.limit == "timeout" else "too large")
            else:
                assert expected in (None, lengths), (name, method)
                expected = lengths
                cells.append(f"{duration(seconds)}, {mib:.0f} MiB")
            if method == "auto":
                allowed = max(3, round(2 * seconds + 0.5))
        print_row(name, *cells)


def against_paper(_):
    """The paper's method run to the end."""
    automata = synchronizing(80, 3)
    methods = ("paper", "binary", "auto, no extra", "auto")
    times = [isolated(solve_all, automata, method, 3600)[0] for method in methods]
    print_header("3 PFAs, 80 states", "Time", "Speed-up")
    for method, seconds in zip(methods, times, strict=True):
        print_row(method, duration(seconds), f"{times[0] / seconds:.0f}×")


def scale(arguments):
    """One thread and two, by turns, beside synchrowords if it is given."""
    prepare()
    names = CONFIGURATIONS if arguments.peer else ()
    print_header("Automata", "1 thread", "2 threads", "Gain", *names, *(["Ratio"] if names else []))
    given = [cs.load_all(path) for path in arguments.automata]
    for automata in given or map(complete_automata, (200, 300)):
        totals, lengths = [0, 0], []
        for pfa in automata:
            runs = [timed(partial(cs.shortest_csw, pfa, threads=t)) for t in (1, 2) * 3]
            assert len({found.word for _, found in runs}) == 1
            lengths.append(runs[0][1].length)
            for i in (0, 1):
                totals[i] += statistics.median(seconds for seconds, _ in runs[i::2])
        peers = [run_peer(arguments.peer, name, automata) for name in names]
        assert all(theirs == lengths for _, theirs in peers)
        print_row(
            f"{len(automata)} DFAs, {len(automata[0].states)} states",
            *map(duration, totals),
            f"{totals[0] / totals[1]:.2f}×",
            *(duration(seconds) for seconds, _ in peers),
            *([f"{min(peers)[0] / totals[0]:.1f}×"] if peers else []),
        )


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


def short_words(n, fast):
    prepare(fast)
    automata = synchronizing(n, {100: 50, 2000: 3}.get(n, 1))
    runs = [timed(partial(cs.short_csw, pfa)) for pfa in automata]
    total = sum(found.length for _, found in runs)
    excess = total / sum(cs.shortest_csw(pfa).length for pfa in automata) - 1 if n == 100 else None
    return len(runs), statistics.median(s for s, _ in runs), total / len(runs), excess


def heuristic(_):
    """short_csw."""
    print_header("Random PFAs", "Kernel", "Median time", "Mean length", "Above the optimum")
    for n in (100, 2000, 20000):
        for fast in (True, False):
            count, seconds, length, excess = isolated(short_words, n, fast)
            above = "unknown" if excess is None else f"{excess:.1%}"
            kernel = "numba" if fast else "Python"
            print_row(f"{count} of {n:,} states", kernel, duration(seconds), f"{length:.1f}", above)


def exact_words(fast):
    prepare(fast)
    automata = [families.random_pfa(100, seed=seed) for seed in range(15)]
    return statistics.median(timed(partial(cs.shortest_exact_word, a))[0] for a in automata)


def kinds(_):
    """Medians for exact words (15 seeds) and directing words (5 seeds)."""
    print_header("Exact words, 100 states", "Median")
    for fast in (True, False):
        print_row("numba" if fast else "Python", duration(isolated(exact_words, fast)))
    names = ("D1", "D2", "D3", "careful")
    print_header("NFAs of 50 states, by branching", *names)
    for branching in (0.05, 0.2, 1):
        automata = [families.random_nfa(50, branching=branching, seed=seed) for seed in range(5)]
        solve = partial(cs.shortest_directing_word, timeout=20)
        times = [[timed(partial(solve, nfa, kind))[0] for nfa in automata] for kind in names]
        print_row(branching, *(duration(statistics.median(row)) for row in times))


def lateness(options, after):
    signal.signal(signal.SIGINT, signal.default_int_handler)
    pfa = families.random_pfa(500, undefined=0, seed=1)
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
    """How late a timeout of 3 s, and Ctrl-C after 3 s, end a search on 500 states."""
    print_header("Search", "Timeout late by", "Ctrl-C late by")
    searches = {name: METHODS[name] for name in ("auto", "powerset", "incremental", "paper")}
    for name, options in (searches | {"kissat404": {"backend": "kissat404"}}).items():
        print_row(name, *(f"{late:.2f} s" for late in isolated(lateness, options, 3)))
    with tempfile.TemporaryDirectory() as os.environ["NUMBA_CACHE_DIR"]:
        print_row("auto, compiling", *(f"{late:.2f} s" for late in isolated(lateness, {}, 3)))
    del os.environ["NUMBA_CACHE_DIR"]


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


def startup(_):
    """Importing, loading the numba kernel, and compiling it."""
    clock = "import time; t = time.perf_counter(); import carefulsync as cs; {}; print(time.perf_counter() - t)"  # noqa: E501
    numba = "cs.shortest_csw(cs.families.cerny(3), strategy=cs.Bidirectional(kernel='numba'))"

    def seconds(statement, **environment):
        command = [sys.executable, "-c", clock.format(statement)]
        return float(subprocess.check_output(command, env=os.environ | environment))

    print_header("Step", "Time")
    print_row("import", duration(statistics.median(seconds("pass") for _ in range(9))))
    with tempfile.TemporaryDirectory() as cache:
        for step in ("compile and load numba kernel", "load cached numba kernel"):
            print_row(step, duration(seconds(numba, NUMBA_CACHE_DIR=cache)))


SECTIONS = (
    *(strategies, against_paper, scale, memory, heuristic, kinds),
    *(stopping, certificates, startup, experiment),
)


def main():
    by_name = {section.__name__: section for section in SECTIONS}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(by_name)}; by default all")
    parser.add_argument("--peer", help="the folder of a built copy of synchrowords")
    parser.add_argument("--automata", nargs="*", default=[], help="table files for 'scale'")
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - set(by_name):
        parser.error(f"unknown sections: {', '.join(unknown)}")
    for name in arguments.sections or by_name:
        print(f"\n## {name}\n\n{by_name[name].__doc__}")
        by_name[name](arguments)


if __name__ == "__main__":
    main()
