"""Every builder takes what an empty cell holds for "undefined", and never for a label."""

from decimal import Decimal

import pytest

import carefulsync as cs

from support import has, needs

MISSING = [None, float("nan"), Decimal("nan"), complex("nan")]
if has("pandas"):
    import numpy as np
    import pandas as pd

    MISSING += [np.float32("nan"), np.datetime64("NaT", "s"), np.ma.masked, pd.NA, pd.NaT]
PARTIAL = cs.PFA({0: {"a": 1}, 1: {"a": 1, "b": 0}})


def table(gap, entry=lambda target: target):
    return {0: {"a": entry(1), "b": gap}, 1: {"a": entry(1), "b": entry(0)}}


def triples(gap):
    return [(q, a, target) for q, row in table(gap).items() for a, target in row.items()]


BUILDERS = {
    "PFA": lambda gap: cs.PFA(table(gap)),
    "triples": lambda gap: cs.PFA.from_transitions(triples(gap)),
    "letters": lambda gap: cs.PFA.from_letters({"a": [1, 1], "b": [gap, 0.0]}),
    "function": lambda gap: cs.PFA.from_function(lambda q, a: table(gap)[q][a], [0], "ab"),
    "NFA": lambda gap: cs.NFA(table(gap, lambda q: [q])),
    "NFA with a list": lambda gap: cs.NFA(table([gap], lambda q: [q, gap])),
    "NFA of triples": lambda gap: cs.NFA.from_transitions(triples(gap)),
    "Mealy": lambda gap: cs.Mealy(table(gap, lambda q: (q, "x"))),
    "Mealy with a pair": lambda gap: cs.Mealy(table((gap, gap), lambda q: (q, "x"))),
}


@pytest.mark.parametrize("build", BUILDERS.values(), ids=BUILDERS)
def test_a_missing_target_is_undefined(build):
    for gap in MISSING:
        assert build(gap).to_pfa() == PARTIAL, gap


@pytest.mark.parametrize(
    "build",
    [
        lambda gap: cs.PFA({gap: {}}),
        lambda gap: cs.PFA({0: {gap: 0}}),
        lambda gap: cs.PFA({0: {"a": (1, gap)}}),
        lambda gap: cs.PFA({0: {}}, states=[0, gap]),
        lambda gap: cs.PFA.from_function(lambda q, a: q, [gap], "a"),
        lambda gap: cs.PFA.from_letters({gap: [0]}),
        lambda gap: cs.PFA.from_prefix_code([(0,), (1, gap)]),
        lambda gap: cs.NFA({0: {gap: [0]}}),
        lambda gap: cs.Mealy({0: {"a": (gap, "beep")}}),
    ],
)
def test_a_missing_value_is_no_label(build):
    with pytest.raises(cs.InvalidAutomaton, match="nan"):
        build(float("nan"))


@needs("pandas")
@needs("networkx")
def test_the_gaps_of_other_libraries():
    import networkx as nx

    floats = np.array([[1, 1], [np.nan, 0]])
    assert cs.from_object(floats) == cs.PFA.from_letters({0: [1, 1], 1: [None, 0]})
    frame = pd.DataFrame(floats.T, columns=["a", "b"])
    assert cs.PFA(frame.to_dict("index")) == cs.PFA.from_letters(dict(frame)) == PARTIAL
    for edge in (0, np.nan, {"label": "a"}), (0, 1, {"label": np.nan}):
        with pytest.raises(cs.FormatError, match="nan"):
            cs.from_object(nx.DiGraph([edge]))
