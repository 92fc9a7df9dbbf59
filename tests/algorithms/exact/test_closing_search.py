"""The closing search with its real thresholds."""

import sys

import pytest

import carefulsync as cs
from carefulsync.core.limits import Limits
from carefulsync.core.tuning import Tuning

from support import KERNELS, checked_length, needs, pfa_of, random_rows
from trials import HEURISTICS, Only, closing_alone


@pytest.mark.parametrize("kernel", KERNELS)
def test_more_levels_between_the_sides_than_python_has_frames(monkeypatch, kernel):
    monkeypatch.setattr(Limits, "tuning", Tuning(backward_share=0, methods_off=HEURISTICS))
    length = sys.getrecursionlimit() + 100
    chain = pfa_of([[max(q - 1, 0) for q in range(length + 1)]])

    def closing_from_a_longer_word(run):
        run.ledger.offer([0] * (length + 1))
        run.ledger.rule_out(0)
        closing_alone(run)

    found = cs.shortest_csw(chain, strategy=Only(closing_from_a_longer_word, kernel=kernel))
    assert (found.length, found.stats.method) == (length, "closing search")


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
