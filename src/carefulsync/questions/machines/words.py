"""Words whose outputs show the state of a Mealy machine: homing, distinguishing and UIO words."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from threading import Event

from ...backends import BackendChoice
from ...core.limits import Limits
from ...core.options import Encoding, Options, Progress
from ...labels import Letter, State
from ...mealy import Mealy
from ...result import IdentifyingWord
from ...search.protocol import Strategy
from ..question import resumable
from .identifying import Uncertainty, shortest_word


@resumable
def shortest_homing_word(
    machine: Mealy[State, Letter],
    *,
    strategy: str | Strategy = "auto",
    backend: BackendChoice | None = None,
    encoding: Encoding = "tuned",
    states: Iterable[State] | None = None,
    first_output: bool | None = None,
    cost: Mapping[Letter, float] | None = None,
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
        first_output: Whether the output of the first state counts as seen. By default it does, if
            the machine has `state_outputs`.
        strategy: How to search. The default, ``"auto"``, is nearly always the quickest.
        backend: The SAT solver, for the strategies that use one.
        encoding: The SAT formula, ``"tuned"`` or ``"paper"``.
        cost: A positive number for each input, and 1 for those that it leaves out. The word is
            then a cheapest one, and every bound is a cost.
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
    return shortest_word(
        Uncertainty(machine, states, first_output), "homing", limits, options, cost
    )


@resumable
def shortest_distinguishing_word(
    machine: Mealy[State, Letter],
    *,
    strategy: str | Strategy = "auto",
    backend: BackendChoice | None = None,
    encoding: Encoding = "tuned",
    states: Iterable[State] | None = None,
    first_output: bool | None = None,
    cost: Mapping[Letter, float] | None = None,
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
        first_output: Whether the output of the first state counts as seen. By default it does, if
            the machine has `state_outputs`.
        strategy: How to search. The default, ``"auto"``, is nearly always the quickest.
        backend: The SAT solver, for the strategies that use one.
        encoding: The SAT formula, ``"tuned"`` or ``"paper"``.
        cost: A positive number for each input, and 1 for those that it leaves out. The word is
            then a cheapest one, and every bound is a cost.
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
    unknown = Uncertainty(machine, states, first_output)
    return shortest_word(unknown, "distinguishing", limits, options, cost)


def shortest_uio(
    machine: Mealy[State, Letter],
    state: State,
    *,
    states: Iterable[State] | None = None,
    first_output: bool | None = None,
    cost: Mapping[Letter, float] | None = None,
    max_length: int | None = None,
    timeout: float | None = None,
    cancel: Event | None = None,
    max_memory: int | None = None,
    threads: int | None = None,
    progress: Progress = None,
) -> IdentifyingWord[State, Letter] | None:
    """Find a shortest word to which no other state gives the outputs that this one does.

    Testers call it a unique input/output sequence. It is defined at the state, and at each other
    state until their outputs have differed.

    Args:
        machine: The machine, with its outputs.
        state: The state to check for.
        states: The states to tell it from, if not all.
        first_output: Whether the output of the first state counts as seen. By default it does, if
            the machine has `state_outputs`.
        cost: A positive number for each input, and 1 for those that it leaves out. The word is
            then a cheapest one, and every bound is a cost.
        max_length: The longest word to look for.
        timeout: The most seconds to take.
        cancel: An event that another thread can set, to end the call as a timeout would.
        max_memory: The most bytes to use. By default half of what is free.
        threads: How many threads to use. By default one for each core.
        progress: True for a bar, or a function that is given each new `Bounds`.

    Returns:
        A word proven shortest, whose ``responses`` hold the one sequence of outputs that shows the
        state. None is proof that there is no such word.

    Raises:
        LimitReached: A limit came before the proof.

    >>> lamp = Mealy({"off": {"press": ("on", "beep")}, "on": {"press": ("off", "click")}})
    >>> dict(shortest_uio(lamp, "on").responses)
    {('click',): 'on'}
    """
    limits = Limits(max_length, timeout, max_memory, threads, cancel)
    unknown = Uncertainty(machine, states, first_output)
    unknown.narrow_to(unknown.table.state_number(state))
    return shortest_word(unknown, "uio", limits, Options(progress=progress), cost)
