"""A shortest word that brings some number of states together.

The sets to start from would be too many, so only the backward side grows, from the single states,
until one of its sets is large enough. Beams look ahead for a word to give at a limit.
"""

from __future__ import annotations

from collections.abc import Callable, Generator, Sequence
from contextlib import suppress
from itertools import islice

from ..core.ledger import Ledger
from ..core.limits import OutOfMemory
from ..core.problem import Problem, Word
from ..kernels.choice import run_on_kernel
from ..kernels.protocol import Kernel
from .frontier import Frontier
from .heuristics.beam_search import METHOD, beam_levels
from .levels import Level, first_level, image_work

# The first beam begins at a level of so many sets, and each later one at a level so many times as
# large. It has one set for so many of that level.
_FIRST_LOOK, _LOOK_RATIO, _SETS_PER_BEAM_SET = 256, 8, 64
# With no word known, it goes on for so many times the depth of the levels.
_BEAM_DEPTH = 16


class Rendezvous:
    def __init__(self, problem: Problem, count: int) -> None:
        self.problem, self.count = problem, count
        #: For each word that was replayed, so many states that it brings together.
        self.states: dict[Word, Sequence[int]] = {}

    def ends_of(self, word: Sequence[int], check: Callable[[], None]) -> set[int] | None:
        groups = {state: [state] for state in range(self.problem.size)}
        for letter in word:
            check()
            row, before, groups = self.problem.rows[letter], groups, {}
            for state, group in before.items():
                if (
                    row[state] >= 0
                    and (joined := groups.setdefault(row[state], group)) is not group
                ):
                    joined += group
        end = next((state for state, group in groups.items() if len(group) >= self.count), None)
        if end is None:
            return None
        self.states[tuple(word)] = sorted(groups[end])[: self.count]
        return {end}


def rendezvous_search(rendezvous: Rendezvous, ledger: Ledger) -> None:
    def search(kernel: Kernel) -> Generator[float, None, None]:
        side, next_look = Frontier(first_level(kernel, False)), _FIRST_LOOK
        while len(side) and not ledger.is_settled:
            ledger.method = "breadth-first search"
            ledger.record(side.depth, _word_of_large_set(side.level, rendezvous.count))
            if len(side) >= next_look and not ledger.is_settled:
                next_look = _LOOK_RATIO * len(side)
                _look_ahead(side.level, rendezvous.count, ledger)
            if not ledger.is_settled:
                yield len(side) * side.letters * image_work(kernel.problem)
                side.advance()
        if not ledger.is_settled:
            ledger.rule_out_all()

    run_on_kernel(search, rendezvous.problem, ledger)


def _look_ahead(level: Level, count: int, ledger: Ledger) -> None:
    most = ledger.upper - 1 - level.depth if ledger.upper else _BEAM_DEPTH * (level.depth + 1)
    with ledger.limits.scope(), suppress(OutOfMemory):
        for beam in islice(beam_levels(level, len(level.sets) // _SETS_PER_BEAM_SET), most):
            if (word := _word_of_large_set(beam, count)) is not None:
                ledger.method = METHOD
                ledger.offer(word)
                return


def _word_of_large_set(level: Level, count: int) -> Word | None:
    if level.sets.size_range[1] < count:
        return None
    return level.only(level.kernel.best(level.sets, 1, forward=False)).word(0)
