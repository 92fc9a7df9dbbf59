"""Reset sequences and their obstacles against brute force, with all methods and with each alone."""

import math
import pickle
import random
import threading
from contextlib import closing
from functools import partial
from itertools import islice
from xml.etree import ElementTree

import pytest
from hypothesis import given, strategies as st

import carefulsync as cs
from carefulsync.circuits import schedule, verification
from carefulsync.circuits.circuit import Asked
from carefulsync.circuits.findings import Blame, Findings, ResetProblem
from carefulsync.circuits.methods.induction import reset_starts
from carefulsync.circuits.methods.sampled_sets import search_sets
from carefulsync.circuits.part import Meter
from carefulsync.circuits.reasons import obstacle_of
from carefulsync.core.bitsets import mask_of
from carefulsync.core.ledger import Ledger
from carefulsync.core.limits import Limits
from carefulsync.display.timing import _latch_waves
from carefulsync.kernels.choice import result_of

from designs import asked_designs, circuit_of, designs, shift_register, timer
from support import more_examples


def assert_resets(found, design, latches=None, target=None, fixed=(), never=()):
    states = design.states()
    for vector in found.vectors:
        assert vector in design.vectors(fixed)
        states = design.image(states, vector, never)
    assert list(found.state) == list(target or latches or design.latches)
    assert set(states) <= set(design.states(found.state))
    assert target in (None, found.state)


def assert_is_obstacle(obstacle, design, options):
    """The states that it names have no word, whatever equal values the other latches have."""
    assert all(tuple(state) == obstacle.latches for state in obstacle.states)
    assert obstacle.states
    assert obstacle.latches[0] in str(obstacle)
    for others in design.states(dict.fromkeys(obstacle.latches, 0)):
        starts = [tuple((design.named(others) | state).values()) for state in obstacle.states]
        assert design.shortest(starts, **options) is None


def asked_of(design, latches=None, target=None, fixed=None, never=None):
    return Asked(design.circuit(), latches, target, fixed, never)


@more_examples(2)
@given(asked_designs())
def test_sequences_are_shortest_and_obstacles_true(case):
    design, options = case
    found = cs.shortest_reset_sequence(design.circuit(), **options)
    obstacle = cs.why_no_word(design.circuit(), **options)
    assert (found and found.length) == design.shortest(**options)
    if found is None:
        assert_is_obstacle(obstacle, design, options)
    else:
        assert_resets(found, design, **options)
        assert found.is_shortest
        assert obstacle is None


ROWS = {row.name: row.steps for row in schedule.RESETTING}
ROWS["sampled sets"] = partial(schedule._on_parts, search_sets, lambda *_: True)


@pytest.mark.parametrize("method", ROWS)
@more_examples(4)
@given(case=asked_designs(), few_latches=st.sampled_from([0, 14]))
def test_each_circuit_method_alone(method, case, few_latches, monkeypatch):
    monkeypatch.setattr(verification, "_FEW_LATCHES", few_latches)
    (design, options), limits = case, Limits()
    asked, length = asked_of(design, **options), design.shortest(**options)
    problem = ResetProblem(asked.whole(Meter(limits)), limits)
    run = Findings(problem, ledger := Ledger(problem, limits))
    ledger.rule_out(0)
    has_no_end = method == "close pairs" or (method == "counterexamples" and length is None)
    with closing(ROWS[method](run)) as steps:
        for _ in islice(steps, 150 if has_no_end else None):
            if ledger.is_settled or ledger.lower_bound > (length or math.inf):
                break
    if length is not None:
        assert not ledger.is_impossible
        assert ledger.lower_bound <= length
    if ledger.best is not None:
        assert len(ledger.best) >= length
    if run.blame is not None:
        assert_is_obstacle(obstacle_of(run.blame, asked, run.meter), design, options)
    if method in ("tables", "merging"):
        assert ledger.is_decided
    if method == "tables" or (method in ("counterexamples", "sampled sets") and length):
        assert ledger.is_settled


@more_examples(10)
@given(asked_designs(), st.integers(0, 1000))
def test_induction_from_any_starts(case, seed):
    (design, options), meter, rng = case, Meter(Limits()), random.Random(seed)
    asked, starts = asked_of(design, **options), rng.choices(design.states(), k=rng.randint(1, 4))
    nodes = list(asked.latches.values())
    masks = [mask_of(q for q, bit in zip(nodes, own, strict=True) if bit) for own in starts]
    outcome = result_of(reset_starts(asked.whole(meter), masks, meter))
    assert isinstance(outcome, Blame) == (design.shortest(starts, **options) is None)
    if isinstance(outcome, Blame):
        assert_is_obstacle(obstacle_of(outcome, asked, meter), design, options)
        return
    for mask in outcome:
        vector = {name: mask >> node & 1 for name, node in asked.inputs.items()}
        starts = design.image(starts, vector | options.get("fixed", {}), options.get("never", ()))
    assert design.shortest(starts, **options) == 0


@given(designs())
def test_the_table_of_a_circuit(design):
    pfa = design.circuit().to_pfa()
    spelled = lambda bits: "".join(map(str, bits))  # noqa: E731
    assert pfa.to_dict() == {
        spelled(q): {spelled(v.values()): spelled(design.step(q, v)) for v in design.vectors()}
        for q in design.states()
    }


