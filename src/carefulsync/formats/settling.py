"""The last step of every reader: apply ``states=``, and refuse names that are in doubt."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import product
from typing import Any

from ..automaton import Table
from ..labels import quote
from ..mealy import Mealy
from .assembly import Assembly
from .edge_labels.edge_list import with_outputs
from .edge_labels.suspects import suspect_letters, suspect_states
from .reading import Options, Output, Reading, Renaming, Unclear


def settled(reading: Reading, options: Options) -> Any:
    if options.outputs:
        reading = with_outputs(reading)
    if options.states.given is not None:
        reading = _renamed(reading, options.states)
    for refusal in refusals(reading, options):
        raise refusal
    return reading.automaton


def refusals(reading: Reading, options: Options) -> Iterator[Unclear]:
    """One for each name that neither the file nor the caller has vouched for."""
    for renaming, suspects in (
        (options.states, suspect_states(reading.automaton, reading.listed)),
        (options.letters, suspect_letters(reading.automaton)),
    ):
        is_settled = renaming.is_total or renaming.option in reading.certain
        for name, meaning, instead in () if is_settled else suspects:
            if not renaming.has_given(name):
                cause = f"the {renaming.option[:-1]} {quote(name)} may {meaning}"
                line = reading.line_of(renaming.option, name)
                yield Unclear(f"{cause}; {renaming.advice(name, instead)}", line)


def _renamed(reading: Reading, renaming: Renaming) -> Reading:
    """Each state is replaced by those that the caller gives, and ``...`` by all that remain."""
    automaton, outputs = reading.automaton, []
    assembly, table = Assembly(), Table(automaton)
    meanings = [[q] if (own := renaming.get(q)) is None else own for q in automaton.states]
    numbers = [[assembly.state(q, None) for q in own if q is not ...] for own in meanings]
    names = list(assembly.states)
    wild = [q for q, own in enumerate(meanings) if ... in own]
    for a, letter in enumerate(automaton.alphabet):
        sources_of_letter = [q for q in range(table.size) if table.targets(a, q)]
        if sources_of_letter and not any(meanings[q] for q in sources_of_letter):
            # The letter stood only in a legend or a comment.
            continue
        number = assembly.letter(letter, None)
        # The wildcards come last, so that ``...`` takes only the states that lack the letter.
        moves = [(numbers[q], q) for q in range(table.size)]
        for sources, q in [*moves, *((None, q) for q in wild)]:
            if sources is None:
                sources = [p for p in assembly.states.values() if not assembly.has(p, number)]
            for target in table.targets(a, q):
                assembly.expect(len(sources) * len(numbers[target]), None)
                pairs = product(sources, numbers[target])
                for source, new in zip(sources, sources, strict=True) if target in wild else pairs:
                    assembly.connect(source, number, new)
                    if isinstance(automaton, Mealy):
                        output = table.rows[a][q][1]
                        outputs.append(Output(names[source], letter, names[new], output, None))
    reading = reading._replace(automaton=assembly.finish(None), outputs=lambda: outputs)
    if not isinstance(automaton, Mealy):
        return reading
    new_names = {
        q: [names[p] for p in own] for q, own in zip(automaton.states, numbers, strict=True)
    }
    shown = {p: x for q, x in (automaton.state_outputs or {}).items() for p in new_names[q]}
    return with_outputs(reading._replace(initial=new_names.get(automaton.initial, ())), shown)
