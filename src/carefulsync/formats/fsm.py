"""The ``.fsm`` files of Michal Soucha's FSMlib. States and letters are its numbers."""

from __future__ import annotations

from collections.abc import Iterator

from ..errors import FormatError
from ..labels import quote
from .assembly import Assembly
from .reading import Loaded, Options, Output, Reading
from .tables.edges import field_rows
from .text import check_size, natural

# Some versions write -1 as an unsigned number.
_UNDEFINED = ("-1", "4294967295")
# The tables of outputs that come before the transitions, by type: a general machine has the
# outputs of states and of transitions, and Mealy, Moore and DFA have one of the two.
_OUTPUT_TABLES = {"1": 2, "2": 1, "3": 1, "4": 1}


def read(text: str, _: Options) -> list[Reading]:
    rows = field_rows(text)
    last_line = text.rstrip().count("\n") + 1

    def take(what: str, width: int | None = None) -> tuple[int, list[str]]:
        line, fields = next(rows, (last_line, []))
        if not fields or width not in (None, len(fields)):
            found = quote(" ".join(fields)) if fields else "the end of the file"
            raise FormatError(f"expected {what}, found {found}", line)
        return line or 1, fields

    line, (kind, _flag) = take("the type of machine and a flag", 2)
    if kind not in _OUTPUT_TABLES:
        raise FormatError(f"the type of machine must be 1, 2, 3 or 4, not {quote(kind)}", line)
    line, sizes = take("the numbers of states, inputs and outputs", 3)
    size, letters, _outputs = (natural(field, "a size", line) for field in sizes)
    check_size(size, letters, line)
    take("the bound on the states' numbers", 1)
    shown = [take("a state and its outputs") for _ in range(size * _OUTPUT_TABLES[kind])]
    table = [take(f"a state and its {letters} targets", letters + 1) for _ in range(size)]
    _check_ends(rows)
    pfa = _automaton(table, letters, line)

    def outputs() -> Iterator[Output]:
        states = set(pfa.states)
        for place, (at, (name, *fields)) in enumerate(shown):
            state, is_of_state = natural(name, "a state", at), kind != "2" and place < size
            if state not in states or len(fields) != (1 if is_of_state else letters):
                raise FormatError("this is no row of a state and its outputs", at)
            for letter, field in enumerate(fields):
                output = None if field in _UNDEFINED else natural(field, "an output", at)
                if is_of_state:
                    yield Output(None, None, state, output, at)
                else:
                    yield Output(state, letter, pfa.step(state, letter), output, at)

    return [Reading.exact(pfa)._replace(outputs=outputs, initial=[0])]


def _check_ends(rest: Iterator[tuple[int | None, list[str]]]) -> None:
    """Notes may follow the table, but a row of numbers means that the sizes were wrong."""
    line, fields = next(rest, (None, [""]))
    if all(field.lstrip("-").isdecimal() for field in fields):
        raise FormatError("there are more rows than the header promises", line)


def _automaton(table: list[tuple[int, list[str]]], letters: int, first_line: int) -> Loaded:
    assembly = Assembly()
    for place, (line, fields) in enumerate(table):
        if assembly.state(natural(fields[0], "a state", line), line) != place:
            raise FormatError(f"the state {fields[0]} has two rows", line)
    for letter in range(letters):
        assembly.letter(letter, first_line)
    for source, (line, fields) in enumerate(table):
        for letter, field in enumerate(fields[1:]):
            if field not in _UNDEFINED:
                target = assembly.states.get(natural(field, "a target or -1", line))
                if target is None:
                    raise FormatError(f"the target {field} has no row", line)
                assembly.connect(source, letter, target)
    return assembly.finish(first_line)
