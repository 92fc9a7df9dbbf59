"""The closing search with its real thresholds."""

import random
import sys

import pytest

import carefulsync as cs
from carefulsync.algorithms.exact.run_merging import RunMerging
from carefulsync.core.limits import Limits
from carefulsync.core.tuning import Tuning

from support import KERNELS, checked_length, needs, pfa_of, random_rows, thorough_only
from trials import HEURISTICS, Only, closing_alone, draw_thresholds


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
    assert cs.shortest_csw(pfa, strategy=strategy, threads=3).word == found.word
    assert cs.shortest_csw(pfa, strategy=strategy, max_memory=6 << 20).length == found.length


@pytest.mark.parametrize("kernel", KERNELS)
def test_a_part_of_merged_runs_ends_with_its_word(monkeypatch, kernel):
    """A worker reports only the last outcome of a part, which must not be that it is ruled out."""
    endings, outcomes = [], RunMerging.outcomes

    def watched(*arguments):
        own = list(outcomes(*arguments))
        endings.append([outcome.word is not None for outcome in own])
        return iter(own)

    monkeypatch.setattr(RunMerging, "outcomes", watched)
    for rng in map(random.Random, range(6)):
        draw_thresholds(
            monkeypatch, rng, methods_off=HEURISTICS, work_to_merge=-1, backward_share=0
        )
        pfa = cs.families.random_pfa(12, undefined=0, seed=rng.randrange(99))
        cs.shortest_csw(pfa, strategy=Only(closing_alone, rng, kernel=kernel), threads=1)
    assert any(found[-1] for found in endings)
    assert not any(any(found[:-1]) for found in endings)
