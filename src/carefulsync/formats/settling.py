"""The last step of every reader: apply ``states=``, check the result, and warn once."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Sequence
from itertools import islice, product
from typing import Any

from ..automaton import Table
from ..errors import FormatError, FormatWarning, warn_user
from ..mealy import Mealy
from .assembly import Assembly
from .labels.doubts import doubts_about_letters, doubts_about_states
from .labels.edge_list import with_outputs
from .reading import Doubt, Options, Output, Reading, StateReader

_MOST_SHOWN = 3
_ADVICE = {
    "letters": "letters= with a function from each label to its letters",
    "states": "states= with a function from each name to its states",
    "encoding": "encoding=",
    "format": "format=",
    "columns": "columns=",
}


def settled(readings: Sequence[Reading], options: Options, file: str | None = None) -> list[Any]:
    """The automata of a file, after one warning for all that is in doubt."""
    if options.outputs:
        readings = list(map(with_outputs, readings))
    if options.states is not None:
        readings = [_renamed(reading, options.states) for reading in readings]
    doubts = (doubt for reading in readings for doubt in open_doubts(reading, options))
    if first := list(islice(doubts, _MOST_SHOWN + 1)):
        shown = first[:_MOST_SHOWN]
        causes = "; ".join(str(FormatError(doubt.cause, doubt.line)) for doubt in shown)
        advice = " and ".join(dict.fromkeys(_ADVICE[doubt.option] for doubt in shown))
        more = "; and there is more of the kind" * (first != shown)
        message = FormatError(f"{causes}{more}. To settle this, pass {advice}", None, file)
        warn_user(FormatWarning(str(message)))
    return [reading.automaton for reading in readings]


def open_doubts(reading: Reading, options: Options) -> Iterator[Doubt]:
    """The doubts that neither the file nor the caller has settled."""
    automaton = reading.automaton
    yield from (doubt for doubt in reading.doubts if getattr(options, doubt.option) is None)
    if options.letters is None and "letters" not in reading.certain:
        if not reading.has_transitions:
            yield Doubt("there are no transitions, so this may be no automaton at all", "letters")
        yield from doubts_about_letters(automaton)
    if options.states is None and "states" not in reading.certain:
        yield from doubts_about_states(automaton)


def _renamed(reading: Reading, reader: StateReader) -> Reading:
    """Each state is replaced by those that the reader gives, and ``...`` by all that remain."""
    automaton, outputs = reading.automaton, []
    assembly, table = Assembly(), Table(automaton)
    meanings = [_as_list(reader(name)) for name in automaton.states]
    numbers = [[assembly.state(q, None) for q in own if q is not ...] for own in meanings]
    names = list(assembly.states)
    wild = [q for q, own in enumerate(meanings) if ... in own]
    for a, letter in enumerate(automaton.alphabet):
        assembly.letter(letter, None)
        # The wildcards come last, so that ``...`` takes only the states that lack the letter.
        moves = [(numbers[q], q) for q in range(table.size)]
        for sources, q in [*moves, *((None, q) for q in wild)]:
            if sources is None:
                sources = [p for p in assembly.states.values() if not assembly.has(p, a)]
            for target in table.targets(a, q):
                assembly.expect(len(sources) * len(numbers[target]), None)
                pairs = product(sources, numbers[target])
                for source, new in zip(sources, sources, strict=True) if target in wild else pairs:
                    assembly.connect(source, a, new)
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


def _as_list(states: object) -> list[Hashable]:
    if isinstance(states, str) or not hasattr(states, "__iter__"):
        raise ValueError(f"the function in states= must give a list of states, not {states!r}")
    return list(states)
