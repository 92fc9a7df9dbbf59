"""Words into a region, and words that leave few states."""

import pytest
from hypothesis import given, strategies as st

import carefulsync as cs
from carefulsync import families
from carefulsync.core.limits import Limits
from carefulsync.core.tuning import Tuning

import oracles
from support import METHODS, needs, pfa_of, questions, random_rows

SUBSET_SEARCHES = [
    "auto",
    "powerset",
    pytest.param(cs.Bidirectional(kernel="numba"), marks=needs("numba")),
]


def length_of(found, rows, states):
    if found is not None:
        assert found.ends == oracles.ends(rows, found.word, states)
        assert found.state == (min(found.ends) if len(found.ends) == 1 else None)
        assert found.is_shortest
    return found and found.length


@pytest.mark.parametrize("method", METHODS)
@given(questions(7), st.data())
def test_into_a_region(method, question, data):
    rows, states, *_ = question
    region = data.draw(st.sets(st.integers(0, len(rows[0]) - 1), min_size=1))
    found = cs.shortest_word_into(pfa_of(rows), region, states=states, **method)
    depths = oracles.careful_images(rows, states)
    expected = min((d for image, d in depths.items() if image <= region), default=None)
    assert length_of(found, rows, states) == expected
    assert found is None or found.ends <= region


@pytest.mark.parametrize("method", METHODS)
def test_a_word_into_a_region_need_not_end_with_a_merge(method):
    found = cs.shortest_word_into(pfa_of([[1, 1, 2], [1, 2, 0]]), [0, 2], **method)
    assert (found.word, found.ends) == ((0, 1), {0, 2})


@pytest.mark.parametrize("strategy", SUBSET_SEARCHES)
@given(questions(12), st.none() | st.integers(1, 5), st.sampled_from([0, 10**6]))
def test_leaving_few_states(monkeypatch, strategy, question, rank, most_goals):
    monkeypatch.setattr(Limits, "tuning", Tuning(most_small_sets=most_goals))
    rows, states, *_ = question
    found = cs.shortest_compressing_word(pfa_of(rows), rank=rank, states=states, strategy=strategy)
    depths = oracles.careful_images(rows, states)
    most = rank or min(map(len, depths))
    expected = min((d for image, d in depths.items() if len(image) <= most), default=None)
    assert length_of(found, rows, states) == expected
    assert found is None or len(found.ends) <= most


@pytest.mark.parametrize("rank", [2, 5])
def test_the_strategies_agree_on_a_larger_automaton(rank):
    pfa = families.random_pfa(60, undefined=0, seed=rank)
    lengths = {
        cs.shortest_compressing_word(pfa, rank=rank, strategy=s).length
        for s in ("auto", "powerset")
    }
    assert len(lengths) == 1


def test_the_least_rank_of_three_closed_parts():
    parts = [random_rows(12, seed, undefined=0) for seed in (1, 2, 3)]
    rows = [[12 * i + q for i, part in enumerate(parts) for q in part[a]] for a in (0, 1)]
    found = cs.shortest_compressing_word(pfa_of(rows))
    assert sorted(state // 12 for state in found.ends) == [0, 1, 2]
    assert "ends in {" in repr(found)
    assert "ends in {" in found._repr_html_()
    assert all(f">{state}<" in found.to_svg() for state in found.ends)
    with pytest.raises(cs.LimitReached) as reached:
        cs.shortest_compressing_word(pfa_of(rows), max_length=2)
    assert len(reached.value.best.ends) == 3


def test_what_is_refused():
    pfa = families.cerny(4)
    assert cs.shortest_compressing_word(pfa, rank=1, strategy="binary").length == 9
    for call, cause in (
        (
            lambda: cs.shortest_compressing_word(pfa, strategy="linear"),
            "linear strategy needs goals",
        ),
        (lambda: cs.shortest_compressing_word(pfa, rank=0), "rank must be"),
        (lambda: cs.shortest_word_into(pfa, []), "region is empty"),
        (lambda: cs.shortest_word_into(pfa, 1), "region must be a collection"),
        (lambda: cs.shortest_word_into(pfa, [7]), "unknown state 7"),
    ):
        with pytest.raises(ValueError, match=cause):
            call()
