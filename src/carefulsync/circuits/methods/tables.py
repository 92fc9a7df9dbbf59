"""Solving small parts from their tables, with the searches that serve any automaton.

SAT is poor at long words and cannot say that there is none, while these searches do both. A part's
shortest length is a lower bound for the whole, and if a part has no word, the whole has none.
Vectors that act alike make one letter.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Generator, Iterator
from contextlib import closing
from itertools import count

import attrs

from ...algorithms.schedules.proving import proof_steps
from ...core.bitsets import mask_of
from ...core.ledger import aside_from
from ...core.problem import Problem, careful_problem
from ...kernels.python.ints import IntKernel
from ..findings import Blame, Findings
from ..part import Part
from ..table import Column, columns, row_of

# A table has at most so many latches, and so many latches and inputs together. Past these it takes
# minutes to make.
_MOST_LATCHES, _MOST_LEAVES = 16, 30
# It is given up if its distinct columns have more cells than this, each of which takes memory.
_MOST_CELLS, _CELL_BYTES = 1 << 24, 10
# The work of one cell. An image takes a unit, but less with more letters, which are taken in
# groups.
_CELL_WORK, _LETTERS_AT_FULL_COST = 0.3, 2048


def fits_a_table(latches: int, inputs: int) -> bool:
    return latches <= _MOST_LATCHES and latches + inputs <= _MOST_LEAVES


def solve_table(run: Findings, part: Part) -> Iterator[None]:
    vectors = yield from _vector_for_each_column(run, part)
    if vectors is None:
        return
    problem, ledger = _problem(run, part, list(vectors)), run.ledger
    aside, image_work = aside_from(ledger, problem), min(_LETTERS_AT_FULL_COST / len(vectors), 1)
    with closing(proof_steps(IntKernel(problem, run.limits), aside)) as steps:
        for work in steps:
            run.meter.spend(work * image_work)
            if aside.is_impossible:
                run.rule_out_all(Blame("starts", part, list(part.wanted)))
                return
            ledger.rule_out(aside.lower_bound - 1)
            yield
    if aside.best is not None and ledger.is_open(len(aside.best)):
        numbers = list(vectors.values())
        run.try_on_whole(tuple(part.vector_number(numbers[letter]) for letter in aside.best))


def _vector_for_each_column(
    run: Findings, part: Part
) -> Generator[None, None, dict[Column, int] | None]:
    """The number of some vector for each column, or None if there are too many."""
    vectors: dict[Column, int] = {}
    numbers, size = count(), 1 << len(part.latches)
    for batch in columns(part, run.meter):
        known = len(vectors)
        vectors |= zip(batch, numbers, strict=False)
        run.limits.hold((len(vectors) - known) * (size + 64) * _CELL_BYTES, "a table")
        if len(vectors) * size > _MOST_CELLS:
            return None
        yield
    return vectors


def _problem(run: Findings, part: Part, letters: list[Column]) -> Problem:
    size = 1 << len(part.latches)
    run.meter.spend(len(letters) * size * _CELL_WORK)
    problem = careful_problem(size, list(map(row_of, run.limits.each(letters))))
    wanted, target = part.wanted_bits()
    if wanted == size - 1 and target is None:
        return problem
    # Each goal is the states with one value of the wanted latches.
    goals = defaultdict[int, list[int]](list)
    for state in range(size):
        goals[state & wanted].append(state)
    kept = list(goals.values()) if target is None else [goals[target]]
    run.limits.hold(len(kept) * size // 7, "the goals")
    return attrs.evolve(problem, goals=tuple(map(mask_of, run.limits.each(kept))))
