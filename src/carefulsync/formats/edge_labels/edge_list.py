"""The one path from labelled edges to an automaton, and from their outputs to a machine."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple, NoReturn

from ...automaton import Table, from_rows
from ...errors import FormatError
from ...labels import listing, quote
from ...mealy import Mealy, Move, check_output, marked
from ..assembly import Assembly
from ..reading import Output, Reading, Renaming
from .rules import Dialect, Meaning, Wildcard, given_letters, meanings
from .syntax import inputs_and_outputs, refuse

_USUAL = Dialect()


class Edge(NamedTuple):
    source: Hashable
    #: Text for the label rules, or a tuple of letters that are taken as they are.
    label: str | tuple[Hashable, ...]
    target: Hashable
    line: int | None
    #: The output, if the file gives it apart from the label.
    output: Hashable = None
    #: For an edge that a nested state inherits, how many boxes further out it begins.
    depth: int = 0


def automaton_of_edges(
    edges: Sequence[Edge],
    given: Renaming,
    dialect: Dialect = _USUAL,
    *,
    states: Iterable[Hashable] = (),
    alphabet: Sequence[Hashable] = (),
    line: int | None = 1,
) -> Reading:
    """`states` and `alphabet` are those that the file declares, and `line` is where it starts.

    `states` may map each to its own line.
    """
    assembly = Assembly()
    for state in states:
        assembly.state(state, states[state] if isinstance(states, dict) else line)
    for letter in alphabet:
        if not isinstance(letter, str) or given.get(letter) is None:
            assembly.letter(letter, line)
    lines: dict[str, int | None] = {}
    for edge in edges:
        assembly.state(edge.source, edge.line)
        if isinstance(edge.label, str):
            lines.setdefault(edge.label, edge.line)
    meaning = meanings(lines, given, dialect, alphabet)

    def letters_of(label: str | tuple[Hashable, ...]) -> Meaning:
        if isinstance(label, str):
            return meaning[label]
        renamed = ((a, given_letters(a, given) if isinstance(a, str) else None) for a in label)
        return [new for a, own in renamed for new in ([a] if own is None else own)]

    innermost: dict[tuple[Hashable, Hashable], int] = {}
    for edge in sorted(edges, key=lambda e: -e.depth) if any(e.depth for e in edges) else ():
        innermost.update(((edge.source, a), edge.depth) for a in meaning[str(edge.label)])

    def served(edge: Edge, letters: Sequence[Hashable]) -> Sequence[Hashable]:
        return (
            [a for a in letters if innermost[edge.source, a] == edge.depth]
            if edge.depth
            else letters
        )

    wild: list[tuple[Edge, Wildcard]] = []
    for edge in edges:
        letters = served(edge, letters_of(edge.label))
        assembly.expect(len(letters), edge.line)
        source, target = assembly.states[edge.source], assembly.state(edge.target, edge.line)
        for letter in letters:
            if isinstance(letter, Wildcard):
                wild.append((edge, letter))
            else:
                assembly.connect(source, assembly.letter(letter, edge.line), target)
    _check_separators(
        edges, {text: own for text, own in meaning.items() if given.get(text) is None}
    )
    _expand_wildcards(assembly, wild)

    def outputs() -> Iterator[Output]:
        moves = {
            label: inputs_and_outputs(label, at, dialect.has_outputs) for label, at in lines.items()
        }
        is_mixed = {label for label, own in moves.items() if len({move[1] for move in own}) > 1}
        # Where the inputs of a label have different outputs, each is read as a label by itself.
        parts = {part: lines[label] for label, own in moves.items() for part, _ in own}
        by_part = meanings(parts, given, dialect, alphabet) if is_mixed else {}
        for edge in edges:
            source, label, target, at, apart, _ = edge
            if not isinstance(label, str):
                groups: list[tuple[Sequence[Hashable], str | None]] = [(letters_of(label), None)]
            elif label in is_mixed:
                groups = [(by_part[part], text) for part, text in moves[label]]
            else:
                groups = [(meaning[label], moves[label][0][1])]
            for letters, text in groups:
                output = dialect.decode(text) if apart is None and text is not None else apart
                for letter in served(edge, letters):
                    yield Output(
                        source, ... if isinstance(letter, Wildcard) else letter, target, output, at
                    )

    return Reading(assembly.finish(line), outputs=outputs, line_of=assembly.line_of)


def _expand_wildcards(assembly: Assembly, wild: list[tuple[Edge, Wildcard]]) -> None:
    for edge, wildcard in wild:
        for letter in sorted(wildcard.excluded or (), key=str):
            assembly.letter(letter, edge.line)
    assembly.expect(len(wild) * len(assembly.letters), wild[0][0].line if wild else None)
    # Defaults come last, since they take what the other wildcards leave.
    for are_defaults in (False, True):
        own = [pair for pair in wild if (pair[1].excluded is None) == are_defaults]
        covered = [_covered(assembly, *pair) for pair in own]
        for (edge, _), letters in zip(own, covered, strict=True):
            for letter in letters:
                assembly.connect(assembly.states[edge.source], letter, assembly.states[edge.target])
        if not all(covered):
            _add_unnamed_letter(assembly, wild, own[covered.index([])][1].text)


def _covered(assembly: Assembly, edge: Edge, wildcard: Wildcard) -> list[int]:
    if wildcard.excluded is not None:
        return [a for letter, a in assembly.letters.items() if letter not in wildcard.excluded]
    source = assembly.states[edge.source]
    unlisted = [a for a in assembly.letters.values() if not assembly.has(source, a)]
    if wildcard.is_vague and 0 < len(unlisted) < len(assembly.letters):
        refuse(
            wildcard.text, "may mean every other letter, every letter, or itself", edge.line, [...]
        )
    return unlisted


def _add_unnamed_letter(assembly: Assembly, wild: list[tuple[Edge, Wildcard]], name: str) -> None:
    """A wildcard that covers no letter shows that there are inputs which no label names.

    They all act alike, so one letter stands for them, and every wildcard covers it.
    """
    letter = assembly.letter(name, wild[0][0].line)
    taken = {edge.source for edge, wildcard in wild if wildcard.excluded is not None}
    for edge, wildcard in wild:
        if wildcard.excluded is not None or edge.source not in taken:
            assembly.connect(assembly.states[edge.source], letter, assembly.states[edge.target])


def _check_separators(edges: Sequence[Edge], meaning: dict[str, Meaning]) -> None:
    """Refuse a bar or a colon that the edges give reason to read in another way."""
    for separator in "|:":
        if meaning and all(label.count(separator) == 1 and "/" not in label for label in meaning):
            firsts = {label: [label.partition(separator)[0].strip()] for label in meaning}
            if len(meaning) > 1 and not _branching_edge(edges, firsts):
                label = next(iter(meaning))
                cause = f"may be an input and an output, like every label with its {separator!r}"
                refuse(label, cause, next(edge.line for edge in edges if edge.label == label))
    # `SYN|ACK` beside `SYN` is more likely a name than a reason to call the automaton branching.
    named = {
        label: [label]
        for label, letters in meaning.items()
        if "|" in label.partition("/")[0]
        and any(isinstance(a, str) and len(a) > 1 for a in letters)
    }
    edge = _branching_edge(edges, meaning) if named else None
    if edge and not _branching_edge(edges, {**meaning, **named}):
        own = (e.label for e in (edge, *edges) if e.source == edge.source and e.label in named)
        refuse(str(next(own)), "may be one letter, or alternatives joined by '|'", edge.line)


def _branching_edge(
    edges: Sequence[Edge], meaning: Mapping[str, Sequence[Hashable]]
) -> Edge | None:
    """An edge that would give a state a second target for one letter."""
    targets: dict[Hashable, dict[Hashable, Hashable]] = defaultdict(dict)
    for edge in edges:
        for letter in meaning.get(edge.label, ()) if isinstance(edge.label, str) else edge.label:
            if targets[edge.source].setdefault(letter, edge.target) != edge.target:
                return edge
    return None


def with_outputs(reading: Reading, shown: Mapping[Hashable, Hashable] | None = None) -> Reading:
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
    machine = from_rows(Mealy, automaton.states, automaton.alphabet, rows)
    shown = shown or {q: note.output for (p, _, q), note in noted.items() if p is None}
    is_moore = all(shown.get(state) is not None for state in automaton.states)
    initial = [state for state in automaton.states if state in reading.initial]
    machine = marked(
        machine, initial[0] if len(initial) == 1 else None, shown if is_moore else None
    )
    return reading._replace(automaton=machine)


def _refuse(source: Hashable, letter: Hashable, fault: str, note: Output | None) -> NoReturn:
    cause = f"the input {quote(letter)} at {quote(source)} has {fault}"
    raise FormatError(cause, note and note.line)
