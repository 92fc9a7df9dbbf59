"""The section of the benchmark that switches each method off, to see what it is worth."""

import signal
import time
from functools import partial

import structured
from measuring import duration, prepare, print_header, print_row
from workloads import STRUCTURED, WORKLOADS, synchronizing

import carefulsync as cs
from carefulsync import families
from carefulsync.core.limits import Limits
from carefulsync.core.tuning import Tuning

METHODS = (
    *("letter dominance", "last letter", "closed components", "pair distances"),
    *("beam search", "sparse beam search", "greedy search", "pair merging", "gathering"),
    *("breadth-first search", "bit table", "triple distances", "closing search", "narrow levels"),
    *("slicing", "splitting", "learned cores", "relaxation", "sketches"),
)
# A method is cut short once it has shown that it is worth this much.
ENOUGH = 4
TOO_SLOW = ("DFA, 100 states, 30 letters", "DFA, 400 states")


def with_needless_letters():
    """Each letter comes with a hundred copies that are undefined at some state."""
    (pfa,) = synchronizing(100, 1, undefined=0)
    rows = {a: [pfa.step(q, a) for q in pfa.states] for a in pfa.alphabet}
    holed = {(a, q): [*row[:q], None, *row[q + 1 :]] for a, row in rows.items() for q in pfa.states}
    return cs.PFA.from_letters(holed | rows)


def with_a_stray_state(n):
    """A random automaton, and one more state that never leaves itself and that nothing enters."""
    moves = families.random_pfa(n, undefined=0, seed=1).to_dict()
    return cs.PFA(moves | {n: {"a": n, "b": n}})


def swapping_halves(n, letters):
    moves = families.random_pfa(n // 2, letters=letters, undefined=0, seed=1).to_dict().items()
    return cs.PFA({(s, q): {a: (1 - s, r) for a, r in m.items()} for s in (0, 1) for q, m in moves})


def each(function, automata, threads=1, **options):
    return lambda: [function(pfa, threads=threads, **options) for pfa in automata]


def jobs():
    """Calls by name, with their automata already built."""
    exact = {name: build() for name, build in WORKLOADS.items() if name not in TOO_SLOW}
    exact |= {name: [build()] for name, build in STRUCTURED.items() if name.endswith("2")}
    exact |= {
        "100 states, 200 needless letters": [with_needless_letters()],
        "Two closed halves, 3,000 states": [structured.two_halves(3000, 80, seed=1)],
        "Halves that letters swap, 600 states": [swapping_halves(600, 20)],
        "Huffman decoder, 16,384 symbols": [structured.huffman_decoder(16384, seed=1)],
    }
    short = {
        "2,000 random states": synchronizing(2000, 1),
        "Rystsov, 41 states": [families.rystsov(41)],
    }
    deciding = {
        "50,000 random states": [families.random_pfa(50_000, undefined=0, seed=1)],
        "room, 120 by 120": [structured.room(120, 1)],
        "P_30": [families.p_series(30)],
    }
    found = {name: each(cs.shortest_csw, automata) for name, automata in exact.items()}
    found |= {f"`short_csw`, {name}": each(cs.short_csw, a) for name, a in short.items()}
    found |= {f"Deciding, {n}": each(cs.is_carefully_synchronizing, a) for n, a in deciding.items()}
    stray = each(cs.shortest_word_into, [with_a_stray_state(5000)], region=range(10))
    found["Exact words, 20 PFAs"] = each(cs.shortest_exact_word, synchronizing(100, 20))
    found["Half of 700 states"] = each(
        cs.shortest_word_into, synchronizing(700, 3), region=range(350)
    )
    return found | {"A state that cannot reach the region": stray}


def seconds_of(job, most):
    """The time of a job, or infinity. A timeout would change how a search spends its time."""
    signal.signal(signal.SIGALRM, signal.default_int_handler)
    started = time.perf_counter()
    try:
        signal.setitimer(signal.ITIMER_REAL, most)
        job()
        signal.setitimer(signal.ITIMER_REAL, 0)
    except KeyboardInterrupt:
        return float("inf")
    return time.perf_counter() - started


def worth(_):
    """For each method, the job that slows down most without it. Quick jobs are tried first."""
    prepare()
    calls = jobs()
    usual = {name: min(seconds_of(job, 10) for _ in range(2)) for name, job in calls.items()}
    names = sorted((name for name in calls if 0.005 < usual[name] < 10), key=usual.get)
    print_header("Method", "Job", "With it", "Without it")
    for method in METHODS:
        Limits.tuning, ratios = Tuning(methods_off=frozenset([method])), {}
        for name in names:
            slowed = partial(seconds_of, calls[name], ENOUGH * usual[name])
            ratios[name] = slowed() / usual[name]
            if ratios[name] > 1.3:
                ratios[name] = min(ratios[name], slowed() / usual[name])
            if ratios[name] > ENOUGH:
                break
        name = max(ratios, key=ratios.get)
        slower = f"over {ENOUGH}×" if ratios[name] > ENOUGH else f"{ratios[name]:.1f}×"
        print_row(method, name, duration(usual[name]), slower)
    Limits.tuning = Tuning()
