"""The closing search with its real thresholds."""

import sys

import pytest

import carefulsync as cs
from carefulsync.algorithms.closing.run_merging import RunMerging
from carefulsync.algorithms.closing.search import ClosingSearch
from carefulsync.automaton import Table
from carefulsync.core.ledger import Ledger, Parts
from carefulsync.core.limits import Limits
from carefulsync.core.problem import careful_problem
from carefulsync.core.tuning import Tuning
from carefulsync.kernels.choice import lasting_kernel

from support import KERNELS, checked_length, needs, pfa_of, random_rows, thorough_only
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
@pytest.mark.parametrize("seed", [0, 1, *thorough_only(2, 3)])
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
    for threads in 3, 16:
        assert cs.shortest_csw(pfa, strategy=strategy, threads=threads).word == found.word
    assert cs.shortest_csw(pfa, strategy=strategy, max_memory=6 << 20).length == found.length


@pytest.mark.parametrize("kernel", KERNELS)
def test_a_part_of_merged_runs_ends_with_its_word(monkeypatch, kernel):
    """A worker reports only the last outcome of a part, which must not be that it is ruled out."""
    problem = careful_problem(4, Table(cs.families.cerny(4)).rows)
    own = lasting_kernel(problem, Limits(), kernel)
    monkeypatch.setattr(Limits, "tuning", Tuning(region_to_merge=0))
    for length in (8, 9, 10):
        ledger = Ledger(problem, own.limits)
        ledger.offer((*cs.shortest_csw(pfa_of(problem.rows)), 0, 0))
        test = ClosingSearch(own, ledger).test(Parts(length, 0))
        *earlier, last = test.outcomes(0, ledger.check)
        assert isinstance(test, RunMerging)
        assert all(outcome.word is None and outcome.finished is None for outcome in earlier)
        if length < 9:
            assert (last.word, last.finished) == (None, 0)
        else:
            assert (len(last.word), last.finished) == (length, None)
            assert problem.is_solved_by(last.word)
