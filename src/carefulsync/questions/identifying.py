"""Words whose outputs show the state of a Mealy machine: homing and distinguishing words."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from concurrent.futures import Executor
from itertools import combinations
from threading import Event
from typing import Any

from ..algorithms.heuristics.pair_settling import settling_word
from ..algorithms.state_pairs import pair_number, pair_rows
from ..automaton import Table, from_rows
from ..backends import BackendChoice
from ..core.limits import Limits, raising_limit_reached
from ..core.options import Encoding, Options, Progress
from ..core.problem import Word
from ..errors import LimitReached
from ..labels import Letter, State
from ..mealy import Mealy, check_output
from ..pfa import PFA
from ..result import IdentifyingWord, Stats, SyncWord
from ..search.protocol import Strategy
from .question import GRACE_SECONDS, Question, resumable, stopped
from .region import into_region

# The memory of a pair of states, and of each of its transitions.
_PAIR_BYTES, _CELL_BYTES = 250, 16


@resumable
def shortest_homing_word(
    machine: Mealy[State, Letter],
    *,
    strategy: str | Strategy = "auto",
    backend: BackendChoice | None = None,
    encoding: Encoding = "tuned",
    states: Iterable[State] | None = None,
    max_length: int | None = None,
    timeout: float | None = None,
    cancel: Event | None = None,
    max_memory: int | None = None,
    threads: int | None = None,
    progress: Progress = None,
    checkpoint: str | os.PathLike[str] | None = None,
    executor: Executor | None = None,
) -> IdentifyingWord[State, Letter] | None:
    """Find a shortest word whose outputs show which state the machine ends in.

    The word is defined at every state that the machine may start from.

    Args:
        machine: The machine, with its outputs.
        states: The states that it may start from, if not all.
        strategy: How to search. The default, ``"auto"``, is nearly always the quickest.
        backend: The SAT solver, for the strategies that use one.
        encoding: The SAT formula, ``"tuned"`` or ``"paper"``.
        max_length: The longest word to look for.
        timeout: The most seconds to take.
        cancel: An event that another thread can set, to end the call as a timeout would.
        max_memory: The most bytes to use. By default half of what is free.
        threads: How many threads to use. By default one for each core.
        progress: True for a bar, or a function that is given each new `Bounds`.
        checkpoint: A file in which the search is saved, and from which it goes on.
        executor: A `concurrent.futures.Executor` that runs parts of a large search.

    Returns:
        A word proven shortest, whose ``responses`` give the last state for each sequence of
        outputs. None is proof that there is no such word.

    Raises:
        LimitReached: A limit came before the proof. For a complete machine, its ``best`` is a
            homing word if there is one, unless the limits leave no room even for a quick search.

    >>> lamp = Mealy({"off": {"press": ("on", "beep")}, "on": {"press": ("off", "click")}})
    >>> dict(shortest_homing_word(lamp).responses)
    {('beep',): 'on', ('click',): 'off'}
    """
    limits = Limits(max_length, timeout, max_memory, threads, cancel)
    options = Options(strategy, backend, encoding, progress, checkpoint, executor)
    return _shortest(machine, states, limits, options, is_homing=True)


@resumable
def shortest_distinguishing_word(
    machine: Mealy[State, Letter],
    *,
    strategy: str | Strategy = "auto",
    backend: BackendChoice | None = None,
    encoding: Encoding = "tuned",
    states: Iterable[State] | None = None,
    max_length: int | None = None,
    timeout: float | None = None,
    cancel: Event | None = None,
    max_memory: int | None = None,
    threads: int | None = None,
    progress: Progress = None,
    checkpoint: str | os.PathLike[str] | None = None,
    executor: Executor | None = None,
) -> IdentifyingWord[State, Letter] | None:
    """Find a shortest word whose outputs show which state the machine started from.

    This is also called a preset distinguishing sequence. It is defined at every state.

    Args:
        machine: The machine, with its outputs.
        states: The states that it may start from, if not all.
        strategy: How to search. The default, ``"auto"``, is nearly always the quickest.
        backend: The SAT solver, for the strategies that use one.
        encoding: The SAT formula, ``"tuned"`` or ``"paper"``.
        max_length: The longest word to look for.
        timeout: The most seconds to take.
        cancel: An event that another thread can set, to end the call as a timeout would.
        max_memory: The most bytes to use. By default half of what is free.
        threads: How many threads to use. By default one for each core.
        progress: True for a bar, or a function that is given each new `Bounds`.
        checkpoint: A file in which the search is saved, and from which it goes on.
        executor: A `concurrent.futures.Executor` that runs parts of a large search.

    Returns:
        A word proven shortest, whose ``responses`` give the first state for each sequence of
        outputs. None is proof that there is no such word.

    Raises:
        LimitReached: A limit came before the proof.

    >>> lamp = Mealy({"off": {"press": ("on", "beep")}, "on": {"press": ("off", "click")}})
    >>> dict(shortest_distinguishing_word(lamp).responses)
    {('beep',): 'off', ('click',): 'on'}
    """
    limits = Limits(max_length, timeout, max_memory, threads, cancel)
    options = Options(strategy, backend, encoding, progress, checkpoint, executor)
    return _shortest(machine, states, limits, options, is_homing=False)


def _shortest(
    machine: Mealy[Any, Any],
    states: Iterable[object] | None,
    limits: Limits,
    options: Options,
    *,
    is_homing: bool,
) -> IdentifyingWord[Any, Any] | None:
    if not isinstance(machine, Mealy):
        raise TypeError(
            f"expected a Mealy machine, not {type(machine).__name__}; build one with Mealy(...), or"
            " pass outputs=True to load"
        )
    table = Table(machine)
    # An earlier release may have pickled a machine with such an output.
    for output in {move[1] for row in table.rows for move in row if move}:
        check_output(output)
    size, start = table.size, sorted(set(table.state_numbers(states)))
    if not start:
        raise ValueError("states is empty; give at least one state, or None for all")
    known = _quick_words(table, start, limits) if is_homing and machine.is_complete else []
    try:
        with raising_limit_reached():
            count = pair_number(0, size, size)
            needed = count * (_PAIR_BYTES + _CELL_BYTES * len(table.rows))
            limits.hold(needed, f"the {count - size:,} pairs of states")
            rows = pair_rows(table.rows, size, is_homing, limits)
            pairs: PFA[int, Any] = from_rows(PFA, range(count), machine.alphabet, rows)
        chosen = (pair_number(p, q, size) for p, q in combinations(start, 2))
        first = None if len(start) == size else [*start, *chosen]
        question = Question(pairs, into_region(pairs, range(size)), limits, first)
        found = question.shortest(options, question.words_of(known))
    except LimitReached as reached:
        best = reached.best
        if known and (best is None or best.length > len(known[0])):
            word = tuple(machine.alphabet[letter] for letter in known[0])
            stats = Stats("bidirectional", "python", limits.elapsed, method="pair settling")
            best = SyncWord(word, None, reached.lower_bound, stats)
        best = None if best is None else _on_machine(best, machine, start, is_homing)
        raise LimitReached(reached.limit, reached.lower_bound, best, reached.detail) from None
    if found is None:
        return None
    result = _on_machine(found, machine, start, is_homing)
    # This replays the word on the machine itself, which checks the reduction too.
    len(result.responses)
    return result


def _quick_words(table: Table, start: Sequence[int], limits: Limits) -> list[Word]:
    """A homing word, if one is found within the limits or the grace that follows a timeout."""
    found: list[Word | None] = []
    own = Limits(max_memory=limits.given_memory)
    own.restart_clock(max(limits.remaining, GRACE_SECONDS))
    own.cancel = limits.cancel
    stopped(lambda: found.append(settling_word(table.rows, start, own)))
    return [word for word in found if word is not None]


def _on_machine(
    found: SyncWord[Any, Any], machine: Mealy[Any, Any], start: Sequence[int], is_homing: bool
) -> IdentifyingWord[Any, Any]:
    pfa = machine.to_pfa()
    ends = pfa.image(found, states=map(pfa.states.__getitem__, start))
    return IdentifyingWord(
        found.word,
        next(iter(ends)) if len(ends) == 1 else None,
        found.lower_bound,
        found.stats,
        ends=ends,
        automaton=pfa,
        start=tuple(start),
        machine=machine,
        shows="last" if is_homing else "first",
    )
