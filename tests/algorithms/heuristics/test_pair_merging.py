"""Greedy merging of pairs."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

import carefulsync as cs
from carefulsync.algorithms.bounds.pair_distances import pair_distances
from carefulsync.algorithms.heuristics.pair_merging import PairMerging
from carefulsync.automaton import Table
from carefulsync.core.limits import Limits
from carefulsync.core.problem import careful_problem
from carefulsync.kernels.python.ints import IntKernel

import oracles
from support import pfa_of, random_rows


@pytest.mark.parametrize("has_table", [False, True])
@given(st.integers(1, 12), st.integers(0, 10**6), st.data())
def test_pair_merging_alone_finds_a_word_of_a_complete_automaton(has_table, n, seed, data):
    rows, target = random_rows(n, seed, undefined=0), data.draw(st.none() | st.integers(0, n - 1))
    problem = careful_problem(n, Table(pfa_of(rows)).rows, None, target)
    search = cs.Search(problem, Limits())
    merging = PairMerging(problem, search)
    merging.pairs = pair_distances(IntKernel(problem, search.limits)) if has_table else None
    merging.run_until(math.inf)
    assert (search.best is None) == (oracles.shortest(rows, None, target) is None)
