"""What a `Problem` says of itself must be true, wherever in the library it was made.

A search of a monotone problem skips lengths, so a false flag would give a false "shortest".
"""

import random
from contextlib import suppress

import pytest

import carefulsync as cs
from carefulsync.core.problem import Problem

from support import pfa_of

LENGTHS = 12


def members(mask):
    return frozenset(q for q in range(mask.bit_length()) if mask >> q & 1)


def served_lengths(problem):
    """For each length, whether a word of just that length takes a start into a goal."""
    level, goals = set(map(members, problem.starts)), list(map(members, problem.goals))
    for _ in range(LENGTHS):
        yield any(states <= goal for states in level for goal in goals)
        images = {frozenset(row[q] for q in states) for states in level for row in problem.rows}
        level = {image for image in images if -1 not in image}


def random_case(rng):
    """Permutations with a flaw seldom let a word be padded. Each state has a twin, to be merged."""
    n = rng.randint(2, 7)
    rows = [rng.sample(range(n), n) for _ in range(rng.randint(1, 2))]
    for _ in range(rng.randint(1, 3)):
        rng.choice(rows)[rng.randrange(n)] = rng.choice([None, rng.randrange(n)])
    twins = [[q if q is None else q + n * rng.randrange(2) for q in row * 2] for row in rows]
    states = rng.choice([None, *(rng.sample(range(2 * n), count) for count in (1, 2, 4))])
    return pfa_of(twins), states, [0, n]


QUESTIONS = {
    "careful": lambda pfa, states, _: cs.shortest_csw(pfa, states=states, target=0),
    "sat": lambda pfa, states, _: cs.shortest_csw(pfa, states=states, strategy="binary"),
    "exact": lambda pfa, states, _: cs.shortest_exact_word(pfa, states=states, target=0),
    "region": lambda pfa, states, region: cs.shortest_word_into(
        pfa, region, states=states, strategy="bidirectional"
    ),
    "short": lambda pfa, states, region: cs.short_word_into(pfa, region, states=states),
    "rank": lambda pfa, states, _: cs.shortest_compressing_word(pfa, states=states),
    "obstacle": lambda pfa, states, _: cs.why_no_word(pfa, states=states, target=0),
}


@pytest.mark.parametrize("ask", QUESTIONS.values(), ids=QUESTIONS)
def test_a_problem_that_is_called_monotone_has_words_of_every_greater_length(ask, monkeypatch):
    made, initialize = [], Problem.__init__

    def noted(problem, *fields, **named):
        initialize(problem, *fields, **named)
        made.append(problem)

    monkeypatch.setattr(Problem, "__init__", noted)
    for seed in range(400):
        with suppress(cs.LimitReached):
            ask(*random_case(random.Random(seed)))
    verdicts = [(problem, list(served_lengths(problem))) for problem in set(made)]
    assert any(problem.is_monotone for problem, _ in verdicts)
    for problem, served in verdicts:
        assert not problem.is_monotone or served[1:] == sorted(served[1:]), problem
