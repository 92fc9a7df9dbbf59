"""Counting and listing all words of one length, over sets of states.

One side holds the images of the start, and the other the careful preimages of the goals, each with
the number of words that give it. The smaller side grows until their depths add up to the length. A
word then is an image that lies inside a preimage. The goals are single states, so it counts once.

Suppose that the length is s more than a lower bound, where s is called the *slack*. A word cannot
come to a set more than s letters after the depth at which that set first stood, since the quicker
way there would make it shorter than the bound. So such sets are dropped.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain

from ..core.bitsets import members
from ..core.goals import goal_members
from ..core.limits import Limits
from ..core.paths import sources_by_target
from ..core.problem import Problem, Word

States = frozenset[int]
_SET_BYTES, _STATE_BYTES, _LINK_BYTES = 400, 130, 130


class _Side:
    def __init__(
        self, sets: Iterable[States], slack: int, limits: Limits, keeps_words: bool
    ) -> None:
        self.counts, self._limits, self._keeps_words = dict.fromkeys(sets, 1), limits, keeps_words
        self.depth, self._slack, self._first_depths = 0, slack, dict.fromkeys(self.counts, 0)
        #: For each depth and each set there, the sets and letters that it came from.
        self._links: list[dict[States, list[tuple[States, int]]]] = []
        self._account = limits.scope()

    def advance(self, moved: Callable[[States], Iterable[tuple[int, States]]]) -> None:
        counts, links, account = dict[States, int](), defaultdict(list), self._limits.scope()
        first_depths, self.depth = self._first_depths, self.depth + 1
        for parent, count in self._limits.each(self.counts.items()):
            for letter, child in moved(parent):
                size = _SET_BYTES + _STATE_BYTES * len(child)
                if child not in first_depths:
                    first_depths[child] = self.depth
                    self._limits.hold(size, "the sets of states")
                elif self.depth - first_depths[child] > self._slack:
                    continue
                elif child not in counts:
                    account.hold(size, "the sets of states")
                account.hold(count.bit_length() // 7 + _LINK_BYTES, "the sets of states")
                counts[child] = counts.get(child, 0) + count
                if self._keeps_words:
                    links[child].append((parent, letter))
        if self._keeps_words:
            self._links.append(links)
        else:
            self._account.close()
        self.counts, self._account = counts, account

    def words_back_from(self, end: States) -> Iterator[Word]:
        """The letters of each way to a set of the last level, from that set back to depth 0."""
        word, waiting = list[int](), [(0, -1, end)]
        while waiting:
            self._limits.check()
            done, letter, states = waiting.pop()
            word[done:] = [letter]
            if done == len(self._links):
                yield tuple(word[1:])
            else:
                waiting += [(done + 1, a, parent) for parent, a in self._links[~done][states]]


class WordCounter:
    def __init__(self, problem: Problem, slack: int, limits: Limits, *, keeps_words: bool) -> None:
        self._rows, self._limits, self._moved = problem.rows, limits, 0
        limits.hold(problem.size * (_SET_BYTES + 160 * len(problem.rows)), "the preimages")
        self._sources = [
            sources_by_target(problem.size, enumerate(row)) for row in limits.each(problem.rows)
        ]
        start, goals = [members(problem.starts[0])], goal_members(problem.goals)
        self._forward, self._backward = (
            _Side(map(frozenset, sets), slack, limits, keeps_words) for sets in (start, goals)
        )

    def reach(self, length: int, most_work: float) -> bool:
        """Grow the sides, and say whether that took no more work than allowed."""
        forward, backward = self._forward, self._backward
        while forward.depth + backward.depth < length and not self.is_exhausted:
            side = min(forward, backward, key=lambda side: len(side.counts))
            self._moved += len(self._rows) * sum(8 + len(states) for states in side.counts)
            if self._moved > most_work:
                return False
            side.advance(self._images if side is forward else self._preimages)
        return True

    @property
    def is_exhausted(self) -> bool:
        return not self._forward.counts or not self._backward.counts

    def count(self) -> int:
        before, after = self._forward.counts, self._backward.counts
        return sum(before[image] * sum(map(after.__getitem__, own)) for image, own in self._met())

    def words(self) -> Iterator[Word]:
        for image, preimages in self._met():
            for beginning in self._forward.words_back_from(image) if preimages else ():
                for ending in chain.from_iterable(map(self._backward.words_back_from, preimages)):
                    yield beginning[::-1] + ending

    def _images(self, states: States) -> Iterator[tuple[int, States]]:
        for letter, row in enumerate(self._rows):
            if -1 not in (image := frozenset(map(row.__getitem__, states))):
                yield letter, image

    def _preimages(self, states: States) -> Iterator[tuple[int, States]]:
        for letter, sources in enumerate(self._sources):
            if preimage := frozenset(chain.from_iterable(map(sources.__getitem__, states))):
                yield letter, preimage

    def _met(self) -> Iterator[tuple[States, Sequence[States]]]:
        """Each image, with the preimages that hold it."""
        holders = defaultdict(set)
        for preimage in self._limits.each(self._backward.counts):
            for state in preimage:
                holders[state].add(preimage)
        for image in self._limits.each(self._forward.counts):
            yield image, list(set.intersection(*sorted(map(holders.__getitem__, image), key=len)))


def lister_at(
    problem: Problem, length: int, limits: Limits, most_work: float
) -> WordCounter | None:
    """A counter that can list the words of a length, or None if that takes more work than allowed.

    A first one, with no slack, finds the length of a shortest word on its way.
    """
    account = limits.scope()
    with account.in_use():
        counter = WordCounter(problem, 0, limits, keeps_words=True)
        for shortest in range(length + 1):
            if not counter.reach(shortest, most_work):
                return None
            if shortest == length or counter.is_exhausted:
                return counter
            if counter.count():
                break
    del counter
    account.close()
    counter = WordCounter(problem, length - shortest, limits, keeps_words=True)
    return counter if counter.reach(length, most_work) else None
