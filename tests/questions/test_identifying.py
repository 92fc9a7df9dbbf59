"""Homing and distinguishing words, against breadth-first search over partitions."""

import math
import pickle
import random
import tracemalloc
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

import carefulsync as cs
from carefulsync.automaton import from_rows

import clocks
import oracles
from support import mealy_of, mealy_tables

FUNCTIONS = {True: cs.shortest_homing_word, False: cs.shortest_distinguishing_word}
LAMP = cs.Mealy({"off": {"press": ("on", "<beep>")}, "on": {"press": ("off", "click")}})


def random_machine(size, seed=1):
    rng = random.Random(seed)
    return mealy_of([[(rng.randrange(size), rng.randrange(2)) for _ in range(size)] for _ in "ab"])


def assert_shows_the_state(found, machine, states, homes):
    shown = set()
    for first in states:
        last, outputs = first, []
        for letter in found.word:
            last, output = machine.step(last, letter)
            outputs.append(output)
        shown.add((tuple(outputs), last if homes else first))
    assert shown == set(found.responses.items())


@pytest.mark.parametrize("homes", [True, False])
@given(mealy_tables(), st.sampled_from(["auto", "bidirectional", "powerset"]), st.data())
def test_the_length_is_that_of_brute_force(homes, rows, strategy, data):
    machine = mealy_of(rows)
    states = data.draw(st.none() | st.lists(st.sampled_from(machine.states), min_size=1))
    found = FUNCTIONS[homes](machine, states=states, strategy=strategy)
    assert (found and found.length) == oracles.identifying_length(rows, homes, states)
    if found is not None:
        assert found.is_shortest
        assert_shows_the_state(found, machine, states or machine.states, homes)


@pytest.mark.parametrize("limit", [{"timeout": 0}, {"max_memory": 1 << 20}, {"max_length": 2}])
def test_a_limit_leaves_a_homing_word(limit):
    machine = random_machine(150)
    with pytest.raises(cs.LimitReached, match=next(iter(limit))) as reached, clocks.ticking(1e-6):
        cs.shortest_homing_word(machine, **limit)
    assert_shows_the_state(reached.value.best, machine, machine.states, True)
    assert pickle.loads(pickle.dumps(reached.value)).best == reached.value.best


@pytest.mark.parametrize("function", FUNCTIONS.values())
def test_a_large_machine_is_refused_before_its_pairs_are_built(function):
    machine = random_machine(3000)
    tracemalloc.start()
    with pytest.raises(cs.LimitReached, match="4,498,500 pairs"):
        function(machine, max_memory=100 << 20)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20 << 20


def test_a_sat_strategy_and_a_checkpoint(tmp_path):
    machine, path = random_machine(9), tmp_path / "search"
    found = cs.shortest_homing_word(machine, strategy="binary", checkpoint=path)
    assert cs.shortest_homing_word(machine, checkpoint=path) == found
    with pytest.raises(ValueError, match="another"):
        cs.shortest_distinguishing_word(machine, checkpoint=path)


def test_the_result_shows_its_responses():
    found = cs.shortest_distinguishing_word(LAMP)
    assert repr(found).endswith("press: length 1 (shortest), its outputs show the first state>")
    assert "<td>&lt;beep&gt;</td><th>off</th>" in found._repr_html_()
    assert LAMP.run("off", found) == ("on", ("<beep>",))
    with pytest.raises(TypeError):
        found.responses["x",] = "on"


def test_the_wrong_kind_of_automaton_is_named():
    with pytest.raises(TypeError, match="outputs=True"):
        cs.shortest_homing_word(LAMP.to_pfa())
    with pytest.raises(TypeError, match="to_pfa"):
        cs.shortest_csw(LAMP)
    with pytest.raises(ValueError, match="states is empty"):
        cs.shortest_homing_word(LAMP, states=[])


@pytest.mark.parametrize("function", FUNCTIONS.values())
def test_no_states_to_start_from(function):
    with pytest.raises(ValueError, match="states is empty"):
        function(random_machine(3), states=[])


@pytest.mark.parametrize("output", [math.nan, ("x", math.nan), Decimal("NaN")])
def test_an_output_that_is_unequal_to_itself_is_refused(output):
    with pytest.raises(cs.InvalidAutomaton, match="not equal to itself"):
        cs.Mealy({0: {"a": (1, output)}})
    from_an_old_pickle = from_rows(cs.Mealy, [0, 1], "a", [[(1, output), (0, output)]])
    with pytest.raises(cs.InvalidAutomaton, match="not equal to itself"):
        cs.shortest_homing_word(from_an_old_pickle)
