"""Merging the states that no word tells apart."""

import random
from itertools import combinations

import attrs
import pytest
from hypothesis import given, strategies as st

import carefulsync as cs
from carefulsync.algorithms.reductions import with_merged_states
from carefulsync.automaton import Table
from carefulsync.core.problem import careful_problem
from carefulsync.kernels.choice import result_of
from carefulsync.kernels.python.ints import IntKernel

import oracles
from support import KERNELS, on_kernel, pfa_of, tables


def copied(rows, rng):
    """Three copies of each state. Each goes to any copy of its target, and one may go astray."""
    n = len(rows[0])
    copies = [[q if q is None else q + n * rng.randrange(3) for q in row * 3] for row in rows]
    if rng.random() < 0.5:
        rng.choice(copies)[rng.randrange(3 * n)] = rng.choice([None, *range(n)])
    region = {q for q in range(n) if rng.random() < 0.4} | {0}
    return copies, [q for q in range(3 * n) if q % n in region]


def problem_of(rows, region):
    problem = careful_problem(len(rows[0]), Table(pfa_of(rows)).rows)
    return attrs.evolve(problem, goals=(sum(1 << q for q in region),))


def count_classes(rows, region):
    def differ(pair):
        return len({None if q is None else q in region for q in pair}) > 1

    def step(pair, letter):
        return tuple(None if q is None else rows[letter][q] for q in pair)

    pairs = combinations(range(len(rows[0])), 2)
    letters = range(len(rows))
    alike = {q for p, q in pairs if oracles.distance((p, q), letters, step, differ) is None}
    return len(rows[0]) - len(alike)


@pytest.mark.parametrize("kernel", KERNELS)
@given(tables(5), st.randoms(use_true_random=False))
def test_the_states_are_merged_into_those_of_the_minimal_automaton(kernel, rows, rng):
    rows, region = copied(rows, rng)
    merged = on_kernel(
        lambda run: result_of(with_merged_states(run.kernel)), problem_of(rows, region), kernel
    )
    classes, n = count_classes(rows, region), len(rows[0])
    assert merged.problem.size == (classes if classes <= 0.9 * n else n)


@pytest.mark.parametrize("kernel", KERNELS)
@given(tables(5), st.randoms(use_true_random=False))
def test_answers_speak_of_the_states_as_they_were(kernel, rows, rng):
    rows, region = copied(rows, rng)
    states = rng.choice([None, rng.sample(range(len(rows[0])), 3)])
    depths = oracles.careful_images(rows, states)
    strategy = cs.Bidirectional(kernel=kernel)
    found = cs.shortest_word_into(pfa_of(rows), region, states=states, strategy=strategy)
    lengths = [depth for ends, depth in depths.items() if ends <= set(region)]
    assert (found and found.length) == min(lengths, default=None)
    assert found is None or found.ends == oracles.ends(rows, found.word, states)


@pytest.mark.parametrize("seed", range(20))
def test_classes_that_only_share_a_hash_are_not_merged(monkeypatch, seed):
    rows, region = copied([[1, 2, 3, 0], [1, 1, 2, 3]], random.Random(seed))
    wrong = [seed % 2 and q in region for q in range(len(rows[0]))]
    monkeypatch.setattr(IntKernel, "refinements", lambda *_: [(2, wrong)] * 2)
    problem = problem_of(rows, region)
    merged = on_kernel(
        lambda run: result_of(with_merged_states(run.kernel)), problem, "python"
    ).problem
    assert merged == problem or merged.size >= count_classes(rows, region)
