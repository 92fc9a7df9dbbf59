"""Sections of the benchmark that time proofs: shortest words, and that there is none."""

import collections
import itertools
import math
import random
import statistics
import tempfile
import time
from functools import partial

import numpy as np
import structured
from measuring import duration, isolated, prepare, print_header, print_row, timed, with_growth
from peer import run_peer
from workloads import REACH, STRUCTURED, WORKLOADS, complete_automata, synchronizing

import carefulsync as cs
from carefulsync import families

#: The numbers of states, inputs and outputs.
HOMING_SIZES = [(n, *sizes) for n in (50, 200, 500) for sizes in ((2, 2), (10, 2), (10, 10))]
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
    """Every strategy on every workload. Each gets 2 s, or auto's time if that is more."""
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
                allowed = max(2, math.ceil(seconds))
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
    peer_columns = ("exact_reduce.json", "Ratio") if arguments.peer else ()
    print_header("Automata", "1 thread", "2 threads", "Gain", *peer_columns)
    given = [cs.load_all(path) for path in arguments.automata]
    for automata in given or map(complete_automata, (200, 300)):
        totals, lengths = [0, 0], []
        for pfa in automata:
            runs = [timed(partial(cs.shortest_csw, pfa, threads=t)) for t in (1, 2) * 3]
            assert len({found.word for _, found in runs}) == 1
            lengths.append(runs[0][1].length)
            for i in (0, 1):
                totals[i] += statistics.median(seconds for seconds, _ in runs[i::2])
        cells = [*map(duration, totals), f"{totals[0] / totals[1]:.2f}×"]
        if arguments.peer:
            seconds, theirs = run_peer(arguments.peer, "exact_reduce.json", automata)
            assert theirs == lengths
            cells += [duration(seconds), f"{seconds / totals[0]:.1f}×"]
        print_row(f"{len(automata)} DFAs, {len(automata[0].states)} states", *cells)


def structure(arguments):
    """Mazes, rooms and near-permutations on one thread. synchrowords gets 60 s for each."""
    prepare()
    peer_columns = ("exact.json", "Ratio") if arguments.peer else ()
    print_header("Automaton", "States", "Length", "Settled by", "Time", *peer_columns)
    totals = [0, 0]
    for name, build in STRUCTURED.items():
        pfa = build()
        runs = [timed(partial(cs.shortest_csw, pfa, threads=1)) for _ in range(3)]
        ours, found = statistics.median(seconds for seconds, _ in runs), runs[0][1]
        cells = [len(pfa.states), found.length, found.stats.method, duration(ours)]
        if arguments.peer:
            seconds, theirs = run_peer(arguments.peer, "exact.json", [pfa], timeout=60)
            assert theirs in ([], [found.length])
            # It reports whole milliseconds.
            shown = duration(seconds) if seconds else "< 1 ms"
            cells += [shown, f"{seconds / ours:.1f}×"] if theirs else ["unfinished", ""]
            totals = [totals[0] + ours, totals[1] + seconds] if theirs else totals
        print_row(name, *cells)
    if totals[0]:
        ratio = f"{totals[1] / totals[0]:.1f}×"
        print_row("Those that both finish", "", "", "", *map(duration, totals), ratio)


def reach(arguments):
    """The share that is proven on one thread, with a time limit for each automaton."""
    prepare()
    print_header("Automata", f"Proven within {arguments.seconds:g} s", "Their times")
    solve = partial(cs.shortest_csw, threads=1, timeout=arguments.seconds)
    for name, build in REACH.items():
        runs = [timed(partial(solve, pfa)) for pfa in build()]
        times = sorted(seconds for seconds, found in runs if isinstance(found, cs.SyncWord))
        print_row(name, f"{len(times)} of {len(runs)}", ", ".join(map(duration, times)))


