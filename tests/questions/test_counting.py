"""Counting and listing the words of one length, against trying every word."""

import threading
from itertools import product

import pytest
from hypothesis import given, strategies as st

import carefulsync as cs
from carefulsync.algorithms.word_counts import WordCounter

import clocks
import oracles
from support import pfa_of, rows_of, tables


@given(tables(), st.integers(0, 6), st.data())
def test_every_word_is_counted_and_listed_once(rows, length, data):
    state = st.integers(0, len(rows[0]) - 1)
    states, target = data.draw(st.none() | st.sets(state, min_size=1)), data.draw(st.none() | state)
    words = [
        word
        for word in product(range(len(rows)), repeat=length)
        if (ends := oracles.ends(rows, word, states)) != {None}
        and len(ends) == 1
        and target in (None, *ends)
    ]
    pfa, options = pfa_of(rows), {"states": states, "target": target}
    assert sorted(cs.iter_csws(pfa, length, **options)) == words
    assert cs.count_csws(pfa, length, **options) == len(words)
    if oracles.shortest(rows, states, target) in (None, length):
        assert cs.count_csws(pfa, **options) == len(words)


def test_no_word_counts_as_zero_and_a_count_may_be_huge():
    assert cs.count_csws(pfa_of([[1, 0]])) == 0
    assert cs.count_csws(pfa_of([[1, 0], [0, 0]]), 3000) == 2**3000 - 1


@pytest.mark.parametrize("most_moves", [0, 500, 10**9])
def test_a_solver_takes_over_where_the_sets_are_too_many(monkeypatch, most_moves):
    monkeypatch.setattr("carefulsync.questions.fixed_length._MOST_MOVES", most_moves)
    pfa = cs.families.cerny(4)
    words = [word for word in product("ab", repeat=11) if pfa.is_csw(word)]
    assert sorted(cs.iter_csws(pfa, 11)) == words


def test_long_words_are_counted_in_few_steps():
    """Each look at this clock counts as a second, so the timeout bounds the sets that are moved."""
    pfa, length = cs.families.cerny(30), 29**2
    with clocks.ticking(1):
        assert cs.count_csws(pfa, timeout=50_000) == 1
        assert cs.count_csws(pfa, length - 1, timeout=50_000) == 0
        assert cs.count_csws(pfa, length + 1, timeout=50_000) > 1
        assert len(list(cs.iter_csws(pfa, length, timeout=50_000))) == 1


@pytest.mark.parametrize("slack", range(4))
def test_words_just_above_the_shortest_length(slack):
    for pfa in cs.families.cerny(4), cs.families.p_series(4), cs.families.wielandt(4):
        length = cs.shortest_csw(pfa).length + slack
        assert cs.count_csws(pfa, length) == len(oracles.all_words(rows_of(pfa), length))


def test_a_limit_while_counting_keeps_the_shortest_word(monkeypatch):
    cancel, reach = threading.Event(), WordCounter.reach
    monkeypatch.setattr(WordCounter, "reach", lambda *given: cancel.set() or reach(*given))
    with pytest.raises(cs.LimitReached) as reached:
        cs.count_csws(cs.families.cerny(5), cancel=cancel)
    assert reached.value.lower_bound == reached.value.best.length == 16
