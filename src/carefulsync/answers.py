"""Running a search to one of its three endings: a word, None, or `LimitReached`."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Generic

import attrs

from .automaton import Automaton
from .errors import CarefulSyncError, LimitReached
from .labels import Letter, quote
from .ledger import Ledger
from .limits import OutOfMemory, Stop
from .problem import Word
from .result import Bounds, Stats, SyncWord
from .runtime.progress import ProgressBar

Report = Callable[[Bounds], object]
Progress = bool | Report | None


@contextmanager
def reporting(progress: Progress) -> Iterator[Report | None]:
    if callable(progress):
        yield progress
    elif progress is None or progress is False:
        yield None
    elif progress is True:
        bar = ProgressBar("lower/upper bound")
        try:
            yield lambda bounds: bar.show(*bounds)
        finally:
            bar.close()
    else:
        raise ValueError(f"progress must be True, False or a callable, not {quote(progress)}")


def stopped(work: Callable[[], None]) -> Stop | None:
    """Do the work, and give the limit that ended it, cut loose from the memory that it held."""
    try:
        work()
    except Stop as stop:
        return Stop(stop.limit, stop.detail)
    except MemoryError:
        return OutOfMemory("the system refused more memory")
    return None


@attrs.frozen
class Speller(Generic[Letter]):
    """Turns a search's numbers back into the user's labels."""

    automaton: Automaton[Any, Letter]
    start: Sequence[int]
    #: For each letter of the search, its number in the automaton.
    letters: Sequence[int]
    #: Replays a word on the user's automaton, and gives the state that it ends in.
    end_state: Callable[[tuple[Letter, ...]], object]

    def spell(self, word: Word, ledger: Ledger, strategy: str) -> SyncWord[Any, Letter]:
        spelled = tuple([self.automaton.alphabet[self.letters[letter]] for letter in word])
        stats = Stats(strategy, ledger.engine, ledger.limits.elapsed, tuple(ledger.attempts))
        state = self.end_state(spelled)
        return SyncWord(
            spelled, state, ledger.lower_bound, stats, automaton=self.automaton, start=self.start
        )

    def conclude(
        self, ledger: Ledger, stop: Stop | None, strategy: str
    ) -> SyncWord[Any, Letter] | None:
        """The answer of a function that promises a shortest word."""
        if ledger.is_impossible:
            return None
        best = None if ledger.best is None else self.spell(ledger.best, ledger, strategy)
        if ledger.lower_bound > ledger.limits.max_length:
            stop = Stop("max_length", str(ledger.limits.max_length))
        elif ledger.is_settled:
            return best
        if stop is None:
            raise CarefulSyncError(f"the strategy {strategy} returned before it had a proof")
        raise LimitReached(stop.limit, ledger.lower_bound, best, stop.detail)