def many(_):
    """shortest_lengths on random binary DFAs, against a loop over some of the same."""
    prepare()
    print_header("States", "Loop", "1 thread", "Ratio", "2 threads", "Gain")
    for n, count in ((6, 4_000_000), (10, 2_000_000), (16, 400_000)):
        tables = np.random.default_rng(n).integers(0, n, (count, 2, n), np.int8)
        some = [cs.PFA.from_letters(dict(enumerate(table))) for table in tables[:2000].tolist()]
        loop, words = timed(lambda some=some: [cs.shortest_csw(pfa, threads=1) for pfa in some])
        runs = [timed(partial(cs.shortest_lengths, tables, threads=t)) for t in (1, 2) * 3]
        assert runs[0][1][: len(some)].tolist() == [-1 if w is None else w.length for w in words]
        one, two = (statistics.median(s for s, _ in runs[i::2]) / count for i in (0, 1))
        each = loop / len(some)
        print_row(
            n, *map(duration, (each, one)), f"{each / one:.0f}×", duration(two), f"{one / two:.2f}×"
        )


def no_word(_):
    """The answer None, and why_no_word with its check."""
    prepare()
    random = families.random_pfa(3000, letters=80, undefined=0, seed=1)
    cases = {
        "Two closed halves": structured.two_halves(3000, 80, seed=1),
        "Two states share no letter": random.without(
            *((index % 2, letter) for index, letter in enumerate(random.alphabet))
        ),
        "Each letter fails at a state of its own": random.without(*enumerate(random.alphabet)),
    }
    print_header("3,000 states, 80 letters", "shortest_csw", "why_no_word", "States named")
    for name, pfa in cases.items():
        (first, word), (second, obstacle) = (
            timed(partial(ask, pfa)) for ask in (cs.shortest_csw, cs.why_no_word)
        )
        assert word is None
        assert isinstance(obstacle, cs.Obstacle)
        print_row(name, duration(first), duration(second), len(obstacle.states))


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


def _plain_directing_length(nfa, kind):
    """Breadth-first search over the images of the single states, or for "mortal" of all at once."""
    moves = [{q: nfa.step(q, letter) for q in nfa.states} for letter in nfa.alphabet]
    level = {
        frozenset([frozenset(nfa.states)] if kind == "mortal" else map(frozenset, zip(nfa.states)))
    }
    seen = set(level)
    for length in itertools.count():
        sizes = {len(min(rows)) for rows in level if len(rows) == 1}
        if sizes & {"mortal": {0}, "D1": {1}, "D2": sizes}[kind]:
            return length
        level = {
            frozenset(frozenset(r for q in row for r in move[q]) for row in rows)
            for rows in level
            for move in moves
        } - seen
        seen |= level
    return None


def matrices(_):
    """Words of NFAs, with 20 s for each, and rendezvous."""
    print_header("5 NFAs of 100 states", "Branching", "Undefined", "Settled", "Their times")
    for kind, branching, undefined in (
        *(("mortal", 0.1, 10), ("mortal", 1, 60), ("D1", 0.1, 0), ("D1", 0.1, 3)),
        *(("D2", 0.1, 0), ("D2", 1, 0)),
    ):
        draw = partial(families.random_nfa, 100, branching=branching, undefined=undefined)
        runs = [timed(partial(_word_of_kind, draw(seed=seed), kind)) for seed in range(5)]
        times = sorted(took for took, found in runs if not isinstance(found, cs.LimitReached))
        print_row(kind, branching, undefined, len(times), ", ".join(map(duration, times)))
    print_header("Counter", "Length", "Time", "Plain breadth-first search")
    for kind, bits in ("mortal", 15), ("D1", 13), ("D2", 13):
        # The lowest digit leads to a sink, or for a mortal word nowhere.
        digits, end = range(bits), [] if kind == "mortal" else [bits]
        moves = {
            q: {a: digits if q < a else range(q) or end if q == a else [q] for a in digits}
            for q in digits
        }
        nfa = cs.NFA(moves | {sink: dict.fromkeys(digits, end) for sink in end})
        took, found = timed(partial(_word_of_kind, nfa, kind))
        plain, length = timed(partial(_plain_directing_length, nfa, kind))
        assert found.length == length
        print_row(f"{bits} bits, {kind}", f"{length:,}", duration(took), duration(plain))
    took, found = timed(partial(cs.shortest_rendezvous_word, families.cerny(200), 5, threads=1))
    print_row("Rendezvous of 5 of Černý's 200 states", found.length, duration(took), "")


