"""Calls of ``Automaton`` from GAP's automata package. Nothing is run: only literals are read."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import Any

from ..automaton import Automaton, Table
from ..errors import FormatError
from ..labels import quote
from ..nfa import NFA
from .assembly import Assembly
from .reading import Loaded, Options, Reading
from .text import Scanner, check_nesting, check_size, natural

_TOKENS = re.compile(
    r"""(?P<skip>\s+|\#[^\n]*|\\\n)
    |(?P<string>"[^"\\\n]*(?:\\[\s\S][^"\\\n]*)*"?|'[^'\\\n]')
    |(?P<word>\w+(?:\\\n\w+)*)
    |(?P<sign>\.\.|\S)""",
    re.X,
)


class _List(list[Any]):
    """A list literal, with None for each hole, that knows its line."""

    line = 0


def write(automaton: Automaton[Any, Any]) -> str:
    is_nfa = isinstance(automaton, NFA)

    def entry(cell: Any) -> object:
        return [q + 1 for q in cell] if is_nfa else cell + 1

    names = [a for a in automaton.alphabet if isinstance(a, str) and re.fullmatch(r"\w", a, re.A)]
    alphabet = (
        f'"{"".join(names)}"'
        if len(names) == len(automaton.alphabet)
        else len(Table(automaton).rows)
    )
    rows = ",".join(f"\n  {[entry(cell) for cell in row]}" for row in Table(automaton).rows)
    kind = "nondet" if is_nfa else "det"
    return f'Automaton("{kind}", {len(automaton.states)}, {alphabet}, [{rows}\n], [], []);\n'


def read(text: str, _: Options) -> list[Reading]:
    scanner, found = Scanner(text, _TOKENS), []
    while scanner.kind != "end":
        line = scanner.line
        if scanner.take().lower() == "automaton" and scanner.accept("("):
            arguments = list(_items(scanner, ")", 0))
            if len(arguments) not in (4, 6):
                raise FormatError(f"Automaton takes 6 arguments, not {len(arguments)}", line)
            found.append(Reading.exact(_automaton(*arguments[:4], line=line)))
    if not found:
        raise FormatError('expected a call such as Automaton("det", 2, 1, [[2, 1]], [], [])', 1)
    return found


def _items(scanner: Scanner, closing: str, depth: int) -> Iterator[Any]:
    check_nesting(depth, scanner.line)
    if scanner.accept(closing):
        return
    while True:
        value = None if scanner.text in (",", closing) else _value(scanner, depth)
        if isinstance(value, int) and scanner.accept(".."):
            # Kept as a range, so that a few characters cannot ask for much memory.
            value = range(value, natural(scanner.text, "a number", scanner.line) + 1)
            scanner.take()
        yield value
        if not scanner.accept(","):
            scanner.expect(closing)
            return


def _value(scanner: Scanner, depth: int) -> Any:
    line, kind, text = scanner.line, scanner.kind, scanner.take().replace("\\\n", "")
    if kind == "string":
        return re.sub(r"\\(.)", r"\1", text[1:-1])
    if text != "[":
        return natural(text, "a number, a string or a list", line)
    items = _List(_items(scanner, "]", depth + 1))
    items.line = line
    return items[0] if len(items) == 1 and isinstance(items[0], range) else items


def _alphabet(given: object, line: int) -> Sequence[Any]:
    if isinstance(given, int):
        check_size(0, given, line)
        return [chr(ord("a") + a) if given <= 26 else f"a{a + 1}" for a in range(given)]
    if not isinstance(given, str | list) or not all(isinstance(a, str | int) for a in given):
        raise FormatError(f"the alphabet must be a number or a string, not {quote(given)}", line)
    if len(set(given)) != len(given):
        raise FormatError(f"the alphabet {quote(given)} has a letter twice", line)
    return given


def _automaton(kind: Any, size: Any, letters: Any, rows: Any, *, line: int) -> Loaded:
    kind = kind.lower() if isinstance(kind, str) else kind
    if kind == "epsilon":
        raise FormatError("synchronization is not defined with empty moves (epsilon)", line)
    if kind not in ("det", "nondet"):
        raise FormatError(f'the type must be "det" or "nondet", not {quote(kind)}', line)
    if not isinstance(size, int):
        raise FormatError(f"expected the number of states, found {quote(size)}", line)
    alphabet = _alphabet(letters, line)
    check_size(size, len(alphabet), line)
    if not isinstance(rows, list) or len(rows) != len(alphabet):
        raise FormatError(f"the table needs a row for each of {len(alphabet)} letters", line)
    assembly = Assembly()
    for letter, row in zip(alphabet, rows, strict=True):
        line = getattr(row, "line", line)
        is_list = isinstance(row, list | range)
        # GAP cannot tell a short list from one that ends in holes.
        if not is_list or any(entry is not None for entry in row[size:]):
            cause = f"the row of letter {quote(letter)} must be a list of at most {size} entries"
            raise FormatError(cause, line)
    for state in range(1, size + 1):
        assembly.state(state, line)
    for letter, row in zip(alphabet, rows, strict=True):
        line = getattr(row, "line", line)
        assembly.letter(letter, line)
        for state, entry in enumerate(row[:size], 1):
            several = kind == "nondet" and isinstance(entry, list | range)
            for target in entry if several else [entry]:
                if target is not None and not (isinstance(target, int) and target <= size):
                    raise FormatError(f"the target {quote(target)} is not in 1..{size}", line)
                if target:
                    assembly.add(state, letter, target, line)
    return assembly.finish(line)
