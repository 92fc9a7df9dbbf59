"""The clauses of Shabana and Volkov (arXiv:1903.10549, section 3), and our tuned ones."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import reduce
from itertools import chain, combinations, islice
from operator import or_
from typing import get_args

from ..algorithms.bounds.pair_distances import pair_distances, pair_work
from ..arguments import one_of
from ..automaton import UNDEFINED
from ..core.bitsets import members
from ..core.limits import Limits
from ..core.options import Encoding
from ..core.problem import Problem
from ..kernels.protocol import PairTable
from ..kernels.python.ints import IntKernel
from ..runtime.forks import cached_property
from .layout import Clause, Layout

# A clause as a Python list, and again inside a solver.
_CLAUSE_BYTES = 320
# "At most one letter" is quadratic in the alphabet and not needed for soundness.
_MOST_LETTERS_TO_EXCLUDE = 16
# Pair distances that would take longer than this to find are not worth it.
_MOST_PAIR_WORK = 30_000_000


def check_encoding(encoding: Encoding) -> Encoding:
    return one_of("encoding", encoding, get_args(Encoding))


def initial_clauses(problem: Problem, var: Layout) -> Iterator[Clause]:
    """Group I: the states of the start are active."""
    return ([var.y(q, 0)] for q in members(problem.shared_start))


def token_clauses(problem: Problem, var: Layout) -> Iterator[Clause]:
    """Where the starts differ in one state, one of those states is active."""
    if len(problem.starts) > 1:
        tokens = reduce(or_, problem.starts) & ~problem.shared_start
        yield [var.y(q, 0) for q in members(tokens)]


def letter_clauses(var: Layout, exactly_one: bool) -> Iterator[Clause]:
    """Group L: a position holds one letter."""
    letters = [var.x(a, 1) for a in range(var.letters)]
    yield letters
    if exactly_one:
        yield from ([-a, -b] for a, b in combinations(letters, 2))


def transition_clauses(problem: Problem, var: Layout) -> Iterator[Clause]:
    """Group T: an active state moves on, and forbids the letters undefined at it."""
    for a, row in enumerate(problem.rows):
        for q, target in enumerate(row):
            unused = [-var.y(q, 0), -var.x(a, 1)]
            yield unused if target == UNDEFINED else [*unused, var.y(target, 1)]


def synchronization_clauses(problem: Problem, var: Layout) -> Iterator[Clause]:
    """Group S: two states are never both active at the end, unless they share a goal."""
    partners = [0] * problem.size
    for goal in problem.goals:
        for q in members(goal):
            partners[q] |= goal
    yield from ([-var.y(q, 1)] for q in range(problem.size) if not partners[q])
    for p, q in combinations([q for q in range(problem.size) if partners[q]], 2):
        if not partners[p] >> q & 1:
            yield [-var.y(p, 1), -var.y(q, 1)]


class Encoder:
    """The template for length 1, built once, and the instances that come from shifting it."""

    def __init__(self, problem: Problem, encoding: Encoding, limits: Limits) -> None:
        self.problem = problem
        self.limits = limits
        self.layout = var = Layout(problem.size, len(problem.rows))
        self._is_tuned = check_encoding(encoding) == "tuned"
        exactly_one = not self._is_tuned or var.letters <= _MOST_LETTERS_TO_EXCLUDE
        self._step_size = var.letters * var.states + 1 + exactly_one * var.letters**2 // 2
        self._final_size = var.states * (var.states + 1) // 2
        limits.hold((self._step_size + self._final_size) * _CLAUSE_BYTES, "the CNF")
        self.distances: PairTable | None = None
        #: Pairs of states, or single ones, by the number of letters that they need.
        self._slow: dict[int, list[tuple[int, ...]]] = defaultdict(list)
        if self._is_tuned and pair_work(problem) <= _MOST_PAIR_WORK:
            self.distances = pair_distances(IntKernel(problem, limits))
            self._sort_pairs(self.distances)
        step = chain(letter_clauses(var, exactly_one), transition_clauses(problem, var))
        self._initial = [*initial_clauses(problem, var), *token_clauses(problem, var)]
        self._step = self.listed(step)
        self._final = self.listed(synchronization_clauses(problem, var))

    def require_room(self, length: int) -> None:
        pairs = sum(len(slow) * min(needed - 1, length) for needed, slow in self._slow.items())
        clauses = length * self._step_size + self._final_size + pairs
        self.limits.require(clauses * _CLAUSE_BYTES, f"a CNF of {clauses:,} clauses")

    def clauses(self, length: int) -> list[Clause]:
        self.require_room(length)
        var = self.layout
        parts: list[Iterable[Clause]] = [var.shifted(self._initial, 0)]
        parts += [var.shifted(self._step, t) for t in range(length)]
        parts.append(var.shifted(self._final, length - 1))
        if self._is_tuned:
            parts.append(self._reachable_clauses(length))
        return self.listed(chain.from_iterable(parts))

    def front_layer(self, left: int) -> list[Clause]:
        """With time counted from the end: the clauses that one more letter at the front adds.

        Pair distances count from the end too, so this way they hold for every later length.
        """
        var = self.layout
        # This layer is the start only for one length. For greater ones the token may have moved,
        # so the clause allows it anywhere, and `front_assumptions` narrows that down.
        has_token = len(self.problem.starts) > 1
        tokens = [[var.y(q, left) for q in members(self.problem.anchor)]] if has_token else []
        if not left:
            return self.listed(chain(var.shifted(self._final, -1), tokens))
        step = var.shifted(self._mirrored_step, left - 1)
        pairs = ([-var.y(q, left) for q in slow] for slow in self._too_slow(left))
        return self.listed(chain(step, tokens, pairs))

    def front_assumptions(self, length: int) -> list[int]:
        """With time counted from the end: the start, `length` letters before it."""
        problem, var = self.problem, self.layout
        elsewhere = problem.anchor & ~reduce(or_, problem.starts)
        active = [var.y(q, length) for q in members(problem.shared_start)]
        return active + [-var.y(q, length) for q in members(elsewhere)]

    def listed(self, clauses: Iterable[Clause]) -> list[Clause]:
        result: list[Clause] = []
        remaining = iter(clauses)
        while piece := list(islice(remaining, 20_000)):
            self.limits.check()
            result += piece
        return result

    @cached_property
    def _mirrored_step(self) -> list[Clause]:
        return self.listed(self.layout.mirrored(self._step))

    def _sort_pairs(self, pairs: PairTable) -> None:
        alone = pairs.distances[:: pairs.size + 1]
        for p in range(pairs.size):
            self.limits.check()
            row = pairs.distances[p * pairs.size : (p + 1) * pairs.size]
            if alone[p] > 1:
                self._slow[alone[p]].append((p,))
            for q in range(p):
                if row[q] > max(alone[p], alone[q], 1):
                    self._slow[row[q]].append((p, q))

    def _too_slow(self, left: int) -> Iterator[tuple[int, ...]]:
        return chain.from_iterable(slow for needed, slow in self._slow.items() if needed > left)

    def _reachable_clauses(self, length: int) -> Iterator[Clause]:
        """Tuned: a state that no word reaches is inactive, as is a pair with too little time."""
        var, states = self.layout, range(self.problem.size)
        reachable = set(members(reduce(or_, self.problem.starts)))
        is_steady = False
        for t in range(length):
            yield from ([-var.y(q, t)] for q in states if q not in reachable)
            inactive = [-var.y(q, t) for q in states]
            for slow in self._too_slow(length - t):
                if reachable.issuperset(slow):
                    yield [inactive[q] for q in slow]
            if not is_steady:
                following = {row[q] for row in self.problem.rows for q in reachable} - {UNDEFINED}
                is_steady, reachable = following == reachable, following
