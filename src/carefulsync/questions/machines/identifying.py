"""Finding a word whose outputs show a state: by plain search first, then by a table of pairs."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations
from typing import Any

from ...algorithms.heuristics.pair_settling import settling_word
from ...algorithms.machines.partitions import Block, inseparable, search_partitions
from ...algorithms.machines.state_pairs import Kind, pair_number, pair_rows
from ...automaton import Table, from_rows
from ...core.limits import Limits, raising_limit_reached
from ...core.options import Options
from ...core.prices import Prices
from ...core.problem import Word
from ...errors import CarefulSyncError, LimitReached
from ...mealy import Mealy, check_output
from ...pfa import PFA
from ...result import Bounds, IdentifyingWord, Stats, SyncWord
from ...search import checked
from ..costs import with_costs
from ..kinds.region import into_region
from ..question import Question
from ..searching import GRACE_SECONDS, reporting, stopped

# The memory of a pair of states, and of each of its transitions.
_PAIR_BYTES, _CELL_BYTES = 250, 16


class Uncertainty:
    """A machine, and the blocks of states in which it may be before the first input."""

    def __init__(
        self, machine: Mealy[Any, Any], states: Iterable[object] | None, first_output: bool | None
    ) -> None:
        if not isinstance(machine, Mealy):
            raise TypeError(
                f"expected a Mealy machine, not {type(machine).__name__}; build one with"
                " Mealy(...), or pass outputs=True to load"
            )
        self.machine, self.table = machine, Table(machine)
        is_moore = machine.state_outputs is not None
        self.has_first_output = is_moore if first_output is None else bool(first_output)
        # An earlier release may have pickled a machine with such an output.
        for output in {move[1] for row in self.table.rows for move in row if move}:
            check_output(output)
        if first_output and not is_moore:
            raise ValueError("first_output needs a Moore machine, and this has no state_outputs")
        self.start = sorted(set(self.table.state_numbers(states)))
        if not self.start:
            raise ValueError("states is empty; give at least one state, or None for all")
        self.blocks = self.by_first_output(self.start)

    def by_first_output(self, states: Iterable[int]) -> list[Block]:
        blocks, shown = dict[object, list[int]](), list((self.machine.state_outputs or {}).values())
        for state in states:
            blocks.setdefault(self.has_first_output and shown[state], []).append(state)
        return list(map(tuple, blocks.values()))

    def narrow_to(self, state: int) -> None:
        """For a UIO word: only the block of one state counts, and that state comes first in it."""
        (own,) = (b for b in self.by_first_output({state, *self.start}) if state in b)
        self.start, self.blocks = [state], [(state, *sorted({*own} - {state}))]

    def inseparable(self, limits: Limits) -> Block | None:
        every = self.by_first_output(range(self.table.size))
        return inseparable(self.table.rows, every, self.start, limits)


def shortest_word(
    unknown: Uncertainty,
    kind: Kind,
    limits: Limits,
    options: Options,
    cost: Mapping[Any, float] | None = None,
) -> IdentifyingWord[Any, Any] | None:
    def search(prices: Prices | None) -> IdentifyingWord[Any, Any] | None:
        return _lightest_word(unknown, kind, limits, options._replace(prices=prices))

    return with_costs(cost, unknown.machine, search)


def _lightest_word(
    unknown: Uncertainty, kind: Kind, limits: Limits, options: Options
) -> IdentifyingWord[Any, Any] | None:
    """The plain search knows only lengths. If letters differ in weight, it gives a first word."""
    machine, is_homing = unknown.machine, kind == "homing" and unknown.machine.is_complete
    checked(options, limits)
    weights = options.prices.weights if options.prices else [1] * len(machine.alphabet)
    by_length = options.prices is None or options.prices.are_equal
    known = _quick_words(unknown, limits) if is_homing else []
    plain, found = _PlainSearch(unknown, kind, limits), None
    try:
        if options.strategy == "auto" and options.backend is None is options.checkpoint:
            with raising_limit_reached(), limits.scope():
                plain.run(options if by_length else Options(), len(known[0]) if known else None)
        known += [] if plain.word is None else [plain.word]
        if plain.word is not None and by_length:
            found = _spelled(plain.word, len(plain.word), "partitions", machine, limits)
        elif plain.word is not None or not plain.is_settled:
            found = _search_pairs(unknown, kind, limits, options, known)
    except LimitReached as reached:
        bound = max(reached.lower_bound, plain.lower_bound * min(weights, default=1))
        words = [reached.best] if reached.best else []
        for word in known:
            method = "partitions" if word is plain.word else "pair settling"
            words.append(_spelled(word, bound, method, machine, limits))
        best = min(words, key=options.prices.weight_of if options.prices else len, default=None)
        best = None if best is None else _on_machine(best, unknown, kind)
        raise LimitReached(reached.limit, bound, best, reached.detail) from None
    if found is None:
        return None
    result = _on_machine(found, unknown, kind)
    # This replays the word on the machine itself, which checks the reduction too.
    len(result.responses)
    return result


class _PlainSearch:
    """It gets about the time that the table of pairs would take."""

    def __init__(self, unknown: Uncertainty, kind: Kind, limits: Limits) -> None:
        self._unknown, self._kind, self._limits = unknown, kind, limits
        self.lower_bound, self.is_settled = 0, False
        self.word: Word | None = None

    def run(self, options: Options, upper: int | None) -> None:
        unknown, limits, rows = self._unknown, self._limits, self._unknown.table.rows
        self.is_settled = self._kind == "distinguishing" and bool(unknown.inseparable(limits))
        work = limits.tuning.partition_moves * (unknown.table.size + 60) ** 2 * len(rows)
        steps = search_partitions(rows, unknown.blocks, self._kind, limits)
        with reporting(options) as (report, _):
            try:
                while work > 0 and not self.is_settled and limits.fits(limits.account.held):
                    limits.check()
                    bound, moves = next(steps)
                    if bound > self.lower_bound and report:
                        report(Bounds(bound, upper))
                    self.lower_bound, work = bound, work - moves
                    limits.check_length(self.lower_bound)
            except StopIteration as end:
                self.word, self.is_settled = end.value, True
                self.lower_bound = len(end.value or ())
                if report and self.word is not None:
                    report(Bounds(self.lower_bound, self.lower_bound))
                limits.check_length(self.lower_bound)


def _search_pairs(
    unknown: Uncertainty, kind: Kind, limits: Limits, options: Options, known: Sequence[Word]
) -> SyncWord[Any, Any] | None:
    table, size = unknown.table, unknown.table.size + (kind == "uio")
    with raising_limit_reached():
        count = pair_number(0, size, size)
        needed = count * (_PAIR_BYTES + _CELL_BYTES * len(table.rows))
        limits.hold(needed, f"the {count - size:,} pairs of states")
        rows = pair_rows(table.rows, size, kind, limits)
        pairs: PFA[int, Any] = from_rows(PFA, range(count), unknown.machine.alphabet, rows)
    together = (
        [(block[0], q) for q in block[1:]] if kind == "uio" else combinations(block, 2)
        for block in unknown.blocks
    )
    chosen = (pair_number(min(pair), max(pair), size) for own in together for pair in own)
    first = None if len(unknown.blocks[0]) == size else [*unknown.start, *chosen]
    question = Question(
        pairs, into_region(pairs, range(size)), limits, first, prices=options.prices
    )
    return question.shortest(options, question.words_of(known))


def _quick_words(unknown: Uncertainty, limits: Limits) -> list[Word]:
    """A homing word, if one is found within the limits or the grace that follows a timeout."""
    found: list[Word | None] = []
    own = Limits(max_memory=limits.given_memory)
    own.restart_clock(max(limits.remaining, GRACE_SECONDS))
    own.cancel = limits.cancel
    stopped(lambda: found.append(settling_word(unknown.table.rows, unknown.blocks, own)))
    return [word for word in found if word is not None]


def _spelled(
    word: Word, bound: int, method: str, machine: Mealy[Any, Any], limits: Limits
) -> SyncWord[Any, Any]:
    stats = Stats("bidirectional", "python", limits.elapsed, method=method)
    return SyncWord(tuple(machine.alphabet[letter] for letter in word), None, bound, stats)


def _on_machine(
    found: SyncWord[Any, Any], unknown: Uncertainty, kind: Kind
) -> IdentifyingWord[Any, Any]:
    machine, pfa = unknown.machine, unknown.machine.to_pfa()
    own, *others = (machine.states[q] for q in unknown.blocks[0])
    for other in others if kind == "uio" else ():
        if not _differ(machine, own, other, found):
            raise CarefulSyncError("this word does not show the machine's state")
    ends = pfa.image(found, states=map(pfa.states.__getitem__, unknown.start))
    return IdentifyingWord(
        found.word,
        next(iter(ends)) if len(ends) == 1 else None,
        found.lower_bound,
        found.stats,
        ends=ends,
        automaton=pfa,
        start=tuple(unknown.start),
        machine=machine,
        shows="last" if kind == "homing" else "first",
        has_first_output=unknown.has_first_output,
    )


def _differ(machine: Mealy[Any, Any], state: object, other: object, word: Iterable[Any]) -> bool:
    for letter in word:
        own, theirs = machine.step(state, letter), machine.step(other, letter)
        if own is None or theirs is None or own[1] != theirs[1]:
            return own is not None and theirs is not None
        state, other = own[0], theirs[0]
    return False
