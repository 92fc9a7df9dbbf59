import pytest
from hypothesis import given, reject, strategies as st

import carefulsync as cs
from carefulsync.algorithms.directing import search as directing_search

import oracles
from support import nfa_of, nfa_tables, pfa_of, rows_of, tables

KINDS = ["D1", "D2", "D3", "careful"]


def length_of(automaton, rows, kind, **options):
    found = cs.shortest_directing_word(automaton, kind, **options)
    assert found is None or oracles.directs(rows, found.word, kind)
    return found and found.length


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("strategy", ["auto", "powerset"])
@given(nfa_tables())
def test_small_automata_against_brute_force(kind, strategy, rows):
    expected = oracles.shortest_directing(rows, kind)
    assert length_of(nfa_of(rows), rows, kind, strategy=strategy) == expected


@pytest.mark.parametrize("kind", KINDS)
@given(st.integers(4, 7), st.integers(0, 2), st.integers(0, 10**6))
def test_nearly_deterministic_automata_against_brute_force(kind, n, undefined, seed):
    rows = rows_of(cs.families.random_nfa(n, branching=0.15, undefined=undefined, seed=seed))
    try:
        expected = oracles.shortest_directing(rows, kind, most=30_000)
    except oracles.TooLarge:
        # A few of these have millions of relations, which would take the oracle minutes.
        reject()
    assert length_of(nfa_of(rows), rows, kind) == expected


@given(nfa_tables(5))
def test_careful_implies_d1_which_implies_d2_and_d3(rows):
    found = {kind: cs.shortest_directing_word(nfa_of(rows), kind) for kind in KINDS}
    for strong, weak in [("careful", "D1"), ("D1", "D2"), ("D1", "D3")]:
        if found[strong]:
            assert oracles.directs(rows, found[strong].word, weak)
            assert found[weak].length <= found[strong].length


@pytest.mark.parametrize("strategy", ["auto", "binary"])
@given(tables(5))
def test_on_a_pfa_only_d2_differs_from_careful(strategy, rows):
    cells = [[[] if q is None else [q] for q in row] for row in rows]
    for kind in KINDS:
        expected = oracles.shortest_directing(cells, kind)
        assert length_of(pfa_of(rows), cells, kind, strategy=strategy) == expected
        assert kind == "D2" or expected == oracles.shortest(rows)


def test_a_d2_word_may_be_undefined_everywhere():
    found = cs.shortest_directing_word(pfa_of([[1, None]]), "D2")
    assert (found.word, found.state) == ((0, 0), None)


def test_limits_and_bad_options():
    nfa = cs.families.random_nfa(30, branching=0.1, seed=1)
    with pytest.raises(cs.LimitReached) as reached:
        cs.shortest_directing_word(nfa, "D3", max_length=2)
    assert reached.value.lower_bound == 3
    with pytest.raises(cs.LimitReached, match="max_memory"):
        cs.shortest_directing_word(nfa, "D2", max_memory=20_000)
    with pytest.raises(ValueError, match="'D1', 'D2', 'D3', 'careful'"):
        cs.shortest_directing_word(nfa, "D4")
    with pytest.raises(ValueError, match="needs a deterministic automaton"):
        cs.shortest_directing_word(nfa, "D1", strategy="binary")


@pytest.mark.parametrize("kind", KINDS)
@given(nfa_tables(5))
def test_with_the_greedy_search_and_the_pair_bound_from_the_start(monkeypatch, kind, rows):
    monkeypatch.setattr(directing_search, "_FREE_ITEMS", -20)
    assert length_of(nfa_of(rows), rows, kind) == oracles.shortest_directing(rows, kind)


@pytest.mark.parametrize("kind", KINDS)
def test_a_limit_leaves_a_branching_automaton_a_word(kind):
    nfa = cs.families.random_nfa(30, branching=0.1, seed=1)
    with pytest.raises(cs.LimitReached) as reached:
        cs.shortest_directing_word(nfa, kind, max_length=2)
    word = [nfa.alphabet.index(letter) for letter in reached.value.best.word]
    assert oracles.directs(rows_of(nfa), word, kind)
