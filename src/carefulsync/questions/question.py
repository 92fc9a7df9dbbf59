"""The one way in, from a user's labels to a problem, and the one way out, to an answer.

An answer is a word, None, or `LimitReached`.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Sequence
from contextlib import AbstractContextManager, nullcontext
from functools import wraps
from pathlib import Path
from typing import Any, Generic, ParamSpec, TypeVar

import attrs

from ..algorithms.reductions import useful_letters
from ..automaton import Table
from ..core.directing import DirectingProblem
from ..core.ledger import Ledger, Verdict
from ..core.limits import Limits, raising_limit_reached
from ..core.options import Options
from ..core.prices import Prices
from ..core.problem import Problem, Word
from ..errors import LimitReached, SlowSearchWarning, warn_user
from ..nfa import NFA
from ..pfa import PFA
from ..result import SyncWord
from .searching import concluded, search_shortest

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")
AnyProblem = TypeVar("AnyProblem", bound=Problem | DirectingProblem, covariant=True)


def resumable(search: Callable[Arguments, Answer]) -> Callable[Arguments, Answer]:
    """For a function with a checkpoint: tell its caller if a limit came before any progress.

    The file itself is compared, so this holds in every phase, and also if saving fails.
    """

    @wraps(search)
    def watched(*arguments: Arguments.args, **options: Arguments.kwargs) -> Answer:
        path = options.get("checkpoint")
        if not isinstance(path, str | os.PathLike):
            return search(*arguments, **options)
        from .checkpoint import progress_in

        before = progress_in(file := Path(path).absolute())
        try:
            return search(*arguments, **options)
        except LimitReached as reached:
            reached.has_advanced = progress_in(file) != before
            if reached.limit == "timeout" and not reached.has_advanced:
                cause = f"this call left the checkpoint {file} no further on than it found it"
                warn_user(SlowSearchWarning(f"{cause}; the calls must be longer"))
            raise

    return watched


@attrs.frozen
class Kind(Generic[AnyProblem]):
    """A kind of word, by how it is posed to the searches."""

    #: Tells a checkpoint of this kind from those of others, so it must never change.
    name: str
    #: Makes the problem from the number of states, the rows, the start and the target. The last
    #: two are None unless the user gave them.
    pose: Callable[[int, Sequence[Any], Sequence[int] | None, int | None], AnyProblem]
    #: Whether no state may fall off, so that a letter is useless if another one extends it.
    is_careful: bool = attrs.field(default=False, kw_only=True)
    #: Makes an easier problem that every word of the first one serves, if there is one.
    relax: Callable[[Any], Problem | None] = attrs.field(default=lambda _: None, kw_only=True)


class Question(Generic[AnyProblem]):
    """A user's automaton and options in numbers, with the way back to the user's labels."""

    def __init__(
        self,
        automaton: PFA[Any, Any] | NFA[Any, Any],
        kind: Kind[AnyProblem],
        limits: Limits,
        states: Iterable[object] | None = None,
        target: object = None,
        *,
        keeps_letters: bool = False,
        prices: Prices | None = None,
    ) -> None:
        self._automaton, self._kind, self._limits = automaton, kind, limits
        self._prices = prices
        table = Table(automaton)
        self._start = table.state_numbers(states)
        if not self._start:
            raise ValueError("states is empty; give at least one state, or None for all")
        end = None if target is None else table.state_number(target, "target")
        self._asked: list[object] = [
            kind.name,
            None if states is None else sorted(set(self._start)),
            end,
        ]
        if prices is not None and set(prices.exact) - {1}:
            self._asked.append(list(map(str, prices.exact)))
        #: For each letter of the problem, its number in the automaton. The cheapest come first.
        self._letters: Sequence[int] = range(len(table.rows))
        #: The weights of the problem's letters, if they differ.
        self.weights: Sequence[int] = ()
        if prices is not None and not prices.are_equal:
            self._letters = sorted(self._letters, key=prices.weights.__getitem__)
            self.weights = sorted(prices.weights)
        with raising_limit_reached():
            rows = [table.rows[letter] for letter in self._letters]
            if not keeps_letters and limits.tuning.uses("letter dominance"):
                kept = useful_letters(rows, kind.is_careful, limits.check, self.weights)
                self._letters, rows = [self._letters[a] for a in kept], [rows[a] for a in kept]
                self.weights = self.weights and [self.weights[a] for a in kept]
            self.problem = kind.pose(table.size, rows, None if states is None else self._start, end)

    def shortest(self, options: Options, known: Iterable[Word] = ()) -> SyncWord[Any, Any] | None:
        """Run a strategy, and give the answer of a function that promises a shortest word.

        `known` are words to start from.
        """
        verdict = search_shortest(
            self.problem,
            self._limits,
            options._replace(prices=self._prices),
            weights=self.weights,
            known=known,
            relax=self._kind.relax,
            checkpoint=self._checkpoint,
        )
        return self.conclude(verdict)

    def conclude(self, verdict: Verdict) -> SyncWord[Any, Any] | None:
        """A proven shortest word or None, and otherwise `LimitReached`."""
        return concluded(verdict, None if verdict.word is None else self.answer(verdict))

    def answer(self, verdict: Verdict) -> SyncWord[Any, Any]:
        """The best word in the user's labels, with what is proven of it."""
        automaton, word = self._automaton, verdict.word or ()
        # States that a kind of word adds to the automaton come after the user's own.
        numbers = {q for q in verdict.ends if q < len(automaton.states)}
        ends = frozenset(automaton.states[q] for q in numbers)
        if isinstance(self.problem, DirectingProblem) and numbers:
            numbers = self.problem.first_common_end(word)
        state = automaton.states[min(numbers)] if len(numbers) == 1 else None
        return SyncWord(
            self.spelled(word),
            state,
            verdict.lower_bound,
            verdict.stats,
            automaton=automaton,
            start=self._start,
            ends=ends,
        )

    def spelled(self, word: Word) -> tuple[Any, ...]:
        return tuple([self._automaton.alphabet[self._letters[letter]] for letter in word])

    def numbered(self, word: Iterable[Any]) -> Word:
        """The opposite of `spelled`, for a question that keeps all letters."""
        return self.words_of([tuple(Table(self._automaton).letter_numbers(word))])[0]

    def words_of(self, words: Iterable[Word]) -> list[Word]:
        """Those of the automaton's words, in numbers, that need only the letters that were kept."""
        place = {letter: number for number, letter in enumerate(self._letters)}
        return [tuple(map(place.__getitem__, word)) for word in words if place.keys() >= set(word)]

    def _checkpoint(self, ledger: Ledger) -> AbstractContextManager[bool]:
        if (path := ledger.options.checkpoint) is None:
            return nullcontext(False)
        from .checkpoint import Checkpoint, digest

        table = Table(self._automaton)
        automaton = digest(self._limits.each([table.size, *table.rows]))
        return Checkpoint(path, ledger, automaton, digest(self._asked), self._letters).kept_up()