def test_a_table_that_is_too_large_is_refused():
    with pytest.raises(cs.InvalidAutomaton, match="21 latches is too large"):
        circuit_of(shift_register(21)).to_pfa()
    with pytest.raises(TypeError, match="shortest_reset_sequence"):
        cs.shortest_csw(circuit_of(shift_register(2)))


@pytest.mark.parametrize("backend", [None, "minisat22", "glucose4"])
def test_more_latches_than_a_table_can_hold(backend):
    seen, threads = [], threading.active_count()
    target = {f"q{k}": k % 3 % 2 for k in range(1, 41)}
    shift = circuit_of(shift_register(40))
    found = cs.shortest_reset_sequence(shift, target=target, backend=backend, progress=seen.append)
    assert [vector["q0"] for vector in found] == list(target.values())[::-1]
    assert seen[-1] == (40, 40)
    assert threading.active_count() == threads
    assert pickle.loads(pickle.dumps(found)) == found


def test_a_long_sequence_of_a_small_part_bounds_the_whole():
    """From zero, the counter needs 255 cycles to come to its top, and writes in the next."""
    assert cs.shortest_reset_sequence(circuit_of(f"{timer(8)}\n{shift_register(20)}")).length == 256


def test_a_limit_leaves_a_bound():
    with pytest.raises(cs.LimitReached) as reached:
        cs.shortest_reset_sequence(circuit_of(shift_register(30)), max_length=12)
    assert (reached.value.limit, 13 <= reached.value.lower_bound <= 30) == ("max_length", True)


def test_a_solver_that_lies_is_caught():
    class AllFalse:
        name = "all false"

        def solve(self, clauses, check):
            return []

    wanted = dict.fromkeys(circuit_of(shift_register(30)).latches, 1)
    with pytest.raises(cs.BackendError, match="do not reset"):
        cs.shortest_reset_sequence(
            circuit_of(shift_register(30)), target=wanted, backend=AllFalse()
        )


def test_a_circuit_without_latches_needs_no_vector():
    found = cs.shortest_reset_sequence(circuit_of("INPUT(a)\nOUTPUT(y)\ny = NOT(a)"))
    assert (found.vectors, found.state, found.is_shortest, bool(found)) == ((), {}, True, True)
    assert "<svg" in found.to_svg()


@pytest.mark.parametrize(
    ("logic", "options", "reason"),
    [
        ("d = NOT(q)", {}, "q toggles whatever the inputs are"),
        ("d = XOR(q, a)", {}, "q can only toggle or keep its value, whatever the inputs are"),
        (
            "d = AND(q, a)",
            {"fixed": {"a": 1}},
            "q keeps its value whatever the inputs are, as long as a=1",
        ),
        (
            "d = AND(q, a)",
            {"target": {"q": 1}},
            "no inputs lead to the target from a power-up with q=0",
        ),
        ("d = DFF(q)", {}, "every input only permutes the values of q, d"),
    ],
)
def test_reasons_read_as_sentences(logic, options, reason):
    assert str(cs.why_no_word(circuit_of(f"INPUT(a)\nq = DFF(d)\n{logic}"), **options)) == reason


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"latches": "q1"}, "must be a collection"),
        ({"latches": []}, "no latch is wanted"),
        ({"target": {}}, "no latch is wanted"),
        ({"latches": ["q0"]}, "unknown latch 'q0'"),
        ({"latches": ["q1"], "target": {"q1": 0}}, "not both"),
        ({"target": {"q1": 2}}, "not 0 or 1"),
        ({"target": {"q1": 0, "same": 1}}, "two values"),
        ({"target": ["q1"]}, "must map names"),
        ({"fixed": {"q1": 0}}, "unknown input 'q1'"),
        ({"fixed": {"q0": "1"}}, "not 0 or 1"),
        ({"never": ["alarm"]}, "unknown wire 'alarm'"),
        ({"never": ["loose"]}, "'nothing' is undriven"),
    ],
)
def test_bad_options_are_refused(options, cause):
    circuit = circuit_of(f"{shift_register(2)}same = BUF(q1)\nloose = NOT(nothing)")
    for function in cs.shortest_reset_sequence, cs.why_no_word:
        with pytest.raises(ValueError, match=cause):
            function(circuit, **options)


def test_no_option_is_ignored():
    with pytest.raises(ValueError, match="only for a circuit"):
        cs.why_no_word(cs.families.cerny(3), never=["a"])
    with pytest.raises(ValueError, match="not for a circuit"):
        cs.why_no_word(circuit_of(shift_register(2)), states=["q1"])


@more_examples(2)
@given(designs())
def test_the_diagram_shows_a_latch_exactly_while_it_is_known(design):
    if found := cs.shortest_reset_sequence(design.circuit()):
        images = [design.states()]
        for vector in found:
            images.append(design.image(images[-1], vector))
        for name, wave in _latch_waves(found).items():
            values = [{design.named(state)[name] for state in image} for image in images]
            assert wave == [min(own) if len(own) == 1 else None for own in values]


def test_names_stay_text_in_the_diagram():
    name = "<script>&$x$"
    found = cs.shortest_reset_sequence(circuit_of(f".inputs {name}\n.latch {name} q"))
    assert name in ElementTree.fromstring(found.to_svg()).itertext()
    assert "<script>" not in found._repr_html_()
    long = cs.shortest_reset_sequence(circuit_of(shift_register(60)))
    assert "and 28 more wires" in long.to_svg()
