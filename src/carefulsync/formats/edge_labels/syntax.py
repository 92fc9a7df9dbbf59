"""Cutting one label into its inputs, and refusing labels that are not a finite automaton's."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Mapping
from itertools import pairwise
from typing import Any, NoReturn

from ...labels import quote
from ..reading import Renaming, Unclear

_EMPTY_MOVE = re.compile(
    r"""[εϵɛ𝜀𝜖λ𝜆Λτ]?|<?eps(?:ilon)?>?|lambda|&(?:epsilon|lambda|\#949|\#955);
    |\$?\\{1,2}(?:e|eps|(?:var)?epsilon|lambda)\$?""",
    re.X | re.I,
)
_PUSHDOWN = re.compile(r"/\s*(?:push|pop)\s*\(|\A[^/,]*,[^,/&]*(?:->|→|&rarr;|;)")
_FRACTION = r"(?:0?\.\d+|1\.0+|\d(?:\.\d+)?e-\d+)"
_WITH_PROBABILITY = re.compile(rf"(?:[:,]\s*{_FRACTION}|[(\[]{_FRACTION}[)\]])\s*\Z")
# A letter, the top of the stack, and what replaces that.
_STACK_MOVE = re.compile(
    r"\(?[^,;/]{1,9}[,;/] ?([^,;/|:()]{1,9}?)\)? ?[,;/|:] ?\(?([^;/)]{1,40})\)?"
)
_TAPE_MOVE = re.compile(r"\(?\S{1,3} ?(?:[/;,|:→]|->) ?\S{1,3} ?[,;/] ?([LRSN])\)?")
_BRACKET = re.compile(r"""[(\[{'"]""")
_QUOTED = re.compile(r"""(?<![\w'"])(?:'(?:[^'\w]{1,4}|\\?.)'|"(?:[^"\w]{1,4}|\\?.)")(?![\w'"])""")
# An operator such as `/*` or `</`.
_SLASHED_SIGN = re.compile(r"/[^\w\s]{0,2}|[^\w\s]{1,2}/")
_RANGE = r"(\d{1,9}|\w)\s*(?:-|–|\.\.\.?|…)\s*(\d{1,9}|\w)"
# A longer range is more likely a name, and a few characters should not ask for much memory.
_LONGEST_RANGE = 1 << 16


def refuse(label: str, cause: str, line: int | None, instead: list[Any] | None = None) -> NoReturn:
    """`instead` is the likely meaning. Otherwise the advice is to keep the label's input whole."""
    whole, advice = label.partition("/")[0].strip(), Renaming("letters").advice(label, instead)
    if instead is None and whole and has_output(label):
        advice = f"pass letters={{{label!r}: {[whole]!r}}}, or list there the letters that it means"
    raise Unclear(f"the label {quote(label)} {cause}; {advice}", line)


def is_empty_move(text: str) -> bool:
    return _EMPTY_MOVE.fullmatch(text) is not None


def split_outside_brackets(text: str, separator: str) -> list[str]:
    """``ACK(V,0), ','`` has two parts. Brackets that do not pair up are ordinary characters."""
    if not _BRACKET.search(text):
        return [part.strip() for part in text.split(separator)]
    masked, depth, cuts = without_quoted(text), 0, []
    for place, character in enumerate(masked):
        depth += (character in "([{") - (character in ")]}")
        if depth < 0:
            break
        if character == separator and not depth:
            cuts.append(place)
    if depth:
        cuts = [place for place, character in enumerate(masked) if character == separator]
    return [text[a + 1 : b].strip() for a, b in pairwise([-1, *cuts, len(text)])]


def without_quoted(text: str) -> str:
    """The text, with quoted characters such as ``'('`` overwritten so that no rule sees them."""
    return _QUOTED.sub(lambda quoted: "_" * len(quoted[0]), text)


def has_output(row: str) -> bool:
    """Whether a slash stands between an input and an output, and is no part of an operator."""
    if "/" not in row or len(split_outside_brackets(row, "/")) == 1:
        return False
    slashed = (part for part in split_outside_brackets(row, ",") if "/" in without_quoted(part))
    return not all(map(_SLASHED_SIGN.fullmatch, slashed))


def inputs(label: str, line: int | None, *, has_outputs: bool = True) -> list[str]:
    """The inputs of ``a, b``, of ``a, b / out``, of ``a / x, b / y``, and of several such lines."""
    if _PUSHDOWN.search(label):
        refuse(label, "is of a pushdown automaton", line)
    parts = [part for part, _ in inputs_and_outputs(label, line, has_outputs)]
    for part in parts:
        check_no_empty_move(part, label, line)
    return parts


def inputs_and_outputs(
    label: str, line: int | None, has_outputs: bool
) -> list[tuple[str, str | None]]:
    return [
        move for row in _rows(label, has_outputs) for move in _row_moves(row, has_outputs, line)
    ]


def _rows(label: str, has_outputs: bool) -> list[str]:
    rows: list[str] = []
    for row in filter(None, map(str.strip, label.split("\n"))):
        is_guard = row[0] == "[" and re.search("[<>=]", row)
        if has_outputs and rows and (is_guard or _goes_on(rows[-1], row)):
            rows[-1] += f" {row}"
        else:
            rows.append(row)
    return [row.removesuffix(",") or row for row in rows[:-1]] + (rows[-1:] or [""])


def _goes_on(above: str, row: str) -> bool:
    """Whether a line of a label holds the output of the line above, or more of it."""
    return row[0] == "/" if has_output(row) else has_output(above)


def _row_moves(text: str, has_outputs: bool, line: int | None) -> list[tuple[str, str | None]]:
    if not (has_outputs and has_output(text)):
        return [
            (part, None)
            for part in (split_outside_brackets(text, ",") if len(text) > 1 else [text])
        ]
    first, *rest = split_outside_brackets(text, "/")
    if not first:
        refuse(text, "has an output but no input, since nothing stands before its slash", line)
    moves: list[tuple[str, str | None]] = []
    parts, pieces = split_outside_brackets(first, ","), []
    for between in rest[:-1]:
        end, *more = split_outside_brackets(between, ",")
        if len(more) > 1:
            refuse(text, "has inputs that cannot be told from outputs", line)
        pieces.append(end)
        if more:
            moves += [(part, "/".join(pieces)) for part in parts]
            parts, pieces = more, []
    return moves + [(part, "/".join([*pieces, rest[-1]])) for part in parts]


def check_no_empty_move(part: str, label: str, line: int | None) -> None:
    if is_empty_move(part):
        refuse(label, "has an empty move (λ, ε), on which synchronization is not defined", line)


def check_not_probabilistic(lines: Mapping[str, int | None]) -> None:
    """An MDP writes ``a:0.9`` or ``a:1``, and a Markov chain a bare number."""
    labels = lines.keys()
    suspects = [label for label in labels if _WITH_PROBABILITY.search(label[-40:])]
    if all(label.rstrip().endswith(":1") for label in labels):
        suspects += labels
    if all(re.fullmatch(f"{_FRACTION}|1", label) for label in labels):
        suspects += [label for label in labels if label != "1"]
    if suspects:
        refuse(suspects[0], "is of a probabilistic model, with a weight", lines[suspects[0]])


def check_has_no_memory(lines: Mapping[str, int | None]) -> None:
    """One label ``a, Z / AZ`` could be two inputs and an output, but not if all are like it."""
    rows = {row.strip(): label for label in lines for row in label.split("\n") if row.strip()}
    on_tape = [_TAPE_MOVE.fullmatch(row) for row in rows]
    on_stack = [move for row in rows if (move := _STACK_MOVE.fullmatch(row))]
    if all(on_tape) and any(move and move[1] in "LR" for move in on_tape):
        label = next(iter(rows.values()))
        refuse(label, "is of a Turing machine", lines[label])
    symbols = {*"".join(move[1] for move in on_stack), *" ,"}
    for move in on_stack if len(on_stack) == len(rows) else ():
        is_pushed = symbols.issuperset(move[2]) and (len(move[2]) > 1 or move[2].isupper())
        is_kept = len(move[1]) < 3 and move[1] in move[2] and (move[1] + move[2]).isupper()
        if is_pushed or is_kept or is_empty_move(move[1]):
            refuse(rows[move[0]], "is of a pushdown automaton", lines[rows[move[0]]])


def check_cuts(lines: Mapping[str, int | None], has_outputs: bool) -> None:
    """Refuse a label that the rules cut in one way, where the rest of the file suggests another."""
    rows = {label: [row.strip() for row in label.split("\n") if row.strip()] for label in lines}
    single = [label for label in lines if len(rows[label]) == 1]
    known = {part for label in single for part in inputs(label, None, has_outputs=has_outputs)}
    is_mixed = not all(map(has_output, single))
    # A name that wraps is cut in the same way wherever it stands, so its halves are in one label.
    uses = Counter(row for own in rows.values() for row in set(own))
    known |= {row for row, count in uses.items() if count > 1}
    for label, line in lines.items():
        # A line that begins with a slash gives the output of the line above.
        bare = [
            row
            for row in rows[label]
            if not has_output(row) and not re.search(r"\n/|/\s*\n", label)
        ]
        if len(rows[label]) > 1 and bare == rows[label]:
            parts = (part for row in bare for part in split_outside_brackets(row, ","))
            if not all(len(part) < 2 or part in known or range_letters(part) for part in parts):
                refuse(label, "may be a letter on each line, or one name that wraps", line, bare)
        elif len(rows[label]) > 1 and any(re.fullmatch(r"[\w, ]+", row) for row in bare):
            own = inputs(label, line)
            refuse(label, f"has a line with no output, and may have the inputs {own}", line, own)
        elif has_outputs and has_output(label) and _is_odd_slash(label, known, is_mixed):
            refuse(label, "has a slash that may mark an output, or mean something else", line)


def _is_odd_slash(label: str, known: set[str], is_mixed: bool) -> bool:
    """``a/b`` beside ``a`` and ``b``, ``a/b/c`` beside labels with no output, or ``GET /a``."""
    before, _, after = label.partition("/")
    is_path = before.endswith(" ") and (after[:1].isalpha() or (before.isupper() and not after))
    return is_path or (
        is_mixed and (after.strip() in known or re.match(r"[^\s,]+/", after) is not None)
    )


def is_like_a_range(text: str) -> bool:
    return re.fullmatch(_RANGE, text) is not None


def range_letters(text: str) -> list[str] | None:
    """The letters of ``a-c``, ``0..9`` or ``[a-cx]``, or None if the text is no such range."""
    if ends := re.fullmatch(_RANGE, text):
        return _between(*ends.groups())
    if not (text.startswith("[") and text.endswith("]") and re.search(r"\w-\w|\.\.", text)):
        return None
    if re.search(r"(?<!\\)\].*\[", text):
        return None
    return range_letters(text[1:-1]) or class_letters(text[1:-1])


def class_letters(members: str) -> list[str] | None:
    """The letters between the brackets of a character class, such as ``a-cx`` or ``a-c, x``."""
    letters: dict[str, None] = {}
    for member in dict.fromkeys(re.findall(r"\w-\w|\\.|[^,\s]", members)):
        found = _between(member[0], member[2]) if len(member) == 3 else [member[-1]]
        if found is None:
            return None
        letters |= dict.fromkeys(found)
    return list(letters)


def _between(first: str, last: str) -> list[str] | None:
    if first.isdecimal() and last.isdecimal():
        is_plain = (str(int(first)), str(int(last))) == (first, last)
        is_range = is_plain and 0 < int(last) - int(first) <= _LONGEST_RANGE
        return [str(n) for n in range(int(first), int(last) + 1)] if is_range else None
    if not (first.isalpha() and last.isalpha() and first.islower() == last.islower()):
        return None
    codes = range(ord(first), ord(last) + 1)
    return list(map(chr, codes)) if 1 < len(codes) <= 256 else None
