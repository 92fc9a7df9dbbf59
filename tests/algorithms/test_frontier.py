"""The two lemmas of docs/algorithms.md that every subset search rests on."""

import pytest
from hypothesis import given, strategies as st

from carefulsync.algorithms.frontier import Frontier
from carefulsync.algorithms.levels import first_level
from carefulsync.automaton import Table
from carefulsync.core.bitsets import members
from carefulsync.core.limits import Limits
from carefulsync.core.problem import careful_problem
from carefulsync.core.tuning import Tuning

import oracles
from support import KERNELS, on_kernel, pfa_of, random_rows


@pytest.mark.parametrize("kernel", KERNELS)
@given(st.integers(3, 9), st.integers(0, 10**6), st.booleans(), st.data())
def test_every_split_of_a_shortest_word_meets(monkeypatch, kernel, n, seed, remembers, data):
    monkeypatch.setattr(Limits, "tuning", Tuning(least_children_to_prune=0))
    rows = random_rows(n, seed, letters=2 + seed % 2, undefined=seed % 3)
    states = data.draw(st.none() | st.sets(st.integers(0, n - 1), min_size=2))
    length = oracles.shortest(rows, states) or 0
    problem = careful_problem(n, Table(pfa_of(rows)).rows, states)

    def levels(side):
        for _ in range(length + 1):
            yield [side.level.sets.mask(i) for i in range(len(side))]
            if side.depth < length:
                side.advance()

    def check(kernel):
        forward = list(levels(Frontier(first_level(kernel, True), remembers=remembers)))
        backward = list(levels(Frontier(first_level(kernel, False))))
        for images, preimages in zip(forward, backward[::-1], strict=True):
            meets = any(x & y == x for x in images for y in preimages)
            assert meets == (oracles.shortest(rows, members(problem.starts[0])) is not None)

    on_kernel(lambda run: check(run.kernel), problem, kernel)
