"""The section of the benchmark for automata that no other program can confirm."""

import logging
from functools import partial
from itertools import product
from types import SimpleNamespace

import attrs
from measuring import duration, isolated, prepare, print_header, print_row, with_growth

import carefulsync as cs
from carefulsync.core.limits import Limits

HOUR, MEMORY = 3600, 14 << 30
#: The states and seconds of each first proof, which `curve` adds to its plot.
PROVEN = []


def solve(states, seed, memory, backward_share):
    """The time, the memory and the result, then the last test's backward depth and split sizes."""
    prepare()
    Limits.tuning, parts = attrs.evolve(Limits.tuning, backward_share=backward_share), []

    def note(record):
        if "split size" in record.msg:
            parts.append(record.args)

    logger = logging.getLogger("carefulsync")
    logger.setLevel(logging.DEBUG)
    logger.addHandler(SimpleNamespace(level=logging.DEBUG, handle=note))
    pfa = cs.families.random_pfa(states, undefined=0, seed=seed)
    run = with_growth(partial(cs.shortest_csw, pfa, timeout=HOUR, max_memory=memory))
    sizes = [size for length, *_, size in parts if length == parts[-1][0]]
    return *run, f"{parts[-1][3]}, {min(sizes)} to {max(sizes)}"


def record(arguments):
    """Random DFAs on all cores, with an hour for each. The quickest is proven again, with half the
    memory and a shallower backward side. It runs only for the sizes that `--states` names."""
    prepare()
    print_header("States", "Seed", "Length", "Time", "Memory", "Depth, split size")
    proofs = []
    for states, seed in product(arguments.states, arguments.seeds):
        if proof := prove(states, seed, MEMORY, 1):
            proofs.append((*proof, states, seed))
            PROVEN.append((states, proof[0]))
    if proofs:
        _, length, states, seed = min(proofs)
        again = prove(states, seed, MEMORY // 2, 0.25)
        assert again is None or again[1] == length


def prove(states, seed, memory, backward_share):
    """Print a row, and give the seconds and the length, or None at a limit."""
    seconds, mib, found, shape = isolated(solve, states, seed, memory, backward_share)
    if isinstance(found, cs.LimitReached):
        print_row(states, seed, f"{found.lower_bound} to {found.best.length}", found.limit, "", "")
        return None
    print_row(states, seed, found.length, duration(seconds), f"{mib / 1024:.1f} GiB", shape)
    return seconds, found.length
