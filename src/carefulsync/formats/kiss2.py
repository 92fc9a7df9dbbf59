"""KISS2 machines, also inside BLIF. A letter is an input vector, one for each distinct action."""

from __future__ import annotations

import re
import sys
from array import array
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from ..automaton import UNDEFINED, Automaton, from_rows
from ..core.bitsets import lowest, members
from ..errors import FormatError
from ..labels import quote
from ..mealy import Mealy, marked
from ..pfa import PFA
from .reading import Options, Reading
from .text import MOST_CELLS, check_size, natural

_MOST_INPUTS = 4096
_ANY = ("*", "-")
_COUNTS = {".i": "inputs", ".o": "outputs", ".p": "rows", ".s": "states"}
_ENDS = (".e", ".end", ".end_kiss")
_IGNORED = (".ilb", ".ob", ".model", ".inputs", ".outputs", ".start_kiss", ".code", ".type")

#: A line's number and its fields.
_Line = tuple[int, list[str]]


class _Rule(NamedTuple):
    line: int
    cube: str
    source: str
    target: str
    #: Empty unless outputs are wanted.
    output: str


def read(text: str, options: Options) -> list[Reading]:
    return [_machine(lines, options.outputs) for lines in _tables(text)]


def _tables(text: str) -> list[list[_Line]]:
    """The lines of each machine. In BLIF, latches and logic stand around them."""
    lines = [
        (line, fields)
        for line, content in enumerate(text.split("\n"), 1)
        if (fields := re.findall(r"[^\s,;]+", content.partition("#")[0]))
    ]
    keywords = {fields[0].lower() for _, fields in lines}
    if ".start_kiss" not in keywords:
        if not keywords.isdisjoint((".names", ".latch", ".gate", ".subckt")):
            raise FormatError("this BLIF netlist has no .start_kiss table; use load_circuit", 1)
        return [lines]
    tables: list[list[_Line]] = [[]]
    is_inside = False
    for line, fields in lines:
        keyword = fields[0].lower()
        if is_inside or keyword in (*_COUNTS, ".r"):
            tables[-1].append((line, fields))
        if is_inside and keyword == ".end_kiss":
            tables.append([])
        is_inside = keyword == ".start_kiss" or (is_inside and keyword != ".end_kiss")
    return [table for table in tables if table] or [[]]


def _with_any_as_star(rules: list[_Rule], promised_states: int | None) -> list[_Rule]:
    """SIS and NOVA write ANY for every state, but ``.s`` may count it as a state of that name."""
    names = {name for rule in rules for name in (rule.source, rule.target)}.difference(_ANY)
    if "ANY" not in names or len(names) == promised_states:
        return rules
    star = {"ANY": "*"}
    return [
        rule._replace(
            source=star.get(rule.source, rule.source), target=star.get(rule.target, rule.target)
        )
        for rule in rules
    ]


def _machine(lines: list[_Line], has_outputs: bool) -> Reading:
    declared, rules, reset = _parse(lines)
    rules = rules if has_outputs else [rule._replace(output="") for rule in rules]
    rules = _with_any_as_star(rules, declared.get(".s", (0, None))[1])
    names = dict.fromkeys(name for rule in rules for name in (rule.source, rule.target))
    states = [name for name in names | dict.fromkeys(reset) if name not in _ANY]
    if not rules or not states:
        raise FormatError("the machine has no rows that name a state", 1)
    for directive, count in ((".p", len(rules)), (".s", len(states))):
        line, promised = declared.get(directive, (0, count))
        if promised != count:
            cause = f"{directive} promises {promised} {_COUNTS[directive]}, but there are {count}"
            raise FormatError(cause, line)
    defined = [rule for rule in rules if rule.target not in _ANY]
    check_size(len(states), sum(rule.source in _ANY for rule in defined), 1)
    by_state = defaultdict(list)
    for rule in defined:
        if has_outputs and (not rule.output or rule.output.strip("01")):
            cause = f"the output {quote(rule.output)} is missing or has don't-care bits"
            raise FormatError(f"{cause}, so a tester cannot tell what it shows", rule.line)
        for state in states if rule.source in _ANY else [rule.source]:
            by_state[state].append(rule)
    for state, own in by_state.items():
        _check_agreement(state, own)
    number = {state: q for q, state in enumerate(states)}
    ends = list(dict.fromkeys((rule.target, rule.output) for rule in defined))
    letters, rows = _actions(number, ends, defined, *declared[".i"])
    # An undefined transition is -1, which finds the last of these cells.
    cells = [(number[q], output) if has_outputs else number[q] for q, output in ends]
    cell = [*cells, None if has_outputs else UNDEFINED].__getitem__
    kind: type[Automaton[Any, Any]] = Mealy if has_outputs else PFA
    found = from_rows(kind, states, letters, (tuple(map(cell, row)) for row in rows))
    if isinstance(found, Mealy) and reset and reset[0] in number:
        found = marked(found, reset[0], None)
    return Reading.exact(found) if ".s" in declared else Reading(found, ("letters",))


