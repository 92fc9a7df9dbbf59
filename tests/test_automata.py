import copy
import itertools
import pickle

import pytest
from hypothesis import given, strategies as st

import carefulsync as cs
from carefulsync import families

import oracles
from support import needs, nfa_of, nfa_tables, pfa_of, rows_of, tables, transitions

P4 = {1: {"a": 2}, 2: {"a": 3, "b": 3}, 3: {"a": 3, "b": 4}, 4: {"a": 4, "b": 1}}


def test_order_is_first_appearance_unless_given():
    pfa = cs.PFA({"x": {"b": "z", "a": None}, "y": {"c": "x"}})
    assert (pfa.states, pfa.alphabet) == (("x", "y", "z"), ("b", "a", "c"))
    ordered = cs.PFA(pfa.to_dict(), states="zyx", alphabet="abc")
    assert (ordered.states, ordered.alphabet) == (("z", "y", "x"), ("a", "b", "c"))
    assert ordered == pfa
    assert hash(ordered) == hash(pfa)


def test_different_automata_differ():
    pfa = cs.PFA(P4)
    assert pfa != pfa.without((2, "b"))
    assert pfa != cs.PFA(P4, alphabet="abc")
    assert pfa != cs.PFA(P4, states=[4, 3, 2, 1]).without((2, "b"))
    assert cs.PFA({0: {"a": 0}}) != cs.NFA({0: {"a": [0]}})


def test_is_immutable_and_keeps_no_reference_to_its_input():
    transitions = copy.deepcopy(P4)
    pfa = cs.PFA(transitions)
    transitions[1]["b"] = 1
    assert pfa.step(1, "b") is None
    with pytest.raises(AttributeError):
        pfa.states = ()


@given(st.one_of(tables().map(pfa_of), nfa_tables().map(nfa_of)))
def test_pickles_and_copies(automaton):
    for twin in (pickle.loads(pickle.dumps(automaton)), copy.deepcopy(automaton)):
        assert twin == automaton
        assert twin.step(0, 0) == automaton.step(0, 0)


@given(tables(), st.data())
def test_image_and_is_csw_follow_the_definitions(rows, data):
    word = data.draw(st.lists(st.integers(0, len(rows) - 1), max_size=8))
    ends = oracles.ends(rows, word)
    assert pfa_of(rows).image(iter(word)) == ends - {None}
    assert pfa_of(rows).is_csw(word) == (len(ends) == 1 and None not in ends)
    assert pfa_of(rows).is_complete == all(None not in row for row in rows)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: cs.PFA({}), "no states"),
        (lambda: cs.PFA([[0]]), "must be a mapping"),
        (lambda: cs.PFA({"a": [0]}), "from_letters"),
        (lambda: cs.PFA({0: {"a": 7}}, states=[0]), "sends state 0 to 7.*given: 0"),
        (lambda: cs.PFA({0: {"a": 0}}, alphabet="b"), "'a' is not among the letters"),
        (lambda: cs.PFA({0: {"a": [0]}}), "not hashable"),
        (lambda: cs.PFA({None: {}}), "None cannot be a state"),
        (lambda: cs.PFA({0: {}}, states=[0, 0]), "listed twice"),
        (lambda: cs.PFA.from_letters({}), "no states"),
        (lambda: cs.PFA.from_letters({"a": [0, 1], "b": [0]}), "ragged"),
        (lambda: cs.PFA.from_letters({"a": [0, -1]}), "states are 0..1"),
        (lambda: cs.PFA.from_letters({"a": [0, 2]}), "states are 0..1"),
        (lambda: cs.PFA.from_letters({"a": [0, 0.5]}), "states are 0..1"),
        (lambda: cs.PFA.from_letters({"a": {0: 0}}), "needs a list"),
        (lambda: cs.NFA({0: {"a": 0}}), "collection of targets"),
        (lambda: cs.NFA({"p": {"a": "pq"}}), "collection of targets"),
        (lambda: cs.PFA.from_prefix_code(["0", "10", "101"]), "'10' is a prefix of '101'"),
        (lambda: cs.PFA.from_prefix_code({"x": "0", "y": "0"}), "'0' occurs twice"),
        (lambda: cs.PFA.from_prefix_code(["0", ""]), "empty word"),
        (lambda: cs.PFA.from_prefix_code([]), "at least one"),
        (lambda: cs.PFA.from_prefix_code([1, 2]), "string or a sequence"),
        (lambda: cs.PFA.from_prefix_code(["0", "2"], alphabet="01"), "'2' is not among"),
    ],
)
def test_bad_automata_are_refused_with_the_cause(build, message):
    with pytest.raises(cs.InvalidAutomaton, match=message):
        build()


def test_a_found_word_can_be_passed_as_it_is():
    pfa = cs.PFA(P4)
    found = cs.shortest_csw(pfa)
    assert pfa.is_csw(found)
    assert pfa.image(found) == cs.NFA.from_transitions(transitions(pfa)).image(found) == {3}


