"""The option `cost` of each function that has it."""

import math
import pickle
from fractions import Fraction

import pytest
from hypothesis import given, strategies as st

import carefulsync as cs

import clocks
import oracles
from support import mealy_of, mealy_tables, more_examples, pfa_of, questions

amounts = st.sampled_from([1, 2, 3, 10, 0.1, 0.3, 2.25, Fraction(1, 3), 1e-300, 1e300, 10**30])
price_lists = st.lists(amounts, min_size=4, max_size=4)
CERNY = cs.families.cerny(5)


def cost_for(rows, prices):
    return dict(enumerate(prices[: len(rows)]))


def exact_cost(found, cost):
    if found is None:
        return None
    total = sum(Fraction(cost[letter]) for letter in found)
    assert found.cost == (float(total) if float in map(type, cost.values()) else total)
    assert found.length == len(found.word)
    return total


@more_examples(5)
@given(questions(7), price_lists, st.booleans())
def test_cheapest_words(question, prices, has_narrower_letter):
    rows, states, target, is_region = question
    rows = rows + [[None, *rows[0][1:]]] * has_narrower_letter
    pfa, cost, seen = pfa_of(rows), cost_for(rows, prices), []
    goal = {"region": range(len(rows[0]) // 2 + 1)} if is_region else {"target": target}
    functions = cs.shortest_word_into, cs.short_word_into
    exact, short = functions if is_region else (cs.shortest_csw, cs.short_csw)
    found = exact(pfa, states=states, cost=cost, progress=seen.append, **goal)
    least = oracles.cheapest(rows, list(map(Fraction, cost.values())), states, **goal)
    assert exact_cost(found, cost) == least
    good = short(pfa, states=states and iter(states), cost=cost, **goal)
    assert (good is None) == (found is None)
    if found is not None:
        assert found.is_shortest
        assert seen[-1] == (found.cost, found.cost)
        assert all(lower <= found.cost <= (upper or math.inf) for lower, upper in seen)
        assert good.lower_bound <= found.cost <= good.cost
        assert good.is_shortest <= (exact_cost(good, cost) == least)
        plain = short(pfa, states=states, **goal)
        assert exact_cost(good, cost) <= sum(Fraction(cost[letter]) for letter in plain)


@more_examples(2)
@given(mealy_tables(), price_lists)
def test_cheapest_words_of_machines(rows, prices):
    machine, cost = mealy_of(rows), cost_for(rows, prices)
    exact = list(map(Fraction, cost.values()))
    for function, may_merge in (
        (cs.shortest_homing_word, True),
        (cs.shortest_distinguishing_word, False),
    ):
        least = oracles.identifying_length(rows, may_merge, costs=exact)
        assert exact_cost(function(machine, cost=cost), cost) == least
    least = oracles.uio_length(rows, 0, range(len(rows[0])), exact)
    assert exact_cost(cs.shortest_uio(machine, 0, cost=cost), cost) == least


def test_floats_are_added_exactly():
    """Ten times 0.1 is more than 1, though adding them as floats gives less."""
    chain = cs.PFA({q: {"step": min(q + 1, 10), "jump": 10} for q in range(11)})
    assert cs.shortest_csw(chain, cost={"step": 0.1}).word == ("jump",)


def test_a_word_shows_its_cost():
    found = cs.shortest_csw(cs.families.cerny(3), cost={"b": 2.5})
    assert repr(found) == "<SyncWord b a^2 b: length 4, cost 7.0 (cheapest), ends in 1>"
    assert "cost 7.0, proven cheapest" in found._repr_html_()
    assert pickle.loads(pickle.dumps(found)) == found
    assert (cs.shortest_csw(CERNY).cost, found[0], found[-2:]) == (16, "b", ("a", "b"))


@pytest.mark.parametrize("strategy", ["auto", "powerset", "binary"])
def test_equal_costs_work_with_every_option(strategy):
    cost = {"a": 3, "b": 3}
    assert cs.shortest_csw(CERNY, cost=cost, strategy=strategy).lower_bound == 48
    with pytest.raises(
        cs.LimitReached, match=r"no word costs less than .., and the best found costs 48"
    ):
        cs.shortest_csw(CERNY, cost=cost, strategy=strategy, max_length=10)


def test_a_limit_gives_costs():
    pfa, cost = cs.families.random_pfa(150, undefined=0, seed=1), {"a": 1000.5, "b": 700}
    seen = []
    clock = clocks.time_runs_out_when(lambda: seen and seen[-1].upper and seen[-1].lower)
    with clock, pytest.raises(cs.LimitReached, match="no word costs less") as reached:
        cs.shortest_csw(pfa, cost=cost, timeout=60, progress=seen.append)
    limit = pickle.loads(pickle.dumps(reached.value))
    assert 700 <= limit.lower_bound == limit.best.lower_bound < limit.best.cost
    assert limit.best.cost == sum(map(cost.get, limit.best))


def test_a_short_word_heeds_the_costs_of_a_large_automaton():
    pfa, cost = cs.families.random_pfa(600, undefined=0, seed=1), {"a": 1, "b": 4}
    assert cs.short_csw(pfa, cost=cost).cost < sum(map(cost.get, cs.short_csw(pfa)))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        *(
            ({"cost": {"a": bad}}, "the cost of 'a'")
            for bad in (0, -1, math.nan, math.inf, "2", True)
        ),
        ({"cost": {"z": 2}}, "unknown letter 'z'"),
        ({"cost": [1, 2]}, "must map letters"),
        ({"strategy": "binary"}, "binary strategy does not work"),
        ({"strategy": "powerset"}, "powerset strategy does not work"),
        ({"backend": "minisat22"}, "backend does not work"),
        ({"encoding": "paper"}, "encoding does not work"),
        ({"max_length": 30}, "max_length does not work"),
    ],
)
def test_what_costs_cannot_serve_is_refused(options, cause):
    machine = cs.Mealy({0: {"a": (0, 0), "b": (0, 1)}})
    for function, given_to in (cs.shortest_csw, CERNY), (cs.shortest_homing_word, machine):
        with pytest.raises(ValueError, match=cause):
            function(given_to, **{"cost": {"a": 2}} | options)


def test_a_checkpoint_serves_only_its_own_costs(tmp_path):
    costs = [None, {"a": 2, "b": 2}, {"a": 2}, {"a": 4, "b": 2}, {"a": 0.1}]
    for number, own in enumerate(costs):
        path = tmp_path / str(number)
        found = cs.shortest_csw(CERNY, cost=own, checkpoint=path)
        assert cs.shortest_csw(CERNY, cost=own, checkpoint=path, timeout=60) == found
        for other in costs[:number] + costs[number + 1 :]:
            with pytest.raises(cs.FormatError, match="another question"):
                cs.shortest_csw(CERNY, cost=other, checkpoint=path)


def test_a_limit_leaves_a_machines_word_with_the_method_that_found_it():
    moves = {q: {"a": (q, q % 20), "b": (q, q // 20)} for q in range(400)}
    with pytest.raises(cs.LimitReached, match="max_memory") as reached:
        cs.shortest_distinguishing_word(cs.Mealy(moves), cost={"a": 2}, max_memory=1 << 20)
    assert (reached.value.best.cost, reached.value.best.stats.method) == (3, "partitions")
