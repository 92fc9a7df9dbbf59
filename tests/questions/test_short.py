"""Short words, and deciding whether there is any."""

import pytest
from hypothesis import given

import carefulsync as cs
from carefulsync import families

import oracles
from support import checked_length, pfa_of, random_rows, tables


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
