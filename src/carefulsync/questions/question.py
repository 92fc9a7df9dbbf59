"""The one way in, from a user's labels to a problem, and the one way out, to an answer.

An answer is a word, None, or `LimitReached`.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any, Generic, TypeVar, cast

import attrs

from ..algorithms.bounds.pair_distances import pairs_decide
from ..algorithms.directing.search import find_directing_word
from ..algorithms.reductions.letter_dominance import useful_letters
from ..algorithms.short_words import SHORT_WORK, find_word
from ..automaton import Table
from ..backends import BackendChoice, check_backend
from ..cnf.encoding import Encoding, check_encoding
from ..core.directing import DirectingProblem
from ..core.ledger import Ledger, adopt_word
from ..core.limits import Limits, Stop, raising_limit_reached, stopping
from ..core.problem import Problem, Word
from ..errors import CarefulSyncError, LimitReached
from ..kernels.choice import KernelName
from ..kernels.loading import LOADER
from ..nfa import NFA
from ..options import check_progress
from ..pfa import PFA
from ..result import Bounds, Stats, SyncWord
from ..runtime.progress import progress_bar
from ..search import choose_strategy, kernel_of, solve_branching
from ..search.auto import Auto
from ..search.bidirectional import Bidirectional
from ..search.protocol import Search, Strategy
from ..search.time_sharing import prove_or_shorten
from .checkpoint import Checkpoint, digest

AnyProblem = TypeVar("AnyProblem", bound=Problem | DirectingProblem, covariant=True)
Report = Callable[[Bounds], object]
#: True for a bar, or a callable that is given each new `Bounds`.
Progress = bool | Report | None

# How long after a timeout a search that has no word yet may still look for one.
GRACE_SECONDS = 0.25
# On more states, merely setting up that search would take longer.
_MOST_GRACE_STATES = 50_000


@contextmanager
def reporting(progress: Progress, limits: Limits) -> Iterator[Report | None]:
    if callable(check_progress(progress)):
        yield cast(Report, progress)
        return
    with progress_bar("lower/upper bound", progress is True) as bar:
        limits.show_compiling = None if bar is None else bar.show_compiling
        yield None if bar is None else lambda bounds: bar.show(*bounds)


def stopped(work: Callable[[], object]) -> Stop | None:
    """Do the work, and give the limit that ended it, cut loose from the memory that it held."""
    try:
        with stopping():
            work()
    except Stop as stop:
        return Stop(stop.limit, stop.detail)
    return None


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
    ) -> None:
        self._automaton, self._limits = automaton, limits
        table = Table(automaton)
        self._start = table.state_numbers(states)
        if not self._start:
            raise ValueError("states is empty; give at least one state, or None for all")
        end = None if target is None else table.state_number(target, "target")
        self._asked = kind.name, None if states is None else sorted(set(self._start)), end
        with raising_limit_reached():
            #: For each letter of the problem, its number in the automaton.
            self._letters: Sequence[int] = range(len(table.rows))
            if not keeps_letters and limits.tuning.uses("letter dominance"):
                self._letters = useful_letters(table.rows, kind.is_careful, limits.check)
            rows = [table.rows[letter] for letter in self._letters]
            self.problem = kind.pose(table.size, rows, None if states is None else self._start, end)

    def shortest(
        self,
        choice: str | Strategy,
        backend: BackendChoice | None,
        encoding: Encoding,
        progress: Progress,
        checkpoint: object,
        known: Iterable[Word] = (),
    ) -> SyncWord[Any, Any] | None:
        """Run a strategy, and give the answer of a function that promises a shortest word.

        `known` are words to start from.
        """
        strategy = choose_strategy(choice, backend is not None)
        backend = None if backend is None else check_backend(backend)
        problem, limits, encoding = self.problem, self._limits, check_encoding(encoding)
        limits.kernel = kernel_of(strategy)
        with reporting(progress, limits) as report:
            if isinstance(problem, Problem):
                ledger: Ledger = (posed := Search(problem, limits, report, backend, encoding))
                solve = partial(strategy.solve, posed)
            else:
                ledger = Ledger(problem, limits, report)
                solve = partial(solve_branching, strategy, problem, ledger)

            def search() -> None:
                is_resumed = checkpoint is not None and saving.enter_context(
                    self._checkpoint(checkpoint, ledger).kept_up()
                )
                for word in known:
                    ledger.offer(word)
                if is_resumed and ledger.is_settled:
                    return
                # The other strategies are there to be compared and studied, so they get all the
                # time. So does a proof that the user has come back to.
                if isinstance(strategy, Auto | Bidirectional) and not is_resumed:
                    prove_or_shorten(problem, ledger, solve)
                else:
                    solve()

            with ExitStack() as saving:
                with limits.scope():
                    stop = stopped(search)
                if stop is not None and not ledger.is_settled:
                    self._improve_best(ledger, stop)
        return self.conclude(ledger, stop, strategy.name)

    def conclude(
        self, ledger: Ledger, stop: Stop | None, strategy: str
    ) -> SyncWord[Any, Any] | None:
        """A proven shortest word or None, and otherwise `LimitReached`."""
        if ledger.is_impossible:
            return None
        best = None if ledger.best is None else self.answer(ledger, strategy)
        if ledger.lower_bound > ledger.limits.max_length:
            stop = Stop("max_length", str(ledger.limits.max_length))
        elif ledger.is_settled:
            return best
        if stop is None:
            raise CarefulSyncError(f"the strategy {strategy} returned before it had a proof")
        raise LimitReached(stop.limit, ledger.lower_bound, best, stop.detail)

    def answer(self, ledger: Ledger, strategy: str) -> SyncWord[Any, Any]:
        """The ledger's best word in the user's labels, with what is proven of it."""
        automaton, word = self._automaton, self.spelled(ledger.best or ())
        # States that a kind of word adds to the automaton come after the user's own.
        numbers = {q for q in ledger.ends if q < len(automaton.states)}
        ends = frozenset(automaton.states[q] for q in numbers)
        if isinstance(self.problem, DirectingProblem):
            numbers = self.problem.first_common_end(ledger.best or ())
        state = automaton.states[min(numbers)] if len(numbers) == 1 else None
        attempts, seconds = tuple(ledger.attempts), ledger.limits.elapsed
        stats = Stats(strategy, ledger.engine, seconds, attempts, method=ledger.settled_by)
        return SyncWord(
            word,
            state,
            ledger.lower_bound,
            stats,
            automaton=automaton,
            start=self._start,
            ends=ends,
        )

    def spelled(self, word: Word) -> tuple[Any, ...]:
        return tuple([self._automaton.alphabet[self._letters[letter]] for letter in word])

    def words_of(self, words: Iterable[Word]) -> list[Word]:
        """Those of the automaton's words, in numbers, that need only the letters that were kept."""
        place = {letter: number for number, letter in enumerate(self._letters)}
        return [tuple(map(place.__getitem__, word)) for word in words if place.keys() >= set(word)]

    def _checkpoint(self, path: object, ledger: Ledger) -> Checkpoint:
        table = Table(self._automaton)
        automaton = digest(self._limits.each([table.size, *table.rows]))
        return Checkpoint(path, ledger, automaton, digest(self._asked), self._letters)

    def _improve_best(self, ledger: Ledger, stop: Stop) -> None:
        """Give a search that ended early the word that `short_csw` would find, if time allows."""
        problem, limits = self.problem, self._limits
        if stop.limit == "timeout":
            if problem.size > _MOST_GRACE_STATES:
                return
            limits.restart_clock(min(GRACE_SECONDS, limits.elapsed / 4))
        aside = Ledger(problem, limits, is_capped=False)
        if isinstance(problem, Problem):
            # Loading numba would take longer than there is.
            kernel: KernelName = "auto" if LOADER.is_loaded else "python"
            most_work = math.inf if ledger.best is None and pairs_decide(problem) else SHORT_WORK
            stopped(lambda: find_word(problem, aside, effort=1, most_work=most_work, kernel=kernel))
        else:
            stopped(lambda: find_directing_word(problem, aside))
        adopt_word(ledger, aside)
