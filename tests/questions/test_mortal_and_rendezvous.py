"""Mortal words and rendezvous against brute force."""

from itertools import combinations

import pytest
from hypothesis import given, strategies as st

import carefulsync as cs
from carefulsync.algorithms import rendezvous

import oracles
from support import more_examples, nfa_of, nfa_tables, pfa_of, questions, rows_of, tables


def mortal_length(rows):
    step = lambda states, row: frozenset(r for q in states for r in row[q])  # noqa: E731
    return oracles.distance(frozenset(range(len(rows[0]))), rows, step, lambda states: not states)


def assert_mortal(automaton, rows, **options):
    found = cs.shortest_mortal_word(automaton, **options)
    assert (found and found.length) == mortal_length(rows)
    if found is not None:
        assert not automaton.image(found)
        assert (found.state, found.ends) == (None, set())
        assert "undefined everywhere" in repr(found)
        assert "<img" in found._repr_html_()


@pytest.mark.parametrize("strategy", ["auto", "powerset"])
@more_examples(2)
@given(nfa_tables(6))
def test_mortal_words_of_small_automata(strategy, rows):
    assert_mortal(nfa_of(rows), rows, strategy=strategy)


@more_examples(3)
@given(st.integers(8, 16), st.integers(1, 5), st.integers(0, 10**6))
def test_mortal_words_of_random_automata(size, undefined, seed):
    nfa = cs.families.random_nfa(size, branching=0.2, undefined=undefined, seed=seed)
    assert_mortal(nfa, rows_of(nfa))


@pytest.mark.parametrize("strategy", ["auto", "binary"])
@given(tables())
def test_mortal_words_of_a_pfa(strategy, rows):
    cells = [[[] if q is None else [q] for q in row] for row in rows]
    assert_mortal(pfa_of(rows), cells, strategy=strategy)


def test_a_counter_dies_after_exponentially_many_letters():
    """The active states are the digits of a number, and only one letter lowers it, by one."""
    bits = range(10)
    counter = {q: {a: bits if q < a else range(q) if q == a else [q] for a in bits} for q in bits}
    assert cs.shortest_mortal_word(cs.NFA(counter)).length == 2**10 - 1


@more_examples(4)
@given(questions(7), st.integers(1, 8), st.booleans())
def test_rendezvous(monkeypatch, question, count, has_beams):
    monkeypatch.setattr(rendezvous, "_FIRST_LOOK", 1 if has_beams else 10**9)
    rows = question[0]
    lengths = {oracles.shortest(rows, some) for some in combinations(range(len(rows[0])), count)}
    found = cs.shortest_rendezvous_word(pfa_of(rows), count)
    assert (found and found.length) == min(lengths - {None}, default=None)
    if found is not None:
        assert len(found.states) == count
        assert oracles.ends(rows, found.word, found.states) == {found.state} == found.ends
        assert found.is_shortest


def test_a_limit_on_a_rendezvous_leaves_a_word_and_its_states():
    pfa = cs.families.random_pfa(200, undefined=0, seed=1)
    with pytest.raises(cs.LimitReached) as reached:
        cs.shortest_rendezvous_word(pfa, 150, max_length=8)
    best = reached.value.best
    assert reached.value.lower_bound == 9 < best.length
    assert (len(best.states), pfa.image(best, states=best.states)) == (150, {best.state})


def test_a_bad_count_is_refused():
    with pytest.raises(ValueError, match="count must be a whole number"):
        cs.shortest_rendezvous_word(cs.families.cerny(3), 0)
