"""The table of pairs against the definition of a distance."""

import random
from itertools import product

import pytest

import carefulsync as cs
from carefulsync.automaton import Table
from carefulsync.core.limits import Limits
from carefulsync.core.problem import careful_problem
from carefulsync.kernels.choice import run_on_kernel
from carefulsync.kernels.protocol import NEVER

from support import KERNELS, pfa_of


def distances_by_definition(rows, goals):
    pairs = list(product(range(len(rows[0])), repeat=2))
    known, level, distance = {}, {(q, q) for q in goals}, 0
    while level:
        known |= dict.fromkeys(level, distance)
        before = {(p, q) for p, q in pairs if any((row[p], row[q]) in level for row in rows)}
        level, distance = before - known.keys(), distance + 1
    return [known.get(pair, NEVER) for pair in pairs]


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("steps_per_call", [1, 200])
def test_pair_distances_survive_pauses_and_changes_of_direction(
    kernel, steps_per_call, monkeypatch, request
):
    if kernel == "numba":
        # The cache is found by the kernel's constants, so it is loaded before one is changed.
        request.getfixturevalue("fast")
        monkeypatch.setattr(
            "carefulsync.kernels.compiled.distances._STEPS_PER_CALL", steps_per_call
        )
    for seed in range(60):
        rng = random.Random(seed)
        n, letters, holes = rng.randint(2, 24), rng.randint(1, 12), rng.choice([0, 0.1, 0.5])
        rows = [
            [None if rng.random() < holes else rng.randrange(n) for _ in range(n)]
            for _ in range(letters)
        ]
        goals = rng.sample(range(n), rng.choice([1, n]))
        problem, tables = careful_problem(n, Table(pfa_of(rows)).rows), []

        def build(k, goals=goals, tables=tables):
            tables.append(k.pair_table([(q, q) for q in goals]))

        run_on_kernel(build, problem, cs.Search(problem, Limits()), kernel)
        assert list(tables[0].distances) == distances_by_definition(rows, goals), seed
