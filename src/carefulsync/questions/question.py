"""The one way in, from a user's labels to a problem, and the one way out, to an answer.

An answer is a word, None, or `LimitReached`.
"""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import wraps
from pathlib import Path
from typing import Any, Generic, ParamSpec, TypeVar

import attrs

from ..algorithms.reductions import useful_letters
from ..automaton import Table
from ..core.directing import DirectingProblem
from ..core.ledger import Ledger, RelaxationFailed, adopt_word, aside_from, end_relaxation
from ..core.limits import LOGGER, Limits, Stop, raising_limit_reached, stopping
from ..core.options import Options, Report
from ..core.problem import Problem, Word
from ..errors import CarefulSyncError, LimitReached, SlowSearchWarning, warn_user
from ..nfa import NFA
from ..pfa import PFA
from ..result import Stats, SyncWord
from ..search import checked, require_subset_search
from ..search.bidirectional import Auto, Bidirectional, Powerset
from ..search.protocol import Search, Strategy

Arguments = ParamSpec("Arguments")
Answer = TypeVar("Answer")
AnyProblem = TypeVar("AnyProblem", bound=Problem | DirectingProblem, covariant=True)

# How long after a timeout a search that has no word yet may still look for one.
GRACE_SECONDS = 0.25
# On more states, merely setting up that search would take longer.
_MOST_GRACE_STATES = 50_000


@contextmanager
def reporting(options: Options) -> Iterator[tuple[Report | None, Options]]:
    """What hears of each new bound, and the options with the bar if there is one."""
    if options.progress is not True:
        yield options.progress or None, options
        return
    from ..runtime.progress import progress_bar

    with progress_bar("lower/upper bound", True) as bar:
        assert bar is not None
        yield lambda bounds: bar.show(*bounds), options._replace(show_compiling=bar.show_compiling)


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


def stopped(work: Callable[[], object]) -> Stop | None:
    """Do the work, and give the limit that ended it, cut loose from the memory that it held."""
    try:
        with stopping():
            work()
    except Stop as stop:
        return Stop(stop.limit, stop.detail)
    return None


def _solve(strategy: Strategy, search: Search) -> None:
    """Our searches of sets try the relaxed problem first, whose shortest word usually serves."""
    problem, relaxed = search.problem, search.relaxed
    if relaxed is not None and isinstance(strategy, Auto | Bidirectional):
        with suppress(RelaxationFailed), search.limits.scope():
            search.problem = relaxed
            strategy.solve(search)
            return
    search.problem = problem
    end_relaxation(search)
    strategy.solve(search)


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
    ) -> None:
        self._automaton, self._kind, self._limits = automaton, kind, limits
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

    def shortest(self, options: Options, known: Iterable[Word] = ()) -> SyncWord[Any, Any] | None:
        """Run a strategy, and give the answer of a function that promises a shortest word.

        `known` are words to start from.
        """
        (strategy, options), problem, limits = checked(options), self.problem, self._limits

        def search() -> None:
            ledger.relaxed = self._kind.relax(problem)
            is_resumed = options.checkpoint is not None and self._resume(ledger, saving)
            for word in known:
                ledger.offer(word)
            if is_resumed and ledger.is_settled:
                return
            # The other strategies are there to be compared and studied, so they get all the time.
            # So does a proof that the user has come back to.
            if limits.timeout < math.inf and isinstance(strategy, Auto | Bidirectional):
                ledger.options = options._replace(shares_time=not is_resumed)
            LOGGER.debug("the strategy %s begins, on %d states", strategy.name, problem.size)
            if isinstance(ledger, Search):
                _solve(strategy, ledger)
            elif isinstance(problem, DirectingProblem):
                from ..algorithms.directing.search import directing_search

                require_subset_search(strategy, "a deterministic automaton")
                directing_search(problem, ledger, forward_only=isinstance(strategy, Powerset))

        with reporting(options) as (report, options), ExitStack() as saving:
            if isinstance(problem, Problem):
                ledger: Ledger = Search(problem, limits, report, options.backend, options.encoding)
            else:
                ledger = Ledger(problem, limits, report)
            ledger.options = options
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

    def _resume(self, ledger: Ledger, saving: ExitStack) -> bool:
        """Keep the checkpoint up until the stack closes, and say whether it was there before."""
        from .checkpoint import Checkpoint, digest

        table, path = Table(self._automaton), ledger.options.checkpoint
        automaton = digest(self._limits.each([table.size, *table.rows]))
        checkpoint = Checkpoint(path, ledger, automaton, digest(self._asked), self._letters)
        return saving.enter_context(checkpoint.kept_up())

    def _improve_best(self, ledger: Ledger, stop: Stop) -> None:
        """Give a search that ended early the word that `short_csw` would find, if time allows."""
        from ..algorithms.directing.search import find_directing_word
        from ..algorithms.schedules.shortening import last_word

        problem, limits, aside = self.problem, self._limits, aside_from(ledger, self.problem)
        if stop.limit in ("timeout", "cancelled"):
            if problem.size > _MOST_GRACE_STATES:
                return
            limits.restart_clock(min(GRACE_SECONDS, limits.elapsed / 4))
        if isinstance(problem, Problem):
            stopped(lambda: last_word(problem, aside, is_first=ledger.best is None))
        else:
            stopped(lambda: find_directing_word(problem, aside))
        adopt_word(ledger, aside)
