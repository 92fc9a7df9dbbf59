"""Greedy merging of pairs."""

import pytest
from hypothesis import given, strategies as st

from carefulsync.algorithms.bounds.pair_distances import pair_distances
from carefulsync.algorithms.heuristics.pair_merging import merge_pairs
from carefulsync.automaton import Table
from carefulsync.core.problem import careful_problem

import oracles
from support import on_kernel, pfa_of, random_rows


@pytest.mark.parametrize("has_table", [False, True])
@given(st.integers(1, 12), st.integers(0, 10**6), st.data())
def test_pair_merging_alone_finds_a_word_of_a_complete_automaton(has_table, n, seed, data):
    rows, target = random_rows(n, seed, undefined=0), data.draw(st.none() | st.integers(0, n - 1))
    problem = careful_problem(n, Table(pfa_of(rows)).rows, None, target)

    def merge(run):
        run.pairs = pair_distances(run.kernel) if has_table else None
        sum(merge_pairs(run))
        return run.ledger.best

    word = on_kernel(merge, problem, "python")
    assert (word is None) == (oracles.shortest(rows, None, target) is None)
