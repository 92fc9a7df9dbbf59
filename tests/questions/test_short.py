"""Short words, and deciding whether there is any."""

import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

import carefulsync as cs
from carefulsync import families
from carefulsync.algorithms import short_words
from carefulsync.algorithms.heuristics import sparse_beam_search
from carefulsync.automaton import Table
from carefulsync.core.limits import Limits
from carefulsync.core.problem import careful_problem
from carefulsync.core.tuning import Tuning

import oracles
from support import KERNELS, checked_length, pfa_of, questions, random_rows, tables


@given(tables(8))
def test_deciding_and_short_words_agree_with_brute_force(rows):
    length, found = oracles.shortest(rows), cs.short_csw(pfa_of(rows))
    assert (
        cs.is_carefully_synchronizing(pfa_of(rows)) == (length is not None) == (found is not None)
    )
    if found is not None:
        assert oracles.ends(rows, found.word) == {found.state}
        assert found.lower_bound <= length <= found.length


@pytest.mark.parametrize("n", [600, 3500])
def test_short_words_of_large_automata(n):
    pfa = families.random_pfa(n, undefined=0, seed=1)
    found = cs.short_csw(pfa)
    assert pfa.is_csw(found.word)
    assert not found.is_shortest


def test_a_large_automaton_with_two_closed_parts_has_no_word():
    rows = [row + [q + 60 for q in row] for row in random_rows(60, 1, undefined=0)]
    assert not cs.is_carefully_synchronizing(pfa_of(rows))
    assert checked_length(rows) is None
    assert checked_length(rows, strategy="binary") is None


def test_deciding_does_not_need_the_long_word():
    assert cs.is_carefully_synchronizing(families.cerny(400))


@pytest.mark.parametrize("kernel", KERNELS)
@given(questions(10), st.sampled_from([0, 0.001, 1]), st.sampled_from([0, 100]))
def test_the_searches_for_large_automata_on_small_ones(
    monkeypatch, kernel, question, effort, dense
):
    monkeypatch.setattr(Limits, "tuning", Tuning(large_states=0, most_dense_states=dense))
    monkeypatch.setattr(sparse_beam_search, "_PATIENT_LEVELS", 1)
    monkeypatch.setattr(sparse_beam_search, "_PATIENT_SETS", 0)
    rows, states, target, _ = question
    problem = careful_problem(len(rows[0]), Table(pfa_of(rows)).rows, states, target)
    search, length = cs.Search(problem, Limits()), oracles.shortest(rows, states, target)
    assert short_words.find_word(problem, search, effort=effort, kernel=kernel) == (
        length is not None
    )
    assert search.is_impossible == (length is None)
    assert length is None or search.lower_bound <= length


def test_a_word_where_every_set_is_reached():
    pfa = families.rystsov(41)
    assert pfa.is_csw(cs.short_csw(pfa, max_memory=300 << 20))
    with pytest.raises(cs.LimitReached) as reached:
        cs.shortest_csw(pfa, max_length=3)
    assert pfa.is_csw(reached.value.best)


def test_memory_is_linear_in_the_table():
    pfa = families.random_pfa(45_000, undefined=0, seed=1)
    assert pfa.is_csw(cs.short_csw(pfa, effort=0.1, max_memory=64 << 20))
    assert cs.is_carefully_synchronizing(pfa, max_memory=64 << 20)
    with pytest.raises(cs.LimitReached, match="max_memory") as reached:
        cs.shortest_csw(pfa, max_memory=64 << 20)
    assert pfa.is_csw(reached.value.best)


def test_effort_buys_shorter_words():
    automata = [families.random_pfa(600, undefined=0, seed=seed) for seed in range(3)]
    little, much = (sum(cs.short_csw(a, effort=e).length for a in automata) for e in (0.001, 2))
    assert much < little
    for effort in (0, -1, math.inf, "high"):
        with pytest.raises(ValueError, match="effort must be"):
            cs.short_csw(automata[0], effort=effort)
