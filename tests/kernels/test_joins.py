"""The two kernels against each other, and against plain loops."""

import random
from itertools import product

import pytest

import carefulsync as cs
from carefulsync.automaton import Table
from carefulsync.core.limits import Limits
from carefulsync.core.problem import careful_problem
from carefulsync.kernels.choice import run_on_kernel

from support import KERNELS, checked_length, needs, pfa_of, random_rows


@needs("numba")
@pytest.mark.parametrize("n", [127, 128, 129])
def test_the_kernels_agree(n):
    rows = random_rows(n, n, undefined=0)
    python, numba = (cs.Bidirectional(kernel=kernel) for kernel in ("python", "numba"))
    assert checked_length(rows, strategy=python) == checked_length(rows, strategy=numba)


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("n", [20, 64, 130, 300])
def test_a_large_join_finds_exactly_the_inclusions(kernel, n):
    rng = random.Random(n)
    outers = [rng.getrandbits(n) & rng.getrandbits(n) | 1 for _ in range(2500)]
    inners = [sum(1 << q for q in rng.sample(range(n), 9)) for _ in range(4000)]
    inners[::40] = [outer & rng.getrandbits(n) | 1 for outer in outers[:100]]
    expected = [(i, j) for i, x in enumerate(inners) for j, y in enumerate(outers) if x & y == x]
    problem = careful_problem(n, [tuple(range(n))])

    def join(k):
        pairs = k.inclusions(k.pack(inners), k.pack(outers), len(expected) + 1, lambda: None)
        assert sorted(pairs) == expected

    run_on_kernel(join, problem, cs.Search(problem, Limits()), kernel)


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("forward", [True, False])
@pytest.mark.parametrize("n", [500, 777])
def test_a_step_of_many_large_sets(kernel, forward, n):
    rows, rng = random_rows(n, n, undefined=9), random.Random(n)
    sets = [set(rng.sample(range(n), rng.randint(1, 60))) for _ in range(700)]
    expected = {}
    for origin, (row, states) in enumerate(product(rows, sets)):
        moved = {row[q] for q in states} if forward else {q for q in range(n) if row[q] in states}
        if moved and None not in moved:
            expected.setdefault(sum(1 << q for q in moved), origin)
    problem = careful_problem(n, Table(pfa_of(rows)).rows)

    def step(k):
        batch = k.step(
            k.pack([sum(1 << q for q in s) for s in sets]), forward, k.remember(k.pack([]))
        )
        assert {batch.mask(i): batch.origins[i] for i in range(len(batch))} == expected

    run_on_kernel(step, problem, cs.Search(problem, Limits()), kernel)
