"""What the way in refuses."""

import pytest

import carefulsync as cs
from carefulsync import families

from support import rows_of


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"strategy": "fast"}, "unknown strategy 'fast'.*'bidirectional'"),
        ({"backend": "z3"}, "unknown backend 'z3'.*'minisat22'"),
        ({"backend": "minisat22", "strategy": "powerset"}, "uses no SAT solver"),
        ({"encoding": "new"}, "'paper', 'tuned'"),
        ({"target": 9}, "unknown target 9; choose from 0, 1, 2"),
        ({"states": []}, "states is empty"),
        ({"states": 1}, "collection of states"),
        ({"max_length": -1}, "max_length must be"),
        ({"cancel": True}, "cancel must be a threading.Event"),
        ({"timeout": float("nan")}, "timeout must be"),
        ({"max_memory": "1G"}, "max_memory must be"),
        ({"threads": 0}, "threads must be"),
        ({"progress": "yes"}, "progress must be"),
    ],
)
def test_bad_options_name_the_cause(options, message):
    with pytest.raises(ValueError, match=message):
        cs.shortest_csw(families.cerny(3), **options)


def test_only_deterministic_automata_are_taken():
    with pytest.raises(cs.InvalidAutomaton, match="letter 'a' sends state 'p' to 'p', 'q'"):
        cs.shortest_csw(cs.NFA({"p": {"a": ["p", "q"]}}))
    with pytest.raises(TypeError, match="expected a PFA"):
        cs.shortest_csw(rows_of(families.cerny(3)))
