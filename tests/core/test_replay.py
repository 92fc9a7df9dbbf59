"""Replaying by blocks, against following each state letter by letter."""

from types import SimpleNamespace

import pytest
from hypothesis import given, strategies as st

import carefulsync as cs
from carefulsync.automaton import Table
from carefulsync.core import replay

import oracles
from support import needs, pfa_of, tables


@pytest.mark.parametrize("has_numpy", [False, pytest.param(True, marks=needs("numpy"))])
@given(tables(), st.data())
def test_blocks(monkeypatch, has_numpy, rows, data):
    monkeypatch.setattr(replay, "_PLAIN_MOVES", 0)
    monkeypatch.setattr(replay, "_BLOCK", 3)
    if has_numpy:
        monkeypatch.setattr(replay, "sys", SimpleNamespace(modules={"numpy": __import__("numpy")}))
    else:
        monkeypatch.setattr(replay, "sys", SimpleNamespace(modules={}))
    word = data.draw(st.lists(st.integers(0, len(rows) - 1), max_size=7)) * data.draw(
        st.integers(1, 12)
    )
    states = data.draw(st.sets(st.integers(0, len(rows[0]) - 1), min_size=1))
    ends = oracles.ends(rows, word, states)
    found = replay.careful_image(Table(pfa_of(rows)).rows, states, word, lambda: None)
    assert found == (None if None in ends else ends)


def test_a_strategy_sees_masks_as_goals_however_many_there_are():
    class Looks:
        name = "looks"

        def solve(self, search):
            goals = search.problem.goals
            assert (len(goals), goals[-1], list(goals[:3])) == (50_000, 1 << 49_999, [1, 2, 4])
            assert search.problem.is_goal(1 << 777)
            assert not search.problem.is_goal(3)
            search.offer([0])
            search.rule_out(0)

    assert cs.shortest_csw(pfa_of([[9] * 50_000]), strategy=Looks(), max_memory=1 << 20).state == 9
