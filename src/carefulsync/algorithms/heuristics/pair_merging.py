"""Eppstein's greedy algorithm, which finds a word in polynomial time.

It merges two of the remaining states by a shortest word, applies that word to all of them, and
repeats. On a complete automaton, from all states, it finds a word whenever there is one. On a
partial automaton it can get stuck, because the word of a pair may be undefined at a third state.
"""

from __future__ import annotations

from collections.abc import Generator, Iterator, Sequence
from heapq import nsmallest
from itertools import chain, combinations, islice

from ...automaton import UNDEFINED
from ...core.bitsets import members
from ...core.goals import goal_members, widest_goal
from ...core.paths import word_to
from ...core.replay import careful_image
from ...kernels.protocol import NEVER, PairTable
from ..findings import Findings, Offers, Prefix

Pair = tuple[int, int]
#: Yields the work that it does, in moves of one state, and returns a word or None.
Merge = Generator[int, None, Sequence[int] | None]

_METHOD = "pair merging"
# The closest pair is looked for among about this many.
_MOST_PAIRS = 20_000
# So many of the closest pairs are tried, in case the words of some are undefined at other states.
_TRIES = 8
# What a pair takes in the search without a table, in bytes, and in moves for each letter.
_PAIR_BYTES = 260
_PAIR_WORK = 12


def merge_pairs(run: Findings[Offers]) -> Iterator[int]:
    """Where it gets stuck, it leaves the smallest set that it has reached as the run's prefix."""
    problem = run.kernel.problem
    if widest_goal(problem.goals) == 1 or len(problem.goals) == 1 == len(problem.starts):
        yield from _PairMerging(run).steps(run.prefix)


class _PairMerging:
    """Merges one pair after another. It searches for each merge, until pairs have a table."""

    def __init__(self, run: Findings[Offers]) -> None:
        self._run, self._problem, self._offers = run, run.kernel.problem, run.ledger
        # Other searches run while a merge is paused, so its queue must count against the limit.
        self._queue_account = run.limits.scope()
        # A region is reached by merging too, but its table of pairs does not lead to merges.
        self._is_region = widest_goal(self._problem.goals) > 1

    @property
    def pairs(self) -> PairTable | None:
        return None if self._is_region else self._run.pairs

    def steps(self, prefix: Prefix | None) -> Iterator[int]:
        problem = self._problem
        goals = set(chain.from_iterable(goal_members(problem.goals)))
        word, states = list(prefix.word if prefix else ()), members(problem.starts[0])
        states = prefix.states if prefix else states
        while not goals.issuperset(states) or (len(states) > 1 and not self._is_region):
            for merge in self._merges(states, goals):
                letters = yield from merge
                self._queue_account.resize(0, "")
                image = letters and careful_image(
                    problem.rows, states, letters, self._offers.limits.check
                )
                yield len(states) * len(letters or ())
                if letters and image:
                    break
            else:
                if self._run.prefix is None or len(states) < len(self._run.prefix.states):
                    self._run.prefix = Prefix(tuple(word), states)
                # A prefix may have led into a dead end that the start avoids.
                yield from self.steps(None) if prefix and prefix.word else ()
                return
            self._offers.limits.hold(24 * len(letters), "the word")
            word += letters
            states = sorted(image)
        self._offers.method = _METHOD
        self._offers.offer(word)

    def _merges(self, states: list[int], goals: set[int]) -> Iterator[Merge]:
        if self.pairs is None:
            yield self._search(states, goals)
        if self.pairs is not None:
            table, size = self.pairs.distances, self.pairs.size
            some = states[: _MOST_PAIRS // len(states) + 1]
            pairs = [(p, q) for i, p in enumerate(some, 1) for q in states[i:]]
            pairs = pairs or [(states[0], states[0])]
            for pair in nsmallest(_TRIES, pairs, key=lambda pq: table[pq[0] * size + pq[1]]):
                yield self._descend(self.pairs, *pair, len(pairs))

    def _descend(self, pairs: PairTable, p: int, q: int, looked_at: int) -> Merge:
        """Follow falling distances until the two merge, or until one state alone is at a goal."""
        table, size, rows, is_single = pairs.distances, pairs.size, self._problem.rows, p == q
        letters: list[int] = []
        while 0 < (distance := table[p * size + q]) < NEVER and (is_single or p != q):
            for letter, row in enumerate(rows):
                r, s = row[p], row[q]
                if UNDEFINED not in (r, s) and table[r * size + s] < distance:
                    letters.append(letter)
                    p, q = r, s
                    break
        yield looked_at + _PAIR_WORK * len(letters) * len(rows)
        return letters

    def _search(self, states: list[int], goals: set[int]) -> Merge:
        """Breadth-first search from some pairs of the states, until one of them merges."""
        rows, is_single = self._problem.rows, len(states) == 1
        # The cost comes first, so that a caller with little work to spare does not pay it.
        yield min(len(states) ** 2 // 2, _MOST_PAIRS)
        queue = list(islice(combinations(states, 2), _MOST_PAIRS)) or [(states[0], states[0])]
        came_from: dict[Pair, tuple[Pair, int] | None] = dict.fromkeys(queue)
        for pair in queue:
            if self.pairs is not None:
                return None
            for letter, row in enumerate(rows):
                r, s = row[pair[0]], row[pair[1]]
                image = (r, s) if r < s else (s, r)
                if image[0] != UNDEFINED and image not in came_from:
                    came_from[image] = pair, letter
                    queue.append(image)
                    if r == s and (r in goals or not is_single):
                        return word_to(image, came_from)
            self._queue_account.resize(len(queue) * _PAIR_BYTES, "the search for a merge")
            yield _PAIR_WORK * len(rows)
        self._run.stuck_pair = queue[0]
        return None
