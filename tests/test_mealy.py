"""The machine with outputs, as a value."""

import pickle

import attrs
import pytest
from hypothesis import given

import carefulsync as cs

from support import mealy_of, mealy_tables, pfa_of


@given(mealy_tables())
def test_a_machine_is_a_value(rows):
    machine = mealy_of(rows)
    turned = cs.Mealy(machine.to_dict(), states=machine.states[::-1], alphabet=machine.alphabet)
    assert machine == turned == pickle.loads(pickle.dumps(machine))
    assert hash(machine) == hash(turned)
    assert machine.to_pfa() == pfa_of([[move and move[0] for move in row] for row in rows])
    assert machine.is_complete == all(map(all, rows))


def test_outputs_count_and_may_be_none():
    quiet, loud = (cs.Mealy({0: {"a": (0, output), "b": None}}) for output in (None, "!"))
    assert quiet != loud != loud.to_pfa()
    assert (quiet.run(0, "aa"), quiet.run(0, "ab")) == ((0, (None, None)), None)
    with pytest.raises(attrs.exceptions.FrozenInstanceError):
        quiet.states = ()


@pytest.mark.parametrize("move", ["q0", (0,), (0, 1, 2), (0, []), (None, 1), 0])
def test_a_bad_transition_is_named(move):
    with pytest.raises(cs.InvalidAutomaton, match=r"letter 'a'.*state 0"):
        cs.Mealy({0: {"a": move}})


@pytest.mark.parametrize("size", [2, 30], ids=["diagram", "table"])
def test_a_notebook_shows_the_outputs_as_text(size):
    page = cs.Mealy({q: {"a": (0, "<i>beep")} for q in range(size)})._repr_html_()
    assert "/ &lt;i&gt;beep" in page
