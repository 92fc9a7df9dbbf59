"""Why there is no word, under a checker that shares nothing with the library."""

import io
import json
import pickle
from itertools import combinations

import pytest
from hypothesis import given, strategies as st

import carefulsync as cs
from carefulsync.algorithms import obstacle_search
from carefulsync.core.limits import Stop

import oracles
from support import pfa_of, questions, random_rows, thorough

# Letter 0 leaves three states. Each other letter merges two and is undefined at the third.
TRIO = [[0, 1, 2, 2, 1], [0, 0, None, None, 4], [None, 1, 1, None, 4], [2, None, 2, None, 4]]


def check(rows, states, target):
    obstacle = cs.why_no_word(pfa_of(rows), states=states, target=target)
    assert (obstacle is None) == (oracles.shortest(rows, states, target) is not None)
    if obstacle is not None:
        stuck, start = obstacle.states, set(states or range(len(rows[0])))
        assert stuck <= start
        assert oracles.proves_no_word(rows, target, stuck, obstacle.direction, obstacle.sets)
        fewer = [stuck - {q} for q in stuck if len(stuck) > 1]
        fewer += combinations(start, 2) if len(stuck) > 2 else []
        assert all(oracles.shortest(rows, some, target) is not None for some in fewer)
        assert cs.load_obstacle(io.StringIO(cs.dumps(obstacle))) == obstacle
    return obstacle


@given(questions(9), st.sampled_from([0, 64]))
def test_against_brute_force(monkeypatch, question, few_pairs):
    monkeypatch.setattr(obstacle_search, "_FEW_PAIRS", few_pairs)
    check(*question[:3])


@given(st.integers(4, 8), st.integers(0, 10**6))
def test_automata_with_many_holes(n, seed):
    check(random_rows(n, seed, letters=4, undefined=n), None, None)


@pytest.mark.parametrize(
    ("rows", "target", "reason"),
    [
        ([[1, None], [None, 0]], None, "no letter is defined at both 0 and 1"),
        ([[1, 0, 2, 2]], None, "nothing leads out of {0, 1}, nor out of {2}"),
        ([[1, 1]], 0, "no word leads from 1 to 0"),
        ([[1, 0]], None, "no careful word brings 0 and 1 together"),
        (TRIO, None, "no careful word brings all of {"),
    ],
)
def test_the_reason_in_one_sentence(rows, target, reason):
    assert str(check(rows, None, target)).startswith(reason)


def test_large_automata_have_small_proofs():
    half = random_rows(200, 1, letters=20, undefined=0)
    for rows in (
        [r + [q + 200 for q in r] for r in half],
        [[q + 200 for q in r] + r for r in half],
    ):
        obstacle = cs.why_no_word(pfa_of(rows))
        assert (len(obstacle.states), len(obstacle.sets)) == (2, 2)
        assert oracles.proves_no_word(
            rows, None, obstacle.states, obstacle.direction, obstacle.sets
        )


def test_a_limit_during_the_shrinking_gives_the_larger_set(monkeypatch):
    has_word = obstacle_search.ObstacleSearch._has_word

    def runs_out(search, states):
        if len(states) < 5:
            raise Stop("timeout", "1 s")
        return has_word(search, states)

    monkeypatch.setattr(obstacle_search.ObstacleSearch, "_has_word", runs_out)
    obstacle = cs.why_no_word(pfa_of(TRIO))
    assert len(obstacle.states) == 5
    assert oracles.proves_no_word(TRIO, None, obstacle.states, obstacle.direction, obstacle.sets)


def test_a_faulty_proof_is_never_returned(monkeypatch):
    monkeypatch.setattr(obstacle_search.ObstacleSearch, "_weeded", lambda _, masks, __: masks[:1])
    with pytest.raises(cs.CarefulSyncError, match="at fault"):
        cs.why_no_word(pfa_of(TRIO))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"sets": [[0, 1]]}, "not closed under images"),
        ({"sets": [[0]]}, "empty or a goal"),
        ({"states": [0]}, "hold no member"),
        ({"direction": "backward"}, "a member holds its states"),
        ({"direction": "backward", "sets": [[0], [1, 2]]}, "not closed under preimages"),
        ({"direction": "backward", "sets": []}, "a goal lies in no member"),
        ({"states": [9]}, "states in 0..2"),
        ({"version": 2}, "reads version 1"),
        ({"automaton": None}, "unknown format"),
    ],
)
def test_a_damaged_obstacle_is_rejected(change, cause, tmp_path):
    cs.dump(cs.why_no_word(pfa_of([[1, 2, 0]])), tmp_path / "why.json")
    damaged = json.loads((tmp_path / "why.json").read_text()) | change
    with pytest.raises(cs.FormatError, match=cause):
        cs.load_obstacle(io.StringIO(json.dumps(damaged)))


def test_it_pickles_and_shows_its_labels_as_text():
    obstacle = cs.why_no_word(cs.PFA({"<b>": {"a": "q"}, "q": {"b": "q"}}))
    assert pickle.loads(pickle.dumps(obstacle)) == obstacle
    html = obstacle._repr_html_()
    assert "<table" in html
    assert html.count("<b>") == 1
    with pytest.raises(cs.CertificateError, match="why_no_word"):
        cs.certify(obstacle.automaton, None, "unused")


@thorough
def test_a_reason_beyond_the_table_of_pairs():
    # Every letter swaps 0 and 1, and brings all the other states to one of those.
    rows = [[1, 0, *[letter] * 46_000] for letter in (0, 1)]
    obstacle = cs.why_no_word(pfa_of(rows), states=[0, 1, 2], max_memory=1 << 50)
    assert obstacle.states == {0, 1}


def test_permutations_need_no_search():
    rows = [[(q + step) % 50_000 for q in range(50_000)] for step in (1, 7)]
    assert len(cs.why_no_word(pfa_of(rows), max_memory=100 << 20).states) == 2