def test_unknown_labels_are_errors():
    pfa = cs.PFA(P4)
    with pytest.raises(ValueError, match="unknown state 9; choose from 1, 2, 3, 4"):
        pfa.step(9, "a")
    with pytest.raises(ValueError, match="unknown letter 'c'"):
        pfa.is_csw("bbbbbc")
    with pytest.raises(ValueError, match="expected a pair"):
        pfa.without(1, "a")


@needs("numpy")
def test_numpy_targets():
    import numpy as np

    pfa = cs.PFA.from_letters({"a": np.array([1, 1], np.uint8)})
    assert type(pfa.step(0, "a")) is int


def test_prefix_code_decoders():
    decoder = cs.PFA.from_prefix_code({"x": "0", "y": "10", "z": "110"}, alphabet="012")
    assert decoder.to_dict() == {
        "": {"0": "", "1": "1"},
        "1": {"0": "", "1": "11"},
        "11": {"0": ""},
    }
    assert decoder.alphabet == ("0", "1", "2")
    assert cs.PFA.from_prefix_code([[0], [1, 0]]).states == ((), (1,))


@pytest.mark.parametrize(
    "error",
    [
        cs.InvalidAutomaton("x"),
        cs.BackendError("x"),
        cs.FormatError("x", 3, "f.csv"),
        cs.LimitReached("timeout", 3, cs.shortest_csw(cs.PFA(P4)), "1 s"),
    ],
)
def test_errors_survive_pickling(error):
    twin = pickle.loads(pickle.dumps(error))
    assert (type(twin), str(twin), vars(twin)) == (type(error), str(error), vars(error))


def test_a_seed_gives_the_same_automaton_in_every_release():
    assert rows_of(families.random_pfa(6, seed=1)) == [[0, 5, 4, 1, 2, 2], [3, 4, 0, 0, None, 2]]
    assert rows_of(families.random_pfa(4, letters=3, undefined=2, model="deficient", seed=2)) == [
        [2, 2, 0, 0],
        [None, 2, 2, None],
        [2, 2, 2, 0],
    ]
    nfa = families.random_nfa(3, branching=1, undefined=1, seed=3)
    assert [[sorted(cell) for cell in row] for row in rows_of(nfa)] == [
        [[0, 1], [0, 1], [0, 2]],
        [[], [1], [0, 2]],
    ]


@given(st.integers(2, 12), st.integers(0, 2), st.integers(0, 10**6))
def test_random_automata_have_the_shape_asked_for(n, undefined, seed):
    first, second = rows_of(
        families.random_pfa(n, undefined=undefined, model="deficient", seed=seed)
    )
    assert set(first) <= set(range(n - 1))
    assert second.count(None) == undefined


def test_families_refuse_bad_arguments():
    with pytest.raises(ValueError, match="at most 3"):
        families.random_pfa(3, undefined=4)
    with pytest.raises(ValueError, match="'uniform', 'deficient'"):
        families.random_pfa(3, model="other")
    with pytest.raises(ValueError, match="3 or more"):
        families.p_series(2)


def test_a_word_is_a_sequence_that_prints_whole_unless_it_is_very_long():
    empty, found = cs.shortest_csw(cs.PFA({0: {}})), cs.shortest_csw(cs.families.cerny(10))
    assert (len(empty), list(empty), bool(empty)) == (0, [], True)
    assert (len(found), tuple(found)) == (81, found.word)
    assert " ".join(["b a^9"] * 8) + " b: length 81" in str(found)
    long = cs.SyncWord(("a", "b") * 5000, 0, 0, found.stats)
    assert len(str(long)) < 200
    assert ".word has every letter" in str(long)


@given(tables(), st.data())
def test_an_automaton_from_a_function_has_the_states_that_it_reaches(rows, data):
    starts = data.draw(st.lists(st.integers(0, len(rows[0]) - 1), min_size=1))
    pfa = cs.PFA.from_function(lambda q, a: rows[a][q], iter(starts), iter(range(len(rows))))
    reached = set(starts)
    for _ in rows[0]:
        reached |= {row[q] for row in rows for q in reached} - {None}
    assert pfa == cs.PFA({q: {a: row[q] for a, row in enumerate(rows)} for q in reached})
    assert pfa.states[: len(set(starts))] == tuple(dict.fromkeys(starts))


@pytest.mark.parametrize(
    ("step", "starts", "cause"),
    [
        (lambda q, a: q + 1, [0], "more states than max_states, which is 50"),
        (lambda q, a: q, itertools.count(), "more states than max_states"),
        (lambda q, a: [q], [0], r"sends state 0 to \[0\], but .* not hashable"),
        (lambda q, a: q, "s1", r"such as \['s1'\]"),
        (lambda q, a: q, [], "no states"),
        ({}, [0], "step must be a function"),
    ],
)
def test_a_function_that_gives_no_automaton(step, starts, cause):
    with pytest.raises(cs.InvalidAutomaton, match=cause):
        cs.PFA.from_function(step, starts, "a", max_states=50)
    assert (
        len(cs.PFA.from_function(lambda q, a: (q + 1) % 50, [0], "a", max_states=50).states) == 50
    )
