"""Running one method on many small questions, with random thresholds and under the guard.

Most of the methods' code starts only above tuned thresholds, and a good heuristic usually hands
them the answer. So here the thresholds are tiny, the heuristics are mostly off, and the word that a
search starts from is too long. The seeds are simply counted up, so every run tries the same cases.
"""

import inspect
import itertools
import math
import random
from collections import Counter
from functools import cache, wraps

import attrs
import pytest
from hypothesis import settings

import carefulsync as cs
from carefulsync.algorithms.findings import Findings
from carefulsync.algorithms.reductions import drop_useless_goals
from carefulsync.algorithms.schedules.proving import PROVING, Proof
from carefulsync.core.bitsets import members
from carefulsync.core.limits import Limits
from carefulsync.core.tuning import Tuning
from carefulsync.kernels.choice import run_on_kernel
from carefulsync.search.relaxation import Relaxation

import oracles
import shapes
from guard import Guard, distances_in
from support import in_one_step

HEURISTICS = frozenset(
    ["beam search", "sparse beam search", "pair merging", "greedy search", "gathering"]
)
THRESHOLDS = [field for field in attrs.fields(Tuning) if field.name != "methods_off"]


def drawn(threshold, rng):
    """An end of the threshold's range, or a value between them of any order of magnitude."""
    low, high = threshold.metadata["tested"]
    between = math.sinh(rng.uniform(math.asinh(low), math.asinh(high)))
    return rng.choice([low, high, round(between) if threshold.type == "int" else between])


def draw_thresholds(monkeypatch, rng, **fixed):
    off = rng.choice([HEURISTICS, HEURISTICS, HEURISTICS - {"pair merging"}, frozenset()])
    off |= {name for name in ("last letter", "pair distances", "bit table") if rng.random() < 0.3}
    chosen = {threshold.name: drawn(threshold, rng) for threshold in THRESHOLDS}
    monkeypatch.setattr(Limits, "tuning", Tuning(**{"methods_off": off} | chosen | fixed))


@attrs.frozen
class Trial:
    """One question, and the source of all else that is random about how it is solved."""

    question: shapes.Question
    rng: random.Random
    monkeypatch: pytest.MonkeyPatch

    def redraw(self, **fixed):
        draw_thresholds(self.monkeypatch, self.rng, **fixed)


def trials(times, *, kinds=shapes.KINDS, wanted=lambda _: True, reaches=()):
    """Call a test with `times` as many trials as Hypothesis would make.

    At least a fifth of them must come to each of the guard's checks that `reaches` names.
    """

    def decorate(test):
        @wraps(test)
        def run(**fixtures):
            questions = (shapes.small_question(seed, kinds) for seed in itertools.count())
            chosen = itertools.islice(filter(wanted, questions), times * settings().max_examples)
            reached, finished = Counter(), 0
            with pytest.MonkeyPatch.context() as guarded:
                guard = Guard(guarded)
                for number, question in enumerate(chosen):
                    rng = random.Random(f"{test.__name__} {fixtures.get('kernel')} {number}")
                    with pytest.MonkeyPatch.context() as monkeypatch:
                        guard.checked.clear()
                        _run_trial(test, Trial(question, rng, monkeypatch), fixtures)
                        assert not guard.faults
                        reached.update(guard.checked.keys())
                        finished += 1
            assert all(5 * reached[step] >= finished for step in reaches), (reached, finished)

        _, *parameters = inspect.signature(test).parameters.values()
        run.__signature__ = inspect.Signature(parameters)
        return run

    return decorate


def _run_trial(test, trial, fixtures):
    trial.redraw()
    try:
        test(trial, **fixtures)
    except Exception:
        print(trial.question, Limits.tuning, sep="\n")
        raise


def assert_right(question, **options):
    found = question.ask(**options)
    assert (found and found.length) == question.length
    if found is not None:
        ends = oracles.ends(question.rows, found.word, question.options["states"])
        assert found.ends == ends - ({None} if "exact" in question.function else set())


def too_long_word(problem, rng):
    """A random detour, and then a shortest way on from there. None if there is no word."""

    @cache
    def images(states):
        moved = (frozenset(row[q] for q in states) for row in problem.rows)
        return [(letter, image) for letter, image in enumerate(moved) if -1 not in image]

    def finished(words):
        queue = list(words)
        for states in queue:
            if problem.is_goal(sum(1 << q for q in states)):
                return words[states]
            for letter, image in images(states):
                if image not in words:
                    words[image] = (*words[states], letter)
                    queue.append(image)
        return None

    starts = [frozenset(members(start)) for start in problem.starts]
    best = finished(dict.fromkeys(starts, ()))
    for _ in range(0 if best is None else 3):
        states, word = rng.choice(starts), ()
        while images(states) and len(word) < rng.randrange(1, 12):
            letter, states = rng.choice(images(states))
            word += (letter,)
        best = max(best, finished({states: word}) or (), key=len)
    return best


@attrs.frozen
class Only(cs.Bidirectional):
    """A strategy that runs one method.

    Given an `rng`, it starts from a word that is too long and a lower bound that is too low.
    """

    method: object
    rng: random.Random | None = None

    def solve(self, search):
        def work(kernel):
            run = Findings(kernel, search)
            if run.tuning.uses("last letter") and not run.has_many_goals:
                drop_useless_goals(run)
            if not search.is_settled:
                self.method(run)

        if self.rng is not None:
            search.offer(too_long_word(search.problem, self.rng))
            shortest = distances_in(search.problem).length
            search.lower_bound = max(search.lower_bound, self.rng.randrange(-2, shortest))
            # A word of the relaxed problem may end that search, or leave just the last step.
            may_be_over = isinstance(search, Relaxation) or search.rises[1:]
            assert may_be_over or not search.is_settled, "the method would not run"
        search.options = search.options._replace(kernel=self.kernel)
        run_on_kernel(in_one_step(work), search.problem, search)


def closing_steps(run):
    proof = Proof(run.kernel, run.ledger, None)
    return next(row for row in PROVING if row.name == "closing search").steps(proof)


def closing_alone(run):
    sum(closing_steps(run))
