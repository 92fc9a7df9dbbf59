"""Every public function keeps its limits, on every shape of automaton.

The clock here counts lines of Python and not seconds, so the test does not depend on the machine.
A phase that forgets to look at the clock shows as a long run of lines between two looks.
"""

import inspect
import math
import random
import sys
from contextlib import suppress
from itertools import chain, count, product
from typing import NamedTuple

import pytest

import carefulsync as cs
from carefulsync.questions.searching import GRACE_SECONDS

import clocks
import shapes
from designs import random_design
from support import assert_memory_under, mealy_of, needs, pfa_of, thorough

pytestmark = pytest.mark.filterwarnings("ignore::carefulsync.SlowSearchWarning")


class Scale(NamedTuple):
    states: int
    timeout_lines: int
    max_memory: int
    #: Reading the table may go without a look at the clock. Anything quadratic takes more lines.
    most_lines_unseen: int
    #: The kernels work in buffers of a fixed size, which are not counted against the budget.
    most_bytes: int


SMALL = Scale(520, 80_000, 700_000, most_lines_unseen=60_000, most_bytes=3_000_000)
# Here a list for each pair of states would take 11 MB.
LARGE = Scale(1200, 400_000, 3 << 20, most_lines_unseen=200_000, most_bytes=9 << 20)


