"""Reset plans, against value iteration over all sets of states."""

import io
import json
import pickle
import random

import pytest
from hypothesis import given, strategies as st

import carefulsync as cs
from carefulsync.algorithms.machines.reset_plans import distances_to
from carefulsync.core.limits import Limits

import clocks
import oracles
from support import mealy_of, mealy_tables

LAMP = cs.Mealy({"off": {"press": ("on", "<beep>")}, "on": {"press": ("off", 1)}}, initial="off")


def worst_case(plan, machine, states, costs):
    worst = 0
    for first in states:
        path = [first]

        def send(letter, path=path):
            target, output = machine.step(path[-1], letter)
            path.append(target)
            return output

        sent = plan.run(send, (machine.state_outputs or {}).get(first))
        assert path[-1] == plan.target
        worst = max(worst, sum(costs[letter] for letter in sent))
    return worst


def random_case(seed, size):
    rng = random.Random(seed)
    targets = [rng.choice([rng.sample, rng.choices])(range(size), k=size) for _ in "abc"]
    rows = [[(q, rng.random() < 0.2) for q in row] for row in targets]
    for _ in range(rng.choice([0, 0, 1, 2])):
        rng.choice(rows)[rng.randrange(size)] = None
    return rows, [rng.choice([1, 1, 2.5, 7, 0.125, 0.25]) for _ in rows]


def test_the_plan_is_the_cheapest():
    for seed in range(300):
        rows, costs = random_case(seed, 2 + seed % 5)
        machine, start = mealy_of(rows), range(seed % 2, len(rows[0]))
        plan = cs.reset_plan(machine, target=0, states=start, cost=dict(enumerate(costs)))
        assert (plan and plan.cost) == oracles.plan_cost(rows, start, 0, costs)
        if plan is not None:
            assert plan.cost == plan.lower_bound == worst_case(plan, machine, start, costs)


def test_the_estimates_of_the_search_are_the_costs_of_single_states():
    for seed in range(60):
        rows, costs = random_case(seed, 5)
        least = {q: oracles.plan_cost(rows, [q], 0, costs) for q in range(5)}
        estimates = distances_to(0, rows, costs, Limits())
        assert estimates == {q: cost for q, cost in least.items() if cost is not None}


def test_a_limit_leaves_a_working_plan_and_a_bound_on_the_cheapest():
    stopped_plans = 0
    for seed in range(40):
        rows, costs = random_case(seed, 7)
        machine, cheapest = mealy_of(rows), oracles.plan_cost(rows, range(7), 0, costs)
        for timeout in (looks * 1e-4 for looks in range(5, 150, 5)):
            try:
                with clocks.ticking(1e-4):
                    cs.reset_plan(machine, target=0, cost=dict(enumerate(costs)), timeout=timeout)
            except cs.LimitReached as reached:
                stop = pickle.loads(pickle.dumps(reached))
                assert cheapest is None or stop.lower_bound <= cheapest
                assert "no plan costs less than" in str(stop)
                if stop.best is not None:
                    stopped_plans += 1
                    assert stop.best.cost == worst_case(stop.best, machine, range(7), costs)
    assert stopped_plans > 20


def test_a_search_that_holds_much_memory_still_leaves_its_plan(monkeypatch):
    monkeypatch.setattr("carefulsync.algorithms.machines.reset_plans._SET_BYTES", 3_000_000)
    orders = (random.Random(seed).sample(range(40), 40) for seed in range(3))
    machine = mealy_of([[(to, q == 0) for q, to in enumerate(order)] for order in orders])
    with pytest.raises(cs.LimitReached, match="max_memory") as reached, clocks.ticking(1e-6):
        cs.reset_plan(machine, target=0, max_memory=8 << 30)
    assert reached.value.best.cost == worst_case(reached.value.best, machine, range(40), [1] * 3)


@given(mealy_tables())
def test_the_states_of_an_obstacle_have_no_plan_of_their_own(rows):
    machine, costs = mealy_of(rows), [1] * len(rows)
    obstacle = cs.why_no_word(machine, kind="reset plan", target=0)
    assert (obstacle is None) == (oracles.plan_cost(rows, machine.states, 0, costs) is not None)
    assert obstacle is None or oracles.plan_cost(rows, obstacle.states, 0, costs) is None


@given(mealy_tables(), st.booleans())
def test_a_plan_comes_back_from_a_file_and_from_a_pickle(rows, first_output):
    shown = {q: ("light", q % 2) for q in range(len(rows[0]))}
    machine = cs.Mealy(mealy_of(rows).to_dict(), initial=0, state_outputs=shown)
    if plan := cs.reset_plan(machine, first_output=first_output):
        for copy in cs.load_plan(io.StringIO(cs.dumps(plan))), pickle.loads(pickle.dumps(plan)):
            assert (str(copy), repr(copy), copy.machine) == (str(plan), repr(plan), machine)
            assert (copy.machine.initial, copy.machine.state_outputs) == (0, shown)
            assert worst_case(copy, machine, machine.states, [1] * len(rows)) == plan.cost


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 2}, "reads version 1"),
        ({"target": 1}, "not in its target"),
        ({"states": [-1]}, "damaged"),
        ({"cost": "2"}, "its cost must"),
        ({"lower_bound": 3}, "above its cost"),
        ({"steps": [{"input": 0, "after": [[1, 5]]}]}, "leads nowhere"),
        ({"steps": [{"input": 0, "after": [[1, None]]}]}, "the device gave"),
    ],
)
def test_a_damaged_plan_is_refused(change, message):
    document = json.loads(cs.dumps(cs.reset_plan(LAMP))) | change
    with pytest.raises(cs.FormatError, match=message):
        cs.load_plan(io.StringIO(json.dumps(document)))


def test_a_device_that_leaves_its_model_is_reported():
    outputs = iter(["<beep>", ["smoke"]])
    with pytest.raises(cs.UnexpectedOutput) as raised:
        cs.reset_plan(LAMP).run(lambda _: next(outputs))
    error = pickle.loads(pickle.dumps(raised.value))
    assert (error.inputs, error.expected, error.output) == (("press", "press"), (1,), ["smoke"])


def test_outputs_stay_text_in_a_notebook():
    assert "&lt;beep&gt;" in cs.reset_plan(LAMP)._repr_html_()


def test_a_forbidden_input_is_not_sent():
    machine = LAMP.without(("off", "press"))
    assert machine.initial == "off"
    assert cs.reset_plan(machine) is None
    assert cs.reset_plan(machine, states=["on"]).cost == 1
    assert str(cs.why_no_word(machine, kind="reset plan", target="on")).startswith(
        "no inputs lead from 'off' to 'on'"
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cost": {"press": 0}}, "above 0"),
        ({"cost": {"press": float("nan")}}, "cost of 'press'"),
        ({"cost": {"pull": 1}}, "unknown letter"),
        ({"cost": [1]}, "must map"),
        ({"target": "dim"}, "unknown target"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(ValueError, match=message):
        cs.reset_plan(LAMP, **options)


def test_a_machine_without_an_initial_state_needs_a_target():
    with pytest.raises(ValueError, match="pass target="):
        cs.reset_plan(cs.Mealy(LAMP.to_dict()))
