"""The names of a table's states, without their marks, and the states that each cell names."""

from __future__ import annotations

import json
import re
from collections import Counter
from collections.abc import Collection, Hashable, Iterable, Iterator
from contextlib import suppress
from itertools import takewhile

from ..edge_labels.syntax import split_outside_brackets

_UNDEFINED = re.compile(
    r"[-–—−_]*|-1(?:\.0)?|[∅Øø⌀φϕΦ⊥×?.]|\{\s*∅?\s*\}|\[\]|set\(\)|\\(?:emptyset|varnothing)"
    r"|none|null|nil|nan|n/?a|#n/a|undef(?:ined)?",
    re.I,
)
_MARK = (
    r"(?:<?[-=]{1,2}>|<-|[>→⇒⟶➔➜►▶←↔⇄*∗★✱@]|\\(?:rightarrow|to|ast)\b"
    r"|\((?:f|s|i|final|start|initial|accept|accepting)\))"
)
_MARKED = re.compile(rf"(?:{_MARK}[\s,]*){{0,3}}(.*?)(?:\s?\^?{_MARK}){{0,3}}", re.I | re.S)
_INITIAL_MARK = re.compile(
    r"\A\W{0,2}[>→⇒⟶➔➜►▶↔⇄]|\\(?:rightarrow|to)|\((?:s|i|start|initial)\)", re.I
)
_MARK_CHARACTER = re.compile(r"[^\w /,{}]")
# No name with marks is this long, and the bound keeps the search for them linear.
_LONGEST_MARKED = 400
# A spreadsheet would run these, a reader would trim them, or either might split them.
_AWKWARD = re.compile(r"""\A(?:[-=+@'"–—＝＋－＠ ]|\Z)| \Z|[;|]""")


class Several(str):
    """A cell of a data frame that holds a collection of targets, whatever their names."""

    names: list[str]


class OutputHeading(str):
    """The heading of a column that is known to hold outputs, whatever its cells look like."""

    __slots__ = ()


def one_output(cells: Iterable[str]) -> Hashable:
    """What some cells say together, or None if one is blank or has a dash for "don't care"."""
    texts = tuple(cells)
    if not texts or any(
        re.fullmatch(r"[01]*[-–—][-01]*|", text) and text != "-1" for text in texts
    ):
        return None
    return texts if len(texts) > 1 else texts[0]


def needs_protection(label: str) -> bool:
    return not label.isprintable() or _AWKWARD.search(label) is not None


def protected(label: str) -> str:
    """An apostrophe and a JSON string, which programs and our own rules leave alone."""
    text = json.dumps(label, ensure_ascii=not label.isprintable())
    return "'" + text.replace(";", "\\u003b").replace("|", "\\u007c")


def unprotected(cell: str) -> str:
    if cell.startswith("'\""):
        with suppress(ValueError):
            return str(json.loads(cell[1:]))
    return cell


def is_undefined(cell: str) -> bool:
    return _UNDEFINED.fullmatch(cell) is not None


def unmarked(name: str) -> str:
    """A name without the arrows and stars that mark initial and final states."""
    may_have_marks = len(name) < _LONGEST_MARKED and _MARK_CHARACTER.search(name)
    found = _MARKED.fullmatch(name) if may_have_marks else None
    return found[1].strip() if found else name


def is_initial(cell: str, name: str) -> bool:
    """Whether a state's name has the mark of an initial state beside it."""
    return cell != name and _INITIAL_MARK.search(cell.replace(name, "", 1)) is not None


def _plain(cell: str) -> str:
    # pandas writes the integers of a column with gaps as 1.0, 2.0 and so on.
    return cell.removesuffix(".0") if cell[:-2].isdigit() else cell


def _as_set(name: str) -> frozenset[str] | None:
    is_set = name[:1] + name[-1:] in ("{}", "[]")
    return frozenset(re.split(r"[\s,;]+", name[1:-1].strip())) if is_set else None


def state_names(heads: list[str], cells: Collection[str]) -> list[str]:
    """The name of each row's state. Rows that would then share a name keep their marks."""
    if all(map(str.isalnum, heads)):
        return heads
    mentioned = {word for cell in cells for word in (cell, *re.findall(r"[^\s,;/{}\[\]]+", cell))}

    def name(head: str) -> str:
        if unprotected(head) != head:
            return unprotected(head)
        bare = unmarked(head)
        # A sign as a mark, or a Moore machine's output, must be borne out by the cells.
        for shorter in (bare, bare.strip("+-± "), re.split(r"/| \(", bare)[0].strip()):
            if shorter in mentioned and shorter:
                return shorter
        return (bare.partition("/")[0].strip() if are_moore else bare) or head

    are_moore = all("/" in head and head not in mentioned for head in heads)
    names = [name(head) for head in heads]
    uses = Counter(names)
    return [n if uses[n] == 1 else unprotected(head) for n, head in zip(names, heads, strict=True)]


