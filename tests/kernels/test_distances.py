"""The table of pairs against the definition of a distance."""

import random
from itertools import product

import pytest

from carefulsync.automaton import Table
from carefulsync.core.problem import careful_problem
from carefulsync.kernels.protocol import NEVER

from support import KERNELS, on_kernel, pfa_of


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
def test_pair_distances_survive_pauses(kernel, steps_per_call, monkeypatch, request):
    if kernel == "numba":
        # The cache is found by the kernel's constants, so it is loaded before one is changed.
        request.getfixturevalue("fast")
        monkeypatch.setattr(
            "carefulsync.kernels.compiled.distances._STEPS_PER_CALL", steps_per_call
        )
    for seed in range(120):
        rng = random.Random(seed)
        n, letters, holes = rng.randint(2, 24), rng.randint(1, 12), rng.choice([0, 0.1, 0.5])
        rows = [
            [None if rng.random() < holes else rng.randrange(n) for _ in range(n)]
            for _ in range(letters)
        ]
        # Two states that few letters move are what remains when one level holds most pairs.
        for row, state in product(rows[1:], rng.sample(range(n), 2 * (seed % 2))):
            row[state] = rng.choice([None, None, state])
        goals = rng.sample(range(n), rng.choice([1, n]))
        problem = careful_problem(n, Table(pfa_of(rows)).rows)

        def build(run, goals=goals):
            return run.kernel.pair_table([(q, q) for q in goals])

        assert list(on_kernel(build, problem, kernel).distances) == distances_by_definition(
            rows, goals
        ), seed
