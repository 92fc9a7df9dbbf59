"""The tables and components behind the lower bounds, against their definitions."""

import random

import pytest
from hypothesis import given, strategies as st

from carefulsync import families
from carefulsync.algorithms.bounds.closed_components import closed_components
from carefulsync.algorithms.bounds.pair_distances import goal_tuples, pair_distances
from carefulsync.automaton import Table
from carefulsync.core.limits import Limits
from carefulsync.core.problem import careful_problem
from carefulsync.kernels.protocol import NEVER

import oracles
from support import KERNELS, on_kernel, pfa_of, rows_of, tables


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("n", [5, 64, 65, 70])
def test_a_screen_keeps_exactly_the_sets_whose_triples_are_quick(kernel, n):
    rows, rng = rows_of(families.random_pfa(n, undefined=2, seed=n)), random.Random(n)
    triples = [{n - 1, *rng.choices(range(n), k=2)} for _ in range(6)]
    triples += [set(rng.choices(range(n), k=3)) for _ in range(6)]
    distances = [oracles.shortest(rows, triple) for triple in triples]
    problem = careful_problem(n, Table(pfa_of(rows)).rows)

    def work(kernel):
        table = kernel.triple_table(goal_tuples(problem, 3), [1] * len(problem.rows))
        batch = kernel.pack([sum(1 << q for q in triple) for triple in triples])
        for left in range(25):
            quick = [i for i, d in enumerate(distances) if d is not None and d <= left]
            assert list(table.screen(left)(batch).origins) == quick

    on_kernel(lambda run: work(run.kernel), problem, kernel)


@pytest.mark.parametrize("kernel", KERNELS)
@given(tables(8))
def test_pair_distances(kernel, rows):
    n = len(rows[0])
    problem = careful_problem(n, Table(pfa_of(rows)).rows)
    expected = [oracles.shortest(rows, {p, q}) for p in range(n) for q in range(n)]

    def work(kernel):
        found = pair_distances(kernel).distances
        assert [None if d == NEVER else d for d in found] == expected

    on_kernel(lambda run: work(run.kernel), problem, kernel)


@given(st.lists(st.lists(st.integers(0, 8), max_size=2), min_size=9, max_size=9))
def test_closed_components_are_the_smallest_closed_sets(edges):
    def reached(states):
        more = states.union(*(edges[q] for q in states))
        return states if more == states else reached(more)

    reach = [reached(frozenset([q])) for q in range(9)]
    expected = {own for own in reach if all(reach[q] == own for q in own)}
    rows = [tuple([*own, -1, -1][letter] for own in edges) for letter in range(2)]
    found = list(closed_components(careful_problem(9, rows), range(9), Limits()))
    assert sorted(map(sorted, found)) == sorted(map(sorted, expected))
