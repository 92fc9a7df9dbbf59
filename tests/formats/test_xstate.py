"""The JSON of XState, and the keys of other programs' JSON."""

import json

import pytest

import carefulsync as cs

LIGHT = {
    "id": "light",
    "initial": "green",
    "context": {"cycles": 0},
    "on": {"FAULT": ".dark", "PING": {"actions": ["log"]}},
    "states": {
        "green": {"entry": "start", "on": {"TIMER": {"target": "red", "actions": "count"}}},
        "red": {
            "initial": "walk",
            "on": {"TIMER": "green", "AGAIN": ".walk"},
            "states": {
                "walk": {"on": {"TIMER": [{"target": "stop"}], "FAULT": None}},
                "stop": {"id": "halt", "description": "Wait.", "on": {"SKIP": "#light.green"}},
            },
        },
        "dark": {"on": {"SKIP": "#halt", "AGAIN": "red.stop", "QUIT": "gone"}, "after": {}},
        "gone": {"type": "final"},
    },
}


def load(machine, **options):
    return cs.loads(json.dumps(machine), **options)


def test_a_machine_is_flattened_by_the_rules_of_xstate():
    assert load(LIGHT).to_dict() == {
        "green": {"FAULT": "dark", "PING": "green", "TIMER": "red.walk"},
        "red.walk": {"PING": "red.walk", "TIMER": "red.stop", "AGAIN": "red.walk"},
        "red.stop": {"FAULT": "dark", "PING": "red.stop", "TIMER": "green", "AGAIN": "red.walk"}
        | {"SKIP": "green"},
        "dark": {"FAULT": "dark", "PING": "dark", "SKIP": "red.stop", "AGAIN": "red.stop"}
        | {"QUIT": "gone"},
        "gone": {},
    }


def test_wildcards_take_the_events_that_a_state_does_not_list():
    states = {"p": {"on": {"key.up": "p", "key.*": "q", "*": "r"}}, "r": {}}
    states["q"] = {"on": [{"event": "key.down", "target": "p"}, {"event": "tick", "target": "q"}]}
    assert load({"states": states}).to_dict()["p"] == {
        **{"key.up": "p", "key.down": "q", "key.*": "q"},
        **{"tick": "r", "*": "r"},
    }


@pytest.mark.parametrize(
    ("state", "cause"),
    [
        ({"after": {"500": "p"}}, "'after' moves the machine without an event"),
        ({"always": "p"}, "'always'"),
        ({"invoke": {"src": "fetch"}}, "'invoke'"),
        ({"on": {"": "p"}}, "'' moves"),
        ({"on": {"GO": {"target": "p", "guard": "ready"}}}, "'guard' makes a transition depend"),
        ({"on": {"GO": [{"target": "p", "cond": "ready"}, "q"]}}, "'cond'"),
        ({"on": {"GO": ["p", "q"]}}, "several transitions"),
        ({"on": {"GO": "nowhere"}}, "'nowhere' is no state"),
        ({"on": {"GO": {"target": ["p", "q"]}}}, "is no state"),
        ({"entry": [{"type": "xstate.raise", "event": "GO"}]}, "raises an event"),
        ({"type": "history"}, "history"),
        ({"type": "parallel", "states": {"x": {}}}, "parallel"),
        ({"states": {"x": {}}}, "'initial' must name"),
        ({"timeout": 5}, "'timeout' is not understood"),
    ],
)
def test_what_a_finite_automaton_cannot_do_is_refused_by_name(state, cause):
    with pytest.raises(cs.FormatError, match=f"in 'q'.*{cause}"):
        load({"states": {"p": {"on": {"GO": "q"}}, "q": state}})
    assert load({"states": {"p": {"on": {"GO": "q"}}, "q": {}}}).step("p", "GO") == "q"


PLAIN = {"states": ["p", "q"], "transitions": [["p", "a", "q"], ["q", "a", "q"]]}


@pytest.mark.parametrize(
    "more",
    [
        {"default": "p"},
        {"on": {"a": "p"}},
        {"ignore_invalid_triggers": True},
        {"epsilon_transitions": [["p", "q"]]},
        {"delta": [["p", "b", "p"]]},
        {"states": [{"name": "p", "timeout": {"to": "q"}}, "q"]},
        {"states": [{"name": "p", "children": ["x"]}, "q"]},
    ],
)
def test_an_unknown_key_is_refused(more):
    with pytest.raises(cs.FormatError, match=r"the key '\w+' of the .* is not understood"):
        load(PLAIN | more)


def test_decoration_is_passed_over():
    states = [{"name": "p", "x": 1, "on_enter": "log", "isFinal": True}, {"id": "q", "label": "Q"}]
    more = {"name": "M", "startState": "p", "accept_states": ["q"], "num_states": 2, "guards": []}
    assert load(PLAIN | more | {"states": states}) == load(PLAIN)
