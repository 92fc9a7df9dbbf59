"""Finding a cheap word with the heuristics that find short ones.

In the *stretched* automaton a dear letter takes several steps, so its short words are cheap words
of the true one. More steps follow the weights more closely, but on floors they also mislead the
heuristics. So a few ways to stretch are tried.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import closing, suppress
from itertools import chain

from ...automaton import UNDEFINED
from ...core.goals import single_states
from ...core.ledger import Ledger, aside_from
from ...core.limits import Limits, OutOfMemory
from ...core.problem import Problem, Word
from ...kernels.protocol import Kernel
from ..levels import pass_work
from ..schedules.shortening import QUICK_WORK, short_word_steps

# The steps of the dearest letter in each try. A table with more cells than this gets only the
# first.
_STEPS, _MOST_CELLS = (2, 3, 6), 1 << 22
_CELL_BYTES = 48
# A try is given up if it has no word after following each transition so many times, at effort 1.
_MOST_PASSES = 1000


def stretch(kernel: Kernel, ledger: Ledger, effort: float) -> Iterator[float]:
    problem, weights = kernel.problem, ledger.weights
    tries: list[list[int]] = []
    for most in _STEPS:
        steps = [max(round(most * (weight / weights[-1])), 1) for weight in weights]
        steps = [own // math.gcd(*steps) for own in steps]
        fits = not tries or most * problem.size * len(weights) <= _MOST_CELLS
        if fits and steps not in tries:
            tries.append(steps)
            with suppress(OutOfMemory), kernel.limits.scope():
                yield from _short_word(kernel, ledger, steps, effort)


def _short_word(kernel: Kernel, ledger: Ledger, steps: list[int], effort: float) -> Iterator[float]:
    problem = _stretched(kernel.problem, steps, kernel.limits)
    aside, offered = aside_from(ledger, problem), None
    most_work = effort * (QUICK_WORK + _MOST_PASSES * pass_work(problem))
    with closing(short_word_steps(kernel.for_problem(problem), aside, effort, most_work)) as works:
        for work in chain(works, [0]):
            if aside.best is not offered:
                offered, ledger.method = aside.best, aside.settled_by
                ledger.offer(_unstretched(offered or (), steps))
            yield work


def _stretched(problem: Problem, steps: Sequence[int], limits: Limits) -> Problem:
    """State q + k·n is q with k steps still to wait, and any letter makes such a step."""
    size, total = problem.size, problem.size * steps[-1]
    limits.hold(_CELL_BYTES * total * len(steps), "the stretched automaton")
    rows = tuple(
        (*[q if q == UNDEFINED else q + size * (own - 1) for q in row], *range(total - size))
        for row, own in limits.each(zip(problem.rows, steps, strict=True))
    )
    # Where any single state will do, one that waits does too. The searches count on that.
    goals = single_states(range(total)) if len(problem.goals) > 1 else problem.goals
    return Problem(total, rows, problem.starts, goals, (1 << total) - 1, is_monotone=False)


def _unstretched(word: Word, steps: list[int]) -> list[int]:
    letters, place = [], 0
    while place < len(word):
        letters.append(word[place])
        place += steps[word[place]]
    return letters
