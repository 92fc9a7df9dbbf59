"""Joining the outputs that a reader has noted to the transitions that it has read."""

from __future__ import annotations

from collections.abc import Hashable

from ...automaton import Table, from_rows
from ...errors import FormatError
from ...labels import listing, quote
from ...mealy import Mealy, Move
from ..reading import Output, Reading


def with_outputs(reading: Reading) -> Reading:
    """The reading as a `Mealy` machine. The output of a state goes to the transitions into it."""
    automaton, table = reading.automaton, Table(reading.automaton)
    if isinstance(automaton, Mealy):
        return reading
    noted: dict[tuple[Hashable, Hashable, Hashable], Output] = {}
    for note in reading.outputs():
        first = noted.setdefault(note[:3], note)
        if first.output != note.output:
            place = f"the input {quote(note.letter)} at {quote(note.source)}"
            cause = f"{place} has two outputs, {listing((first.output, note.output))}"
            raise FormatError(cause, note.line)

    def move(a: int, q: int) -> Move:
        source, letter, targets = automaton.states[q], automaton.alphabet[a], table.targets(a, q)
        if not targets:
            return None
        target, place = (
            automaton.states[targets[0]],
            f"the input {quote(letter)} at {quote(source)}",
        )
        own = noted.get((source, letter, target)) or noted.get((source, ..., target))
        notes = (own, noted.get((None, None, target)))
        outputs = tuple(note.output for note in notes if note and note.output is not None)
        if len(targets) > 1:
            cause = f"{place} has several targets, and a Mealy machine is deterministic"
            raise FormatError(cause, own and own.line)
        if not outputs:
            cause = f"{place} has no output; give it one, or leave out outputs=True"
            raise FormatError(cause, own and own.line)
        return targets[0], outputs if len(outputs) > 1 else outputs[0]

    rows = ([move(a, q) for q in range(table.size)] for a in range(len(table.rows)))
    return reading._replace(automaton=from_rows(Mealy, automaton.states, automaton.alphabet, rows))
