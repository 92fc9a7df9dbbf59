"""Joining the outputs that a reader has noted to the transitions that it has read."""

from __future__ import annotations

from collections.abc import Hashable
from typing import NoReturn

from ...automaton import Table, from_rows
from ...errors import FormatError
from ...labels import listing, quote
from ...mealy import Mealy, Move, check_output
from ..reading import Output, Reading


def with_outputs(reading: Reading) -> Reading:
    """The reading as a `Mealy` machine. The output of a state goes to the transitions into it."""
    automaton, table = reading.automaton, Table(reading.automaton)
    if isinstance(automaton, Mealy):
        return reading
    noted: dict[tuple[Hashable, Hashable, Hashable], Output] = {}
    for note in reading.outputs():
        check_output(note.output)
        first = noted.setdefault(note[:3], note)
        if first.output != note.output:
            fault = f"two outputs, {listing((first.output, note.output))}"
            _refuse(note.source, note.letter, fault, note)

    def move(a: int, q: int) -> Move:
        source, letter, targets = automaton.states[q], automaton.alphabet[a], table.targets(a, q)
        if not targets:
            return None
        target = automaton.states[targets[0]]
        own = noted.get((source, letter, target)) or noted.get((source, ..., target))
        notes = (own, noted.get((None, None, target)))
        outputs = tuple(note.output for note in notes if note and note.output is not None)
        if len(targets) > 1:
            _refuse(source, letter, "several targets, and a Mealy machine is deterministic", own)
        if not outputs:
            _refuse(source, letter, "no output; give it one, or leave out outputs=True", own)
        return targets[0], outputs if len(outputs) > 1 else outputs[0]

    rows = ([move(a, q) for q in range(table.size)] for a in range(len(table.rows)))
    return reading._replace(automaton=from_rows(Mealy, automaton.states, automaton.alphabet, rows))


def _refuse(source: Hashable, letter: Hashable, fault: str, note: Output | None) -> NoReturn:
    cause = f"the input {quote(letter)} at {quote(source)} has {fault}"
    raise FormatError(cause, note and note.line)
