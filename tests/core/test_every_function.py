"""Every public function keeps its limits, on every shape of automaton.

The clock here counts lines of Python and not seconds, so the test does not depend on the machine.
A phase that forgets to look at the clock shows as a long run of lines between two looks.
"""

import contextlib
import inspect
import math
import random
import sys
import tracemalloc
from types import SimpleNamespace

import pytest
import shapes

import carefulsync as cs
from carefulsync.core import limits

from support import mealy_of, needs, pfa_of

pytestmark = pytest.mark.filterwarnings("ignore::carefulsync.SlowSearchWarning")

STATES = 1200
# Reading the table may go without a look at the clock. Anything quadratic takes 720,000 lines.
MOST_LINES_UNSEEN = 200_000
TIMEOUT_LINES, BUDGET = 400_000, 3 << 20
# The kernels work in buffers of a fixed size, which are not counted. A list for each pair of
# states would take 11 MB.
MOST_BYTES = BUDGET + (6 << 20)

HALF = range(STATES // 2)
#: For each function that takes limits, the arguments to try it with.
CALLS = {
    "shortest_csw": [
        {},
        {"states": HALF, "target": 1},
        {"strategy": "powerset"},
        {"strategy": "binary", "states": HALF},
    ],
    "short_csw": [{}, {"states": HALF}, {"effort": math.inf}],
    "short_word_into": [{"region": HALF, "effort": 20}],
    "is_carefully_synchronizing": [{}, {"target": 1}],
    "shortest_exact_word": [{}, {"strategy": "linear"}],
    "shortest_word_into": [{"region": HALF}],
    "shortest_compressing_word": [
        {},
        {"states": HALF},
        *({"rank": r} for r in (2, STATES // 2, STATES - 1)),
    ],
    "shortest_directing_word": [{"kind": kind} for kind in ("D1", "D2", "D3", "careful")],
    "shortest_homing_word": [{}, {"states": range(30)}],
    "shortest_distinguishing_word": [{}],
    "why_no_word": [{}, {"states": HALF}, {"target": 1}],
    "csw_of_length": [{"length": 30}],
    "iter_csws": [{"length": 30}],
    "certify": [{}, {"method": "sets"}, {"method": "sets", "region": HALF}],
    "shortest_lengths": [{}],
}


def test_no_function_is_forgotten():
    functions = [f for name in cs.__all__ if inspect.isfunction(f := getattr(cs, name))]
    takes = {f.__name__: inspect.signature(f).parameters.keys() for f in functions}
    assert set(CALLS) == {name for name in takes if {"timeout", "max_memory"} <= takes[name]}
    assert set(takes) - set(CALLS) == {
        *("available_backends", "compile_kernel", "from_object"),
        *("dump", "dumps", "load", "load_all", "load_obstacle", "loads"),
    }


class LineClock:
    """A million lines of our Python are a second."""

    def __init__(self):
        self.lines = self.looked_at = self.most_unseen = 0
        self.place = ""

    def perf_counter(self):
        if self.lines - self.looked_at > self.most_unseen:
            frame = sys._getframe(2)
            self.most_unseen, self.place = self.lines - self.looked_at, f"{frame}, {frame.f_back}"
        self.looked_at = self.lines
        return self.lines / 1e6

    def trace(self, frame, event, _):
        return self.count if "carefulsync" in frame.f_globals.get("__name__", "") else None

    def count(self, *_):
        self.lines += 1
        assert self.lines < 4 * TIMEOUT_LINES, "far past the timeout"
        return self.count


def arguments(name, options, rows, folder):
    pfa = pfa_of(rows)
    if name == "shortest_directing_word" and options["kind"] != "D1":
        moves = pfa.to_dict().items()
        return [cs.NFA({q: {a: {r, q if q == 5 else r} for a, r in m.items()} for q, m in moves})]
    if name in ("shortest_homing_word", "shortest_distinguishing_word"):
        # The whole machine has too many pairs for the budget, and this part of it has not.
        size = 100 if options or name != "shortest_homing_word" else STATES
        parts = [[None if q is None else (q % size, q == 3) for q in row[:size]] for row in rows]
        return [mealy_of(parts)]
    if name == "shortest_lengths":
        return [[[[-1 if q is None else q for q in row] for row in rows]]]
    if name == "certify":
        word = (0,) * STATES * 3
        return [pfa, None if options else cs.SyncWord(word, 0, 0, cs.Stats("", "", 0)), folder]
    return [pfa]


def assert_keeps_limits(function, given, options, monkeypatch):
    clock, tracer = LineClock(), sys.gettrace()
    monkeypatch.setattr(limits, "time", SimpleNamespace(perf_counter=clock.perf_counter))
    if "threads" in inspect.signature(function).parameters:
        options = options | {"threads": 1}
    tracemalloc.start()
    sys.settrace(clock.trace)
    try:
        with contextlib.suppress(cs.LimitReached, cs.CertificateError):
            result = function(*given, **options, timeout=TIMEOUT_LINES / 1e6, max_memory=BUDGET)
            list(result if inspect.isgenerator(result) else ())
    finally:
        sys.settrace(tracer)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    clock.perf_counter()
    assert clock.most_unseen < MOST_LINES_UNSEEN, (options, clock.place)
    # After a timeout, a quarter as long again may go to finding a word.
    assert clock.lines < 1.25 * TIMEOUT_LINES + MOST_LINES_UNSEEN, options
    assert peak < MOST_BYTES, options


@pytest.fixture(scope="module", autouse=True)
def imported():
    """Importing a module, or loading the kernel, is no part of any one call."""
    with contextlib.suppress(cs.BackendError):
        cs.compile_kernel()
        cs.shortest_lengths([[[0]]])
    cs.shortest_csw(cs.families.cerny(3), strategy="binary")


@pytest.mark.parametrize("shape", shapes.SHAPES, ids=lambda shape: shape.__name__)
@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=[needs("numba")] * (n == "shortest_lengths")) for n in CALLS]
)
def test_limits_hold(name, shape, tmp_path, monkeypatch):
    rows = shape(STATES, random.Random(1))
    for options in CALLS[name]:
        given = arguments(name, options, rows, tmp_path)
        assert_keeps_limits(getattr(cs, name), given, options, monkeypatch)


@pytest.mark.parametrize("states", [None, range(12)])
def test_a_large_proof_is_checked_within_the_limits(states, monkeypatch):
    pfa = pfa_of(shapes.rare_merge(24, random.Random(1)))
    assert_keeps_limits(cs.why_no_word, [pfa], {"states": states}, monkeypatch)