def _parse(lines: list[_Line]) -> tuple[dict[str, tuple[int, int]], list[_Rule], list[str]]:
    declared: dict[str, tuple[int, int]] = {}
    rules, reset, has_ended = [], [], False
    for line, fields in lines:
        keyword = fields[0].lower()
        if keyword in _ENDS:
            has_ended = True
        elif keyword in _IGNORED or (not declared and keyword[0].isalpha()):
            continue
        elif has_ended:
            raise FormatError("there is more after the end of the machine", line)
        elif keyword in _COUNTS and keyword not in declared:
            what = f"the number of {_COUNTS[keyword]}"
            declared[keyword] = line, natural(" ".join(fields[1:]), what, line)
        elif keyword == ".r":
            reset = fields[1:2]
        elif keyword.startswith("."):
            raise FormatError(f"the directive {quote(fields[0])} is unknown or repeated", line)
        else:
            rules.append(_rule(fields, declared, line))
    return declared, rules, reset


def _rule(fields: list[str], declared: dict[str, tuple[int, int]], line: int) -> _Rule:
    if ".i" not in declared:
        raise FormatError("a row comes before .i, which gives the number of inputs", line)
    inputs, outputs = declared[".i"][1], declared.get(".o", (0, None))[1]
    if inputs > _MOST_INPUTS:
        raise FormatError(f"{inputs:,} inputs are past the limit of {_MOST_INPUTS:,}", line)
    fields = fields if inputs else ["", *fields]
    if len(fields) not in ((3, 4) if outputs is None else (3 + bool(outputs),)):
        raise FormatError("expected inputs, present state, next state and outputs", line)
    if len(fields[0]) != inputs or fields[0].strip("01-"):
        raise FormatError(f"expected {inputs} inputs of 0, 1 or -, found {quote(fields[0])}", line)
    return _Rule(line, *[*fields, ""][:4])


def _admitting(rules: Sequence[_Rule]) -> list[dict[str, int]]:
    """For each input and each of its symbols, the rules that can match it, as bits."""
    digits = {"0": str.maketrans("01-", "101"), "1": str.maketrans("01-", "011")}
    columns = ("".join(column) for column in zip(*(r.cube for r in reversed(rules)), strict=True))
    return [
        {"-": -1} | {bit: int(column.translate(table), 2) for bit, table in digits.items()}
        for column in columns
    ]


def _check_agreement(state: str, rules: Sequence[_Rule]) -> None:
    if len({rule.cube for rule in rules if "-" not in rule.cube}) == len(rules):
        return
    admitting = _admitting(rules)
    agreeing: dict[tuple[str, ...], int] = defaultdict(int)
    for i, rule in enumerate(rules):
        rivals = (1 << i) - 1 & ~agreeing[rule[3:]]
        for column, symbol in zip(admitting, rule.cube, strict=True):
            rivals &= column[symbol]
        if rivals:
            other = rules[lowest(rivals)]
            here, there = (
                quote(own.target) + f" with the output {own.output}" * bool(own.output)
                for own in (rule, other)
            )
            cause = f"some input sends {quote(state)} to {here} here, but to {there}"
            raise FormatError(f"{cause} on line {other.line}", rule.line)
        agreeing[rule[3:]] |= 1 << i


def _actions(
    number: dict[str, int], ends: list[tuple[str, str]], rules: list[_Rule], line: int, inputs: int
) -> tuple[list[str], Iterable[Sequence[int]]]:
    """The input vectors, and for each the position in `ends` of each state's target and output.

    We fix one input after another, and merge the vectors that leave the same things to decide. An
    action is an int with 32 bits for each state: that position inverted, so that 0 is undefined and
    two parts of an action combine by OR.
    """
    size, place = len(number), {end: i for i, end in enumerate(ends)}
    actions = {0: 0}

    def action(matched: int) -> int:
        if matched not in actions:
            fields = array("i", bytes(4 * size))
            for i in members(matched):
                _, _, source, target, output = rules[i]
                for q in range(size) if source in _ANY else [number[source]]:
                    fields[q] = ~place[target, output]
            actions[matched] = int.from_bytes(fields, sys.byteorder)
        return actions[matched]

    def decided_after(count: int) -> int:
        return int("".join(["01"[last == count] for last in last_inputs]) or "0", 2)

    last_inputs = [len(rule.cube.rstrip("-")) for rule in reversed(rules)]
    done = decided_after(0)
    vectors = {((1 << len(rules)) - 1 ^ done, action(done)): ""}
    for count, admitting in enumerate(_admitting(rules), 1):
        done, longer = decided_after(count), dict[tuple[int, int], str]()
        for (undecided, so_far), vector in vectors.items():
            for bit in "01":
                matching = undecided & admitting[bit]
                longer.setdefault(
                    (matching & ~done, so_far | action(matching & done)), vector + bit
                )
            if len(longer) * len(rules) > 32 * MOST_CELLS:
                raise FormatError("the rows split the inputs into too many cases", line)
            if len(longer) % 1024 < 2 or size > 1024:
                check_size(size, len(longer), line)
        vectors = longer
    check_size(size, len(vectors), line)
    ones = (1 << 32 * size) - 1
    rows = (array("i", (whole ^ ones).to_bytes(4 * size, sys.byteorder)) for _, whole in vectors)
    return [vector.ljust(inputs, "0") for vector in vectors.values()], rows
