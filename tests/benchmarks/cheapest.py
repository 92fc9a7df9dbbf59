"""Cheapest words, beside the shortest words of the same automata."""

import statistics

import structured
from measuring import duration, isolated, prepare, print_header, print_row, timed

import carefulsync as cs
from carefulsync.families import random_pfa

SECONDS, SEEDS = 60, range(3)
FAMILIES = {
    "DFAs, {} states": lambda n, seed: random_pfa(n, undefined=0, seed=seed),
    "Mazes, {} by {} junctions": structured.maze,
}
JOBS = [
    *(("DFAs, {} states", n, costs) for n in (100, 200, 300) for costs in ((3, 2), (1, 3))),
    ("DFAs, {} states", 200, (0.1, 0.314)),
    *(("Mazes, {} by {} junctions", n, (1, 1, 5, 2)) for n in (5, 8)),
]


def _times(family, size, seed, costs):
    prepare()
    pfa = FAMILIES[family](size, seed)
    both = None, dict(zip(pfa.alphabet, costs, strict=True))
    runs = [
        timed(lambda own=own: cs.shortest_csw(pfa, cost=own, threads=1, timeout=SECONDS))
        for own in both
    ]
    return [SECONDS if isinstance(found, cs.LimitReached) else took for took, found in runs]


def cheapest(_):
    """Three seeds of each, on one thread, with a minute for each."""
    print_header("Automata", "Costs", "Median without costs", "With them")
    for family, size, costs in JOBS:
        plain, priced = zip(
            *(isolated(_times, family, size, seed, costs) for seed in SEEDS), strict=True
        )
        shown = [duration(took) if took < SECONDS else "not proven" for took in sorted(priced)]
        name = family.format(size, size)
        print_row(
            name, ", ".join(map(str, costs)), duration(statistics.median(plain)), ", ".join(shown)
        )
