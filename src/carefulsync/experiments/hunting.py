"""The hunt: a local search for automata whose shortest words are long."""

from __future__ import annotations

import math
import random
from collections.abc import Callable
from functools import partial
from itertools import count
from threading import Event, Lock
from typing import Any, Literal, get_args

from ..arguments import whole_number
from ..automaton import from_rows
from ..building.random_tables import Dice, Model, random_rows
from ..core.limits import Limits, raising_limit_reached
from ..errors import CarefulSyncError, LimitReached
from ..kernels.loading import LOADER
from ..labels import alphabet_of, quote
from ..pfa import PFA
from ..runtime.progress import progress_bar
from ..runtime.threads import Workers

_MOST_STATES, _MOST_LETTERS = 20, 26
# The changes that one walk tries, for each cell of the table.
_STEPS_PER_CELL = 1000
_USUAL_SECONDS = 60


def hunt(
    n: int,
    letters: int = 2,
    *,
    where: Callable[[PFA[int, str]], object] | None = None,
    timeout: float | Literal["auto"] | None = "auto",
    walks: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
    progress: bool = False,
    cancel: Event | None = None,
    max_memory: int | None = None,
) -> PFA[int, str]:
    """Look for a slow automaton, where a census is out of reach. It needs the ``fast`` extra.

    Each walk starts from a random automaton and makes small changes. It keeps those that lengthen
    the shortest word, and now and then one that shortens it. It proves no upper bound.

    Args:
        n: The number of states, from 2 to 20.
        letters: The number of letters, at most 26.
        where: A test that the automaton must pass, such as ``lambda pfa: pfa.is_eulerian``.
        timeout: The seconds to look for. By default 60, or with `walks` as long as those take.
        walks: The most walks to make. If they all end in time, a seed always gives the same result.
        seed: A whole number, or None for other walks each time.
        threads: How many threads to use. By default one for each core, and with `where` one.
        progress: Whether to show a bar, with the greatest length so far.
        cancel: An event that another thread can set, to end the call as a timeout would.
        max_memory: The most bytes to use. By default half of what is free.

    Returns:
        The slowest automaton that was found.

    Raises:
        LimitReached: A limit came before any automaton with a word had passed the test.

    >>> from carefulsync import shortest_csw
    >>> shortest_csw(hunt(4, walks=20, seed=1)).length
    9
    """
    n, letters = whole_number("n", n, 2), whole_number("letters", letters, 1)
    if n > _MOST_STATES or letters > _MOST_LETTERS:
        raise ValueError(f"a hunt takes at most {_MOST_STATES} states and {_MOST_LETTERS} letters")
    if not (where is None or callable(where)):
        raise ValueError(f"where must be a function of an automaton, not {quote(where)}")
    if timeout == "auto":
        timeout = _USUAL_SECONDS if walks is None else None
    if timeout in (None, math.inf) and walks is None is cancel:
        raise ValueError("a hunt needs timeout, walks or cancel to end it")
    limits = Limits(None, timeout, max_memory, threads or (where and 1), cancel)
    seed = random.SystemRandom().getrandbits(32) if seed is None else whole_number("seed", seed, 0)
    numbers = count() if walks is None else range(whole_number("walks", walks, 1))
    hunter = _Hunter(n, letters, where, seed)
    try:
        with raising_limit_reached(), progress_bar("walks", progress) as bar:
            LOADER.require(limits, "hunt", bar.show_compiling if bar else None)
            threads = limits.threads_for(8 * sum(hunter.scratch_lengths), "the table of sets")
            with Workers(threads, limits.check) as pool:
                for done, _ in enumerate(pool.map(partial(hunter.walk, pool.check), numbers), 1):
                    if bar is not None:
                        bar.show(done, walks, f"longest {hunter.rank[0]}")
    except LimitReached:
        if hunter.slowest is None:
            raise
    if hunter.slowest is None:
        raise CarefulSyncError("no automaton with a word has passed the test; allow more walks")
    return hunter.slowest


class _Hunter:
    def __init__(self, n: int, letters: int, where: Any, seed: int) -> None:
        self._n, self._alphabet, self._where, self._seed = n, alphabet_of(letters), where, seed
        self.scratch_lengths = 4 * letters << (n + 3) // 4, (1 << n) // 64 + 1, (letters + 2) << n
        self.slowest: PFA[int, str] | None = None
        #: Its length. Of two equal ones the earlier walk wins, so that threads change nothing.
        self.rank, self._lock = (0, 0), Lock()

    def walk(self, check: Callable[[], None], number: int) -> None:
        import numpy as np

        from ..kernels.compiled.many import wander

        dice = Dice(self._seed << 40 | number)
        table = np.array(self._start(dice, number), np.int32).ravel()
        changed, longest = table.copy(), 0
        scratch = tuple(map(np.zeros, self.scratch_lengths, (np.int64, np.uint64, np.int32)))
        # The table's length, the steps that are left, and the state of the random numbers.
        walk = np.array([0, _STEPS_PER_CELL * len(table), 1 + dice.below(1 << 53)], np.int64)
        while walk[1] > 0:
            check()
            length = wander(table, changed, self._n, 0 if self._where else longest, walk, *scratch)
            if length:
                rows = changed.reshape(-1, self._n).tolist()
                pfa: PFA[int, str] = from_rows(PFA, range(self._n), self._alphabet, rows)
                if self._where is None or self._where(pfa):
                    table[:], walk[0], longest = changed, length, max(longest, length)
                    with self._lock:
                        if (length, -number) > self.rank:
                            self.rank, self.slowest = (length, -number), pfa

    def _start(self, dice: Dice, number: int) -> list[list[int]]:
        """Nearly permutations, as slow automata are. With a test, each class takes its turn too."""
        n, letters, models = self._n, len(self._alphabet), get_args(Model)
        if self._where and number % 2:
            return random_rows(dice, n, letters, 0, models[number // 2 % len(models)])
        rows = [dice.shuffled(range(n)) for _ in range(letters)]
        rows[0][dice.below(n)] = dice.below(n)
        return rows
