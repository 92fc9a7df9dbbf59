"""The closing search with its real thresholds."""

import pytest

import carefulsync as cs

from support import KERNELS, checked_length, needs, pfa_of, random_rows


def test_a_word_of_more_letters_than_python_has_frames():
    chain = pfa_of([[max(q - 1, 0) for q in range(4000)]])
    try:
        bounds = [cs.shortest_csw(chain, max_memory=10**6).length] * 2
    except cs.LimitReached as reached:
        bounds = [reached.lower_bound, 3999]
    assert bounds[0] <= 3999 == bounds[1]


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
