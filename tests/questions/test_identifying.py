"""Homing and distinguishing words, against breadth-first search over partitions."""

import math
import pickle
import random
import tracemalloc
from decimal import Decimal

import pytest
from hypothesis import given, strategies as st

import carefulsync as cs
from carefulsync.automaton import from_rows
from carefulsync.core.limits import Limits
from carefulsync.core.tuning import Tuning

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


@given(mealy_tables(), st.data())
def test_a_uio_word_is_as_short_as_by_brute_force(rows, data):
    machine, state = mealy_of(rows), data.draw(st.integers(0, len(rows[0]) - 1))
    found = cs.shortest_uio(machine, state)
    assert (found and found.length) == oracles.uio_length(rows, state, machine.states)
    if found is not None:
        assert dict(found.responses) == {machine.run(state, found)[1]: state}


@pytest.mark.parametrize("homes", [True, False])
@given(mealy_tables(), st.data())
def test_a_first_output_is_like_an_input_that_only_looks(homes, rows, data):
    states = range(len(rows[0]))
    shown = [data.draw(st.integers(0, 1)) for _ in states]
    rows = [[move and (move[0], shown[move[0]]) for move in row] for row in rows]
    moore = cs.Mealy(mealy_of(rows).to_dict(), state_outputs=dict(enumerate(shown)))
    # Each state gets a twin, from which one more input leads to it and shows its output.
    longer = [[*row, *[None] * len(states)] for row in rows]
    longer.append([None] * len(states) + list(enumerate(shown)))
    length = oracles.identifying_length(longer, homes, [len(states) + q for q in states])
    found, unseen = FUNCTIONS[homes](moore), FUNCTIONS[homes](moore, first_output=False)
    assert (unseen and unseen.length) == oracles.identifying_length(rows, homes)
    assert (cs.why_no_word(moore, kind="homing" if homes else "distinguishing") is None) == bool(
        found
    )
    assert (found and found.length) == (length and length - 1)
    if found is not None:
        assert {outputs[0] for outputs in found.responses} == set(shown)


@pytest.mark.parametrize("kind", ["homing", "distinguishing"])
@given(mealy_tables())
def test_the_states_of_an_obstacle_have_no_word_of_their_own(kind, rows):
    obstacle, homes = cs.why_no_word(mealy_of(rows), kind=kind), kind == "homing"
    assert (obstacle is None) == (oracles.identifying_length(rows, homes) is not None)
    if obstacle is not None:
        assert oracles.identifying_length(rows, homes, obstacle.states) is None
        assert all(str(state) in str(obstacle) for state in obstacle.states)


def test_the_first_output_of_a_moore_machine_counts_by_default():
    moves = {"stop": {"tick": ("go", "green")}, "go": {"tick": ("go", "green")}}
    light = cs.Mealy(moves, state_outputs={"stop": "red", "go": "green"})
    assert dict(cs.shortest_uio(light, "stop").responses) == {("red",): "stop"}
    assert cs.shortest_uio(light, "stop", first_output=False) is None
    assert "<th>at first</th><th>last state</th>" in cs.shortest_homing_word(light)._repr_html_()
    plan = cs.reset_plan(light, target="go")
    assert plan.run(lambda _: "green", first_output="green") == []
    with pytest.raises(ValueError, match="first_output=False"):
        plan.run(lambda _: "green")
    assert cs.reset_plan(light, target="go", first_output=False).run(lambda _: "green") == ["tick"]


def test_a_first_output_needs_a_moore_machine():
    with pytest.raises(ValueError, match="state_outputs"):
        cs.shortest_homing_word(LAMP, first_output=True)


@pytest.mark.parametrize("limit", [{"timeout": 0}, {"max_memory": 1 << 20}, {"max_length": 2}])
def test_a_limit_leaves_a_homing_word(limit):
    machine = random_machine(150)
    with pytest.raises(cs.LimitReached, match=next(iter(limit))) as reached, clocks.ticking(1e-6):
        cs.shortest_homing_word(machine, **limit)
    assert_shows_the_state(reached.value.best, machine, machine.states, True)
    assert pickle.loads(pickle.dumps(reached.value)).best == reached.value.best


@pytest.mark.parametrize("function", FUNCTIONS.values())
def test_a_large_machine_is_refused_before_its_pairs_are_built(function, monkeypatch):
    monkeypatch.setattr(Limits, "tuning", Tuning(partition_moves=0))
    orders = (random.Random(seed).sample(range(3000), 3000) for seed in (1, 2))
    machine = mealy_of([[(q, q % 2) for q in order] for order in orders])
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
