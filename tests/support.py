"""Automata, Hypothesis strategies and checks that several test modules use."""

import importlib.util
import os
import random
import shutil
import subprocess
import sys
import textwrap
import time
import tracemalloc
from pathlib import Path

import pytest
from hypothesis import settings, strategies as st

import carefulsync as cs
from carefulsync.algorithms.findings import Findings
from carefulsync.core.ledger import Ledger
from carefulsync.core.limits import Limits
from carefulsync.core.options import Options
from carefulsync.kernels.choice import run_on_kernel

import oracles


def has(module):
    return importlib.util.find_spec(module) is not None


def needs(module):
    return pytest.mark.skipif(not has(module), reason=f"{module} is not installed")


def needs_program(name):
    return pytest.mark.skipif(not shutil.which(name), reason=f"needs {name}")


#: Too slow for the quick run, and left to `nox -s thorough`.
thorough = pytest.mark.thorough
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")


def more_examples(times):
    """For a Hypothesis test whose examples are cheap, and seldom hit the case that matters."""
    return settings(max_examples=times * settings().max_examples)


def thorough_only(*values):
    """Cases of a test that the quick run leaves out. A tuple is one case with several arguments."""
    return [pytest.param(*(v if isinstance(v, tuple) else [v]), marks=thorough) for v in values]


KERNELS = ["python", pytest.param("numba", marks=needs("numba"))]
SAT_STRATEGIES = ["binary", "incremental", "linear"]
NAMED_STRATEGIES = ["auto", "powerset", "bidirectional", *SAT_STRATEGIES]
#: Options for shortest_csw that between them run every algorithm.
METHODS = [
    *(pytest.param({"strategy": name}, id=name) for name in NAMED_STRATEGIES),
    *(pytest.param({"strategy": s, "encoding": "paper"}, id=f"{s}-paper") for s in SAT_STRATEGIES),
    pytest.param({"strategy": cs.Bidirectional(kernel="numba")}, id="numba", marks=needs("numba")),
]


def on_kernel(work, problem, kernel):
    """What a function gives for the findings of a new search on a chosen kernel."""
    ledger = Ledger(problem, Limits(), options=Options(kernel=kernel))
    return run_on_kernel(in_one_step(lambda own: work(Findings(own, ledger))), problem, ledger)


def in_one_step(work):
    def search(kernel):
        yield 0
        return work(kernel)

    return search


def pfa_of(rows):
    return cs.PFA.from_letters(dict(enumerate(rows)))


def nfa_of(rows):
    return cs.NFA({q: {a: row[q] for a, row in enumerate(rows)} for q in range(len(rows[0]))})


def rows_of(pfa):
    if isinstance(pfa, cs.NFA):
        return [[pfa.step(q, a) for q in pfa.states] for a in pfa.alphabet]
    number = {state: q for q, state in enumerate(pfa.states)}
    return [[number.get(pfa.step(q, a)) for q in pfa.states] for a in pfa.alphabet]


def transitions(automaton):
    pairs = ((q, a) for q in automaton.states for a in automaton.alphabet)
    return sorted((q, a, t) for q, a in pairs for t in automaton.image([a], states=[q]))


def random_rows(n, seed, **options):
    return rows_of(cs.families.random_pfa(n, seed=seed, **options))


@st.composite
def tables(draw, most_states=7, most_letters=3):
    """Mostly defined tables, since automata with many holes seldom synchronize."""
    n = draw(st.integers(1, most_states))
    row = st.lists(st.integers(0, n - 1), min_size=n, max_size=n)
    rows = draw(st.lists(row, min_size=1, max_size=most_letters))
    holes = st.tuples(st.integers(0, len(rows) - 1), st.integers(0, n - 1))
    for letter, state in draw(st.lists(holes, max_size=3)):
        rows[letter][state] = None
    return rows