def calls(states):
    """For each function that takes limits, the arguments to try it with."""
    half = range(states // 2)
    return {
        "shortest_csw": [
            {},
            {"states": half, "target": 1},
            {"strategy": "powerset"},
            {"cost": {0: 2.5}},
            {"strategy": "binary", "states": half},
        ],
        "short_csw": [{}, {"states": half}, {"effort": math.inf}, {"cost": {0: 3}}],
        "short_word_into": [{"region": half, "effort": 20}],
        "is_carefully_synchronizing": [{}, {"target": 1}],
        "shortest_exact_word": [{}, {"strategy": "linear"}],
        "shortest_word_into": [{"region": half}],
        "shortest_compressing_word": [
            {},
            {"states": half},
            *({"rank": r} for r in (2, states // 2, states - 1)),
        ],
        "shortest_directing_word": [{"kind": kind} for kind in ("D1", "D2", "D3", "careful")],
        "shortest_mortal_word": [{}],
        "shortest_rendezvous_word": [{"count": 5}, {"count": states // 2}],
        "shortest_homing_word": [{}, {"states": range(30)}],
        "shortest_distinguishing_word": [{}],
        "shortest_uio": [{"state": 1}, {"state": 1, "cost": {0: 3}}],
        "reset_plan": [{"target": 1}, {"target": 1, "states": range(30)}],
        "why_no_word": [{}, {"states": half}, {"target": 1}, {"never": ["bad"]}],
        "csw_of_length": [{"length": 30}],
        "iter_csws": [{"length": 30}, {"length": 30, "backend": "cadical195"}],
        "count_csws": [{"length": 30}],
        "certify": [{}, {"method": "sets"}, {"method": "sets", "region": half}],
        "shortest_lengths": [{}],
        "shortest_reset_sequence": [{}, {"target": {"q1": 1}, "never": ["bad"]}],
    }


NAMES = list(calls(0))
FOR_MACHINES = "shortest_homing_word", "shortest_distinguishing_word", "shortest_uio", "reset_plan"


def test_no_function_is_forgotten():
    functions = [f for name in cs.__all__ if inspect.isfunction(f := getattr(cs, name))]
    takes = {f.__name__: inspect.signature(f).parameters.keys() for f in functions}
    assert set(NAMES) == {name for name in takes if {"timeout", "max_memory"} <= takes[name]}
    assert all(("timeout" in own) == ("cancel" in own) for own in takes.values())
    assert set(takes) - set(NAMES) == {
        *("available_backends", "compile_kernel", "from_object"),
        *(
            "dump",
            "dumps",
            "load",
            "load_all",
            "load_circuit",
            "load_obstacle",
            "load_plan",
            "loads",
        ),
    }


class LineClock:
    """A million lines of our Python are a second."""

    def __init__(self, most_lines):
        self.lines = self.looked_at = self.most_unseen = 0
        self.most_lines, self.place, self.readings = most_lines, "", []

    def perf_counter(self):
        if self.lines - self.looked_at > self.most_unseen:
            frame = sys._getframe(2)
            self.most_unseen, self.place = self.lines - self.looked_at, f"{frame}, {frame.f_back}"
        self.looked_at = self.lines
        self.readings.append(self.lines / 1e6)
        return self.readings[-1]

    def trace(self, frame, event, _):
        return self.count if "carefulsync" in frame.f_globals.get("__name__", "") else None

    def count(self, *_):
        self.lines += 1
        assert self.lines < self.most_lines, "far past the timeout"
        return self.count


def arguments(name, options, rows, folder):
    pfa, states = pfa_of(rows), len(rows[0])
    if name == "shortest_directing_word" and options["kind"] != "D1":
        moves = pfa.to_dict().items()
        return [cs.NFA({q: {a: {r, q if q == 5 else r} for a, r in m.items()} for q, m in moves})]
    if name == "shortest_reset_sequence" or "never" in options:
        return [random_design(9, states // 8, states, random.Random(str(rows))).circuit()]
    if name in FOR_MACHINES:
        # The whole machine has too many pairs for the budget, and this part of it has not.
        is_whole = name in ("shortest_homing_word", "reset_plan") and "states" not in options
        size = states if is_whole else int(2.9 * states**0.5)
        parts = [[None if q is None else (q % size, q == 3) for q in row[:size]] for row in rows]
        return [mealy_of(parts)]
    if name == "shortest_lengths":
        return [[[[-1 if q is None else q for q in row] for row in rows]]]
    if name == "certify":
        word = (0,) * states * 3
        return [pfa, None if options else cs.SyncWord(word, 0, 0, cs.Stats("", "", 0)), folder]
    return [pfa]


def assert_keeps_limits(function, given, options, scale):
    limits = {"timeout": scale.timeout_lines / 1e6, "max_memory": scale.max_memory}
    limits |= {"threads": 1} if "threads" in inspect.signature(function).parameters else {}

    def call(perf_counter):
        with clocks.reading(perf_counter), suppress(cs.LimitReached, cs.CertificateError):
            result = function(*given, **options, **limits)
            list(result if inspect.isgenerator(result) else ())

    clock, tracer = LineClock(4 * scale.timeout_lines), sys.gettrace()
    sys.settrace(clock.trace)
    try:
        call(clock.perf_counter)
    finally:
        sys.settrace(tracer)
    clock.perf_counter()
    assert clock.most_unseen < scale.most_lines_unseen, (options, clock.place)
    # After a timeout, a quarter as long again may go to finding a word.
    allowed = 1.25 * scale.timeout_lines
    if function in (cs.shortest_homing_word, cs.reset_plan):
        allowed = max(allowed, 1e6 * GRACE_SECONDS)
    assert clock.lines < allowed + scale.most_lines_unseen, options

    # Tracing lines and memory at once is slow, so the call is made again with the same readings.
    assert_memory_under(
        scale.most_bytes, lambda: call(chain(clock.readings, count(10**6)).__next__), options
    )


@pytest.fixture(scope="module", autouse=True)
def imported():
    """Importing a module, or loading the kernel, is no part of any one call."""
    with suppress(cs.BackendError):
        cs.compile_kernel()
        cs.shortest_lengths([[[0]]])
    cs.shortest_csw(cs.families.cerny(3), strategy="binary")


def cases():
    """The quick run has each function on every sixth shape, and so each shape with three."""
    for (i, name), (j, shape) in product(enumerate(NAMES), enumerate(shapes.SHAPES)):
        marks, label = [needs("numba")] * (name == "shortest_lengths"), f"{name}-{shape.__name__}"
        yield pytest.param(name, shape, LARGE, marks=[*marks, thorough], id=f"{label}-large")
        is_left_out = (i + j) % 6 > 0
        yield pytest.param(name, shape, SMALL, marks=marks + [thorough] * is_left_out, id=label)


@pytest.mark.parametrize(("name", "shape", "scale"), list(cases()))
def test_limits_hold(name, shape, scale, tmp_path):
    rows = shape(scale.states, random.Random(1))
    for options in calls(scale.states)[name]:
        given = arguments(name, options, rows, tmp_path)
        assert_keeps_limits(getattr(cs, name), given, options, scale)


class SetAfter:
    """An event that is set once it has been asked so many times."""

    def __init__(self, looks):
        self.looks, self.most = 0, looks

    def is_set(self):
        self.looks += 1
        return self.looks > self.most


@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=[needs("numba")] * (n == "shortest_lengths")) for n in NAMES]
)
@pytest.mark.parametrize("looks", [0, 200])
def test_cancel_ends_a_call_as_a_timeout_would(name, looks, tmp_path):
    rows = shapes.near_permutation(SMALL.states, random.Random(1))
    for options in calls(SMALL.states)[name]:
        cancel, given = SetAfter(looks), arguments(name, options, rows, tmp_path)
        try:
            result = getattr(cs, name)(*given, **options, cancel=cancel)
            list(result if inspect.isgenerator(result) else ())
            limit = None
        except cs.LimitReached as reached:
            limit = reached.limit
        except cs.CertificateError:
            continue
        assert limit == "cancelled" or (looks and limit is None), options
        assert cancel.looks < looks + 20, options


@pytest.mark.parametrize("states", [None, range(12)])
def test_a_large_proof_is_checked_within_the_limits(states):
    pfa = pfa_of(shapes.rare_merge(24, random.Random(1)))
    assert_keeps_limits(cs.why_no_word, [pfa], {"states": states}, LARGE)