def _word_of_kind(nfa, kind):
    if kind == "mortal":
        return cs.shortest_mortal_word(nfa, timeout=20)
    return cs.shortest_directing_word(nfa, kind, timeout=20)


def long_search(_):
    """One search unbroken, in slices with a checkpoint, and on two Dask workers."""
    from distributed import Client

    prepare()
    pfa = cs.families.random_pfa(600, undefined=0, seed=4)
    solve = partial(cs.shortest_csw, pfa, threads=1)
    whole, found = timed(solve)
    print_header(f"DFA, 600 states, length {found.length}", "Time", "Against one thread")
    print_row("One thread", duration(whole), "1×")
    for share in (2, 4):
        with tempfile.TemporaryDirectory() as folder:
            slices, options = [], {"timeout": whole / share, "checkpoint": f"{folder}/search"}
            while not slices or not isinstance(slices[-1][1], cs.SyncWord):
                slices.append(timed(partial(solve, **options)))
        total = sum(seconds for seconds, _ in slices)
        name = f"{len(slices)} slices of at most {duration(whole / share)}"
        print_row(name, duration(total), f"{total / whole:.2f} times as long")
    with Client(
        n_workers=2, threads_per_worker=1, dashboard_address=None, host="127.0.0.1"
    ) as dask:
        dask.run(cs.compile_kernel)
        shared, again = timed(partial(solve, executor=dask.get_executor()))
    print_row("Two Dask workers", duration(shared), f"{whole / shared:.2f} times as fast")
    assert found.length == again.length == slices[-1][1].length


def homing(_):
    """Shortest homing words of random complete machines, in 1 GiB and 20 s on one thread, beside
    breadth-first search over partitions, which gets as long."""
    prepare()
    print_header("States", "Inputs", "Outputs", "Length", "Time", "Plain search")
    for size, letters, outputs in HOMING_SIZES:
        rng = random.Random(size)
        rows = [
            [(rng.randrange(size), rng.randrange(outputs)) for _ in range(size)]
            for _ in range(letters)
        ]
        machine = cs.Mealy(
            dict(enumerate(dict(enumerate(moves)) for moves in zip(*rows, strict=True)))
        )
        limits = {"timeout": 20, "max_memory": 1 << 30, "threads": 1}
        seconds, found = timed(partial(cs.shortest_homing_word, machine, **limits))
        plain, length = timed(partial(homing_by_partitions, rows, limits["timeout"]))
        if isinstance(found, cs.LimitReached):
            cells = f"{found.lower_bound} to {found.best.length}", found.limit
        else:
            assert length in (None, found.length)
            cells = found.length, duration(seconds)
        print_row(size, letters, outputs, *cells, duration(plain) if length else "timeout")


def homing_by_partitions(rows, seconds):
    """The length, or None once the time is up. Groups of one state are dropped."""
    deadline, level = time.perf_counter() + seconds, {frozenset([frozenset(range(len(rows[0])))])}
    seen, length = set(level), 0
    while level:
        following, length = set(), length + 1
        for groups, row in itertools.product(level, rows):
            parts = collections.defaultdict(set)
            for number, group in enumerate(groups):
                for target, output in map(row.__getitem__, group):
                    parts[number, output].add(target)
            following.add(left := frozenset(frozenset(p) for p in parts.values() if len(p) > 1))
            if not left or time.perf_counter() > deadline:
                return None if left else length
        level = following - seen
        seen |= level
    return None
