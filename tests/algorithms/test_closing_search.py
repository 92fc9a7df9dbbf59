"""The parts of the bidirectional search that small automata never reach."""

from functools import partial

import pytest
from hypothesis import given
from hypothesis import strategies as st

import carefulsync as cs
from carefulsync.algorithms import closing_search as closing
from carefulsync.algorithms.greedy_best_first import GreedySearch
from carefulsync.automaton import Table
from carefulsync.core.limits import Limits
from carefulsync.core.problem import careful_problem
from carefulsync.kernels.choice import run_on_kernel
from carefulsync.questions.exact import exact_problem

import oracles
from support import KERNELS, checked_length, needs, pfa_of, random_rows


@pytest.mark.parametrize("kernel", KERNELS)
@given(st.integers(4, 24), st.integers(2, 3), st.integers(0, 10**6), st.data())
def test_closing_in_from_a_poor_word_with_reckless_merging(monkeypatch, kernel, n, m, seed, data):
    for name, values in {
        "_SETS_TO_RESTRICT": [1, 4],
        "_EXACT_SETS": [1, 8],
        "_SETS_TO_FORGET": [0, 50],
        "_FALSE_HITS": [0.01, 1e9],
        "_KEEP_SLOPE": [0, 1],
        "_LOG_GROWTH_PER_TEST": [1, 5],
        "_LEAST_CHUNK": [1, 64],
    }.items():
        monkeypatch.setattr(closing, name, data.draw(st.sampled_from(values), name))
    rows = random_rows(n, seed, letters=m, undefined=seed % 3)
    states = data.draw(st.none() | st.sets(st.integers(0, n - 1), min_size=2))
    target, exact = data.draw(st.none() | st.integers(0, n - 1)), data.draw(st.booleans())
    problem = (partial(exact_problem, limits=Limits()) if exact else careful_problem)(
        n, Table(pfa_of(rows)).rows, states, target
    )
    search = cs.Search(problem, Limits(threads=2))
    GreedySearch(problem, search).advance(10**8)
    if search.best is not None:
        run_on_kernel(lambda k: closing.closing_search(k, search), problem, search, kernel)
    length = None if search.is_impossible else len(search.best)
    assert length == oracles.shortest(rows, states, target, exact)


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize(("n", "letters"), [(56, 2), (64, 2), (65, 2), (30, 4)])
@pytest.mark.parametrize("seed", range(4))
def test_random_automata_against_sat(kernel, n, letters, seed):
    rows = random_rows(n, seed, letters=letters, undefined=seed % 2)
    strategy = cs.Bidirectional(kernel=kernel)
    assert checked_length(rows, strategy=strategy) == checked_length(rows, strategy="binary")


@needs("numba")
@pytest.mark.parametrize("seed", range(3))
def test_threads_and_memory_do_not_change_the_answer(seed):
    pfa = cs.families.random_pfa(220, undefined=0, seed=seed)
    strategy = cs.Bidirectional(kernel="numba")
    found = cs.shortest_csw(pfa, strategy=strategy, threads=1)
    assert cs.shortest_csw(pfa, strategy=strategy, threads=3).word == found.word
    assert cs.shortest_csw(pfa, strategy=strategy, max_memory=6 << 20).length == found.length
