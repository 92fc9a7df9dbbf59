"""The two kernels against each other, and against plain loops."""

import random

import pytest

import carefulsync as cs
from carefulsync.core.limits import Limits
from carefulsync.core.problem import careful_problem
from carefulsync.kernels.choice import run_on_kernel

from support import KERNELS, checked_length, needs, random_rows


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
