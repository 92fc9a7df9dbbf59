"""Each exact search on its own against brute force, with its thresholds forced low.

Every test asks from subsets, to targets and for exact words, through `questions`.
"""

import math
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

import carefulsync as cs
from carefulsync import families
from carefulsync.algorithms import (
    bit_table_search,
    cheap_proofs,
    frontier,
    heuristic_search,
    lookahead_search,
)
from carefulsync.algorithms.closed_components import check_components, closed_components
from carefulsync.algorithms.greedy_best_first import GreedySearch
from carefulsync.algorithms.last_letter import with_useful_goals
from carefulsync.algorithms.pair_distances import goal_tuples, pair_distances, report_pair_bound
from carefulsync.automaton import Table
from carefulsync.core.limits import Limits
from carefulsync.core.problem import careful_problem
from carefulsync.kernels.choice import run_on_kernel
from carefulsync.kernels.protocol import NEVER
from carefulsync.search import auto

import oracles
from support import KERNELS, checked_length, needs, pfa_of, questions, rows_of, tables


class Runs:
    """A strategy that runs one function on a kernel, for the problem with its useful goals."""

    name = "one algorithm"

    def __init__(self, work, kernel):
        self.work, self.kernel = work, kernel

    def solve(self, search):
        problem = with_useful_goals(search.problem, search)
        if not search.is_settled:
            run_on_kernel(lambda k: self.work(k, search), problem, search, self.kernel)


def agrees(question, work, kernel, **options):
    found = checked_length(*question, strategy=Runs(work, kernel), **options)
    return found == oracles.shortest(*question)


@pytest.mark.parametrize("kernel", KERNELS)
@given(questions(14), st.booleans(), st.sampled_from([0, 12]), st.sampled_from([1.1, 6, 1000]))
def test_pruning_by_triples(monkeypatch, kernel, question, has_room, backward_cost, ratio):
    monkeypatch.setattr(heuristic_search, "_BACKWARD_COST", backward_cost)
    monkeypatch.setattr(heuristic_search, "_WORK_RATIO", ratio)
    monkeypatch.setattr(heuristic_search, "_LEAST_BEAM", 0)
    monkeypatch.setattr(heuristic_search.HeuristicSearch, "_has_room_for", lambda *_: has_room)
    monkeypatch.setattr(frontier, "_LEAST_CHILDREN_TO_PRUNE", 0)

    def work(kernel, search):
        GreedySearch(kernel.problem, search).advance(math.inf)
        if not search.is_settled:
            sum(heuristic_search.HeuristicSearch(kernel, pair_distances(kernel), search).steps())

    assert agrees(question, work, kernel)


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("n", [5, 64, 65, 70])
def test_a_screen_keeps_exactly_the_sets_whose_triples_are_quick(kernel, n):
    rows, rng = rows_of(families.random_pfa(n, undefined=2, seed=n)), random.Random(n)
    triples = [{n - 1, *rng.choices(range(n), k=2)} for _ in range(6)]
    triples += [set(rng.choices(range(n), k=3)) for _ in range(6)]
    distances = [oracles.shortest(rows, triple) for triple in triples]
    problem = careful_problem(n, Table(pfa_of(rows)).rows)

    def work(kernel):
        table = kernel.triple_table(goal_tuples(problem, 3))
        batch = kernel.pack([sum(1 << q for q in triple) for triple in triples])
        for left in range(25):
            quick = [i for i, d in enumerate(distances) if d is not None and d <= left]
            assert list(table.screen(left)(batch).origins) == quick

    run_on_kernel(work, problem, cs.Search(problem, Limits()), kernel)


@pytest.mark.parametrize("kernel", KERNELS)
@given(tables(8))
def test_pair_distances(kernel, rows):
    n = len(rows[0])
    problem = careful_problem(n, Table(pfa_of(rows)).rows)
    expected = [oracles.shortest(rows, {p, q}) for p in range(n) for q in range(n)]

    def work(kernel):
        found = pair_distances(kernel).distances
        assert [None if d == NEVER else d for d in found] == expected

    run_on_kernel(work, problem, cs.Search(problem, Limits()), kernel)


@pytest.mark.parametrize("kernel", KERNELS)
@given(questions(12))
def test_the_cheap_proofs_never_rule_out_a_word(kernel, question):
    def work(kernel, search):
        check_components(kernel.problem, search)
        report_pair_bound(pair_distances(kernel), kernel.problem, search)
        levels = lookahead_search.LookaheadSearch(kernel, search)
        while not search.is_settled:
            levels.step()

    assert agrees(question, work, kernel)


@given(st.lists(st.lists(st.integers(0, 8), max_size=2), min_size=9, max_size=9))
def test_closed_components_are_the_smallest_closed_sets(edges):
    def reached(states):
        more = states.union(*(edges[q] for q in states))
        return states if more == states else reached(more)

    reach = [reached(frozenset([q])) for q in range(9)]
    expected = {own for own in reach if all(reach[q] == own for q in own)}
    found = list(closed_components(9, edges.__getitem__, range(9), lambda: None))
    assert sorted(map(sorted, found)) == sorted(map(sorted, expected))


@needs("numba")
@given(questions(15), st.booleans())
def test_the_bit_table(monkeypatch, question, has_room):
    monkeypatch.setattr(bit_table_search, "_IMAGES_PER_CALL", 8)

    def work(kernel, search):
        table = bit_table_search.BitTableSearch(kernel.subset_table(), kernel.problem, search)
        # With no room, every old level is dropped, and made again to spell the word.
        monkeypatch.setattr(search.limits, "require", lambda *_: None)
        monkeypatch.setattr(search.limits, "fits", lambda _: has_room)
        sum(table.steps())

    assert agrees(question, work, "numba")


@needs("numba")
def test_the_bit_table_at_32_states():
    rows = [[31, *range(31)], [31] * 16 + [*range(16, 32)]]

    def work(kernel, search):
        sum(bit_table_search.BitTableSearch(kernel.subset_table(), kernel.problem, search).steps())

    assert agrees((rows, None, 31, False), work, "numba", max_memory=1 << 30)


@pytest.mark.parametrize("kernel", KERNELS)
@given(questions(12), st.sampled_from([0, 1 << 24]))
def test_narrow_levels_in_one_call(monkeypatch, kernel, question, remembered_bytes):
    monkeypatch.setattr(lookahead_search, "_NARROW_LEVELS", 1)
    monkeypatch.setattr(frontier, "_NARROW_BYTES", remembered_bytes + 1)
    monkeypatch.setattr(frontier, "_FORGETTINGS_PER_DOUBLING", 1)
    found = checked_length(*question, strategy=cs.Bidirectional(kernel=kernel))
    assert found == oracles.shortest(*question)


@pytest.mark.parametrize("kernel", KERNELS)
@given(questions(18), st.sampled_from([0, 32]))
def test_auto_with_every_rival_let_in_at_once(monkeypatch, kernel, question, most_states):
    monkeypatch.setattr(bit_table_search, "MOST_STATES", most_states)
    monkeypatch.setattr(cheap_proofs, "_LEAST_WORK", -math.inf)
    monkeypatch.setattr(lookahead_search, "_FIRST_LOOK", 4)
    for name in ("_LEAST_WORK", "_PROMISING_SHARE", "_TRIPLE_ENTRY"):
        monkeypatch.setattr(auto, name, 0)

    class Eager:
        name = "eager"

        def solve(self, search):
            auto.search_subsets(search, kernel, auto._share_time, auto._rival_alone)

    assert checked_length(*question, strategy=Eager()) == oracles.shortest(*question)
