"""The closing search: closing the gap below a known word, depth-first and in bounded memory.

Idea: forward sets whose words end alike are nearly equal. Runs of them are replaced by their
intersection, which lies inside every backward set that any of them does. So a join of these far
fewer sets misses no word, and its few false hits are weeded out by going back through the runs.

Proves: that the best word is shortest, after replacing it if it is not. Source: the depth-first
end phase and the dropping of states are Szykuła and Zyzik's; the merging of runs is ours.

This file is the whole proof, and its numbered comments are the steps of docs/algorithms.md. What
it asks of `ClosingCosts` decides only how long it takes.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from ...core.bitsets import preimage
from ...core.ledger import Ledger
from ...core.limits import OutOfMemory
from ...core.problem import Word, restricted
from ...kernels.protocol import LONGEST_RUN, Batch, Kernel
from ...runtime.threads import Workers
from ..levels import Level, first_level
from .closing_costs import ClosingCosts, Plan, may_grow
from .frontier import Frontier, sides_meet

METHOD = "closing search"


class _TooManyFalseHits(Exception):
    """The merged sets gave more false hits than are worth tracing, so the test proves nothing."""


def closing_search(kernel: Kernel, ledger: Ledger) -> None:
    """Prove the ledger's best word shortest, or replace it with one that is."""
    limits = ledger.limits
    # 1. States are dropped that no set of an early forward level can reach.
    early = _exact_side(first_level(kernel, True), limits.tuning.sets_to_restrict, ledger).level
    indices = range(len(early.sets))
    core = kernel.for_problem(
        restricted(kernel.problem, list(map(early.sets.mask, indices)), limits)
    )
    start = first_level(core, True, list(map(early.word, indices)))
    forward = _exact_side(start, limits.tuning.exact_sets, ledger)
    backward = Frontier(first_level(core, False))
    costs = ClosingCosts(forward, backward, ledger)
    while not ledger.is_settled:
        limits.check()
        # Only where words can be padded does a failed test rule out the shorter lengths too.
        length = costs.next_length() if kernel.problem.is_monotone else ledger.lower_bound
        _deepen_backward(forward, backward, length, costs, ledger)
        if ledger.is_settled or length < ledger.lower_bound or costs.improve_best():
            continue
        ledger.method = METHOD
        try:
            with limits.scope():
                word = _LengthTest(forward.level, backward.level, length, costs.plan(length)).run()
        except _TooManyFalseHits:
            costs.merge_less()
        else:
            ledger.record(length, word)


def _exact_side(level: Level, wanted_sets: int, ledger: Ledger) -> Frontier:
    # 2. The forward side keeps no history, and no word ends before its depth.
    forward = Frontier(level, remembers=False)
    while forward.depth < ledger.lower_bound and may_grow(forward, wanted_sets):
        forward.advance()
    return forward


def _deepen_backward(
    forward: Frontier, backward: Frontier, length: int, costs: ClosingCosts, ledger: Ledger
) -> None:
    # 3. The backward side keeps only the endings of shortest words, so it may grow only after the
    # sum of the two depths is ruled out.
    while True:
        reach = forward.depth + backward.depth
        if reach >= ledger.lower_bound:
            ledger.method = METHOD
            ledger.record(reach, sides_meet(forward, backward))
        if reach >= length or ledger.is_settled or not costs.wants_deeper_backward(length):
            return
        try:
            costs.make_room_for_backward()
            backward.advance()
        except OutOfMemory as shortage:
            costs.stop_backward(shortage)


class _Merged(NamedTuple):
    """4. Sets, each of which lies inside the true images that it stands for."""

    sets: Batch
    #: The sets that these were made from, or None for the last exact level.
    parent: _Merged | None


class _LengthTest:
    """Looks for a word of one length, between an exact forward level and a backward one."""

    def __init__(self, forward: Level, backward: Level, length: int, plan: Plan) -> None:
        self._forward, self._backward, self._plan = forward, backward, plan
        self._kernel, self._levels = forward.kernel, length - forward.depth - backward.depth
        self._workers = Workers(plan.threads, self._kernel.limits.check)

    def run(self) -> Word | None:
        """A word of this length, or None if no shortest word is this short."""
        self._kernel.prepare(self._backward.sets)
        with self._workers as workers:
            words = workers.map(self._word_in_chunk, self._chunks())
            return next((word for word in words if word is not None), None)

    def _chunks(self) -> Iterator[tuple[_Merged, range]]:
        """Depth-first, each batch that is one level short of the join, with some last letters."""
        root = _Merged(self._forward.sets, None)
        path = [(root, self._letter_groups(root))]
        while path:
            parent, groups = path[-1]
            letters, levels_left = next(groups, None), self._levels - len(path)
            if letters is None:
                path.pop()
            elif not levels_left:
                yield parent, letters
            elif len((child := self._images(parent, letters, levels_left)).sets):
                path.append((child, self._letter_groups(child)))

    def _letter_groups(self, merged: _Merged) -> Iterator[range]:
        """The whole alphabet, in groups that each take these sets to about a chunk of images."""
        alphabet = range(len(self._kernel.problem.rows))
        at_once = max(self._plan.chunk // len(merged.sets), 1)
        return (alphabet[first : first + at_once] for first in alphabet[::at_once])

    def _images(self, parent: _Merged, letters: range, levels_left: int) -> _Merged:
        keep = self._plan.states_to_keep(levels_left)
        return _Merged(self._kernel.merged_images(parent.sets, letters, keep), parent)

    def _word_in_chunk(self, chunk: tuple[_Merged, range]) -> Word | None:
        merged, large = self._images(*chunk, 0), self._backward.sets
        most = self._plan.most_hits(len(merged.sets))
        hits = self._kernel.inclusions(merged.sets, large, most, self._workers.check)
        for i, j in hits:
            if (word := self._traced(merged, i, large.mask(j))) is not None:
                return word + self._backward.word(j)
        if len(hits) == most:
            raise _TooManyFalseHits
        return None

    def _traced(self, merged: _Merged, index: int, outer: int) -> Word | None:
        """The word of a true set inside `outer`, among those that a merged set stands for."""
        problem = self._kernel.problem
        waiting: list[tuple[_Merged, int, int, Word]] = [(merged, index, outer, ())]
        while waiting:
            self._workers.check()
            (sets, parent), index, outer, ending = waiting.pop()
            if parent is None:
                return self._forward.word(index) + ending
            origin, more = divmod(int(sets.origins[index]), LONGEST_RUN)
            letter, first = divmod(origin, len(parent.sets))
            outer = preimage(problem.rows[letter], outer, problem.size)
            for source in reversed(range(first, first + more + 1)):
                if not parent.sets.mask(source) & ~outer:
                    waiting.append((parent, source, outer, (letter, *ending)))
        return None