@st.composite
def questions(draw, most_states):
    """Rows, start states, target and whether the word is exact. Many letters are permutations
    with a flaw or two, which gives the long words that pruning is about."""
    n, rng = draw(st.integers(1, most_states)), random.Random(draw(st.integers(0, 10**9)))
    rows = []
    for _ in range(rng.choice([1, 2, 2, 2, 3])):
        is_loose = n > 11 or rng.random() < 0.4
        rows.append(rng.choices(range(n), k=n) if is_loose else rng.sample(range(n), n))
        for _ in range(rng.randrange(3)):
            rows[-1][rng.randrange(n)] = rng.choice([None, *rng.choices(range(n), k=2)])
    states = rng.choice([None, set(rng.choices(range(n), k=n))])
    return rows, states, rng.choice([None, rng.randrange(n)]), rng.random() < 0.3


@st.composite
def nfa_tables(draw, most_states=4):
    n = draw(st.integers(1, most_states))
    state = st.integers(0, n - 1)
    cell = st.one_of(st.lists(state, min_size=1, max_size=1), st.lists(state, max_size=3))
    return draw(st.lists(st.lists(cell, min_size=n, max_size=n), min_size=1, max_size=3))


def checked_length(rows, states=None, target=None, exact=False, **options):
    """The length that the library gives, after replaying its word with the oracle."""
    solve = cs.shortest_exact_word if exact else cs.shortest_csw
    found = solve(pfa_of(rows), states=states, target=target, **options)
    if found is None:
        return None
    assert oracles.ends(rows, found.word, states) - ({None} if exact else set()) == {found.state}
    assert target in (None, found.state)
    assert found.is_shortest
    assert found.lower_bound == found.length
    return found.length


def wait_until(condition):
    """There is no deadline here. pytest ends a run in which one test hangs."""
    while not condition():
        time.sleep(0.02)


def python(program, **options):
    """Run a program in a new interpreter, and give what it printed."""
    path = f"import sys; sys.path.append({str(Path(__file__).parent)!r})\n"
    command = [sys.executable, "-c", path + textwrap.dedent(program)]
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    assert not done.stderr
    return done.stdout


#: Labels that a reader might take for something else.
awkward = st.sampled_from(
    ["", "-", "=1+1", "a,b", "a/b", "ε", "__start0", "0.5", "x:1", "1.0", "1"]
) | st.sampled_from(["0", "F", "accepting", "eps", "other", "input", "to", "*p", "a-c", "state"])
awkward |= st.sampled_from(
    ["*", "any", "p", "P", "p (idle)", "p, P", "legend", "X", "$", "a", "ab"]
)
awkward |= st.sampled_from(
    ["Output x=0", "Meaning", "{", "}", "a\nb", "a-b0-1", "É0", "λ", "b", "id"]
)
texts = awkward | st.text("ab,;/\\\"'=-@ \t\r\n&#<>():.|–", max_size=5) | st.text(max_size=4)


@st.composite
def labelled(draw, labels):
    states = draw(st.lists(labels, min_size=1, max_size=4, unique=True))
    alphabet = draw(st.lists(labels, min_size=1, max_size=3, unique=True))
    target = st.sampled_from([None, *states])
    return cs.PFA({q: {a: draw(target) for a in alphabet} for q in states})


@st.composite
def mealy_tables(draw):
    """``rows[letter][state]`` is None or a target and an output, which is mostly 0."""
    size = draw(st.integers(1, 7))
    output = st.sampled_from([0, 0, 0, 1])
    rows = []
    for _ in range(draw(st.integers(1, 3))):
        any_targets = st.lists(st.integers(0, size - 1), min_size=size, max_size=size)
        rows.append([(q, draw(output)) for q in draw(st.permutations(range(size)) | any_targets)])
    for _ in range(draw(st.sampled_from([0, 0, 1, 2]))):
        draw(st.sampled_from(rows))[draw(st.integers(0, size - 1))] = None
    return rows


def mealy_of(rows):
    return cs.Mealy({q: dict(enumerate(moves)) for q, moves in enumerate(zip(*rows, strict=True))})


def assert_memory_under(most_bytes, call, note=""):
    """Now and then Python rebuilds its table of interned names, which takes some megabytes and is
    charged to whatever call is running. That cannot happen to two calls in a row, so a peak that
    is too high is measured once more."""
    for _ in range(2):
        tracemalloc.start()
        try:
            call()
            peak = tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()
        if peak < most_bytes:
            return
    pytest.fail(f"the call took {peak:,} bytes, and must take under {most_bytes:,} {note}")