class CellReader:
    """Finds the states in a cell. What is exactly a state's name is never read in another way."""

    def __init__(self, heads: list[str], names: list[str], cells: Collection[str]) -> None:
        self._numbers = {head: q for q, head in enumerate(heads) if head != "-"}
        self._numbers |= {name: q for q, name in enumerate(names) if name not in ("", "-")}
        self._by_name = {name: q for q, name in enumerate(names)}
        # The states of a subset construction are named by sets, in any order.
        self._sets = {_as_set(name): q for q, name in enumerate(names) if name[-1:] in ("}", "]")}
        self._sets.pop(None, None)
        self._output_place = self._find_outputs(
            [c for c in cells if c not in self._numbers and self._one(c) is None]
        )

    def targets(self, cell: str) -> tuple[int, ...] | None:
        """The numbers of the states in a cell, or None if it names something else."""
        if isinstance(cell, Several):
            return self._all(cell.names)
        if (found := self._one(cell)) is not None or cell.isalnum():
            return found
        pair = _pair(cell, self._output_place is not None)
        if pair is not None:
            target, output = pair[::-1] if self._output_place == 0 else pair
            # In `p/q`, with both a state, `q` may as well be a second target.
            if output not in self._numbers or output.isdigit():
                return self._one(target) or self._set(target)
        return self._set(cell)

    def output(self, cell: str) -> str:
        """The output that stands beside the target in a cell, or nothing."""
        pair = _pair(cell, self._output_place is not None) if self._one(cell) is None else None
        return pair[0 if self._output_place == 0 else 1] if pair else ""

    def may_have_outputs(self, cells: Iterable[str]) -> bool:
        """Whether every cell is like ``2,1``: a set of two states, or a target and an output."""
        pairs = (cell for cell in cells if self._one(cell) != ())
        fits = (
            re.fullmatch(r"\(?\d+\s*,\s*\d+\)?", cell) and self._one(cell) is None for cell in pairs
        )
        return self._output_place is None and bool(next(fits, False)) and all(fits)

    def _one(self, text: str) -> tuple[int, ...] | None:
        if unprotected(text) != text:
            return self._number(self._by_name.get(unprotected(text)))
        if text in self._numbers:
            return (self._numbers[text],)
        if is_undefined(text):
            return ()
        if text.isalnum():
            return None
        found = self._numbers.get(_plain(unmarked(text)), self._sets.get(_as_set(text)))
        return self._number(found)

    @staticmethod
    def _number(found: int | None) -> tuple[int, ...] | None:
        return None if found is None else (found,)

    def _set(self, text: str) -> tuple[int, ...] | None:
        if self._one(text) == ():
            return ()
        inner = text[1:-1] if text[:1] + text[-1:] in ("{}", "[]", "()") else text
        for separator in ",;| ":
            parts = [part.strip("'\"") for part in split_outside_brackets(inner, separator) if part]
            if (found := self._all(parts)) is not None:
                return found
        return None

    def _all(self, parts: Iterable[str]) -> tuple[int, ...] | None:
        found: list[int] = []
        for part in parts:
            one = self._one(part)
            if one is None and (pair := _pair(part, False)) and pair[1] not in self._by_name:
                one = self._one(pair[0])
            if one is None:
                return None
            found += one
        return tuple(found)

    def _find_outputs(self, cells: list[str]) -> int | None:
        """If all these cells are a state and an output, the output's place in the pair."""
        pairs = list(takewhile(bool, (_pair(cell, True) for cell in cells)))
        if len(pairs) < len(cells):
            return None
        # The output comes first only where numbers cannot be the states.
        for place in (1,) if any(map(str.isdigit, self._by_name)) else (1, 0):
            if pairs and all(pair and self._one(pair[1 - place]) is not None for pair in pairs):
                return place if any(self._outputs(pairs, place)) else None
        return None

    def _outputs(self, pairs: list[tuple[str, str] | None], place: int) -> Iterator[bool]:
        return (pair[place] not in self._numbers for pair in pairs if pair)


def _pair(cell: str, in_any_spelling: bool) -> tuple[str, str] | None:
    """The two parts of ``s1/0``, and if asked those of ``s1, 0``, ``(s1, 0)`` and ``s1 (0)``."""
    first, *rest = split_outside_brackets(cell, "/")
    if rest:
        return None if len(rest) > 1 and "," in cell else (first, "/".join(rest))
    if in_any_spelling:
        inner = cell[1:-1] if cell[:1] + cell[-1:] == "()" else cell
        parts = split_outside_brackets(inner, ",")
        if len(parts) == 2:
            return parts[0], parts[1]
        first, bracket, output = cell.partition("(")
        if bracket and first and output.endswith(")"):
            return first.strip(), output[:-1]
    return None
