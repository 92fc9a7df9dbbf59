"""What the three languages say: states, boxes around them, and arrows. Boxes are flattened.

As in UML, an arrow into a box goes to its initial state. An arrow out of a box serves each state
inside it that has none of its own for that letter.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import NoReturn

from ...errors import FormatError
from ...labels import quote
from ..dot.reading import automaton_of_graph
from ..dot.syntax import Arc, Attributes, Graph
from ..reading import Options, Reading, Unclear
from ..text import check_nesting, check_size

#: Where a machine begins, or ends.
PSEUDO_STATE = "[*]"
_LONGEST_LINE = re.compile(r"^[^\n]{10001}", re.M)
_TAG = re.compile(r"</?(?:[biusp]|em|strong|code|font|span|color|size|back|small|div)\b[^<>]*>")
# An event with its action. The actions on entering, leaving and staying in a state have no event.
_INTERNAL = re.compile(r"(?!(?:on ?)?(?:entry|enter|exit|do)\b)[^\W\d][\w ]*(?:[(\[].*)?/.*", re.I)


def grammar(flags: int, **statements: str) -> dict[str, re.Pattern[str]]:
    return {kind: re.compile(pattern, flags) for kind, pattern in statements.items()}


class Chart:
    def __init__(self, line: int, options: Options) -> None:
        self.line = self._first_line = line
        self._options = options
        self.nodes: dict[str, Attributes] = {}
        self.arcs: list[Arc] = []
        #: The box around each state or box, the boxes that are open, and each one's initial states.
        #: None is the whole diagram.
        self.parents: dict[str, str | None] = {}
        self.open: list[str | None] = [None]
        self.initial = defaultdict[str | None, dict[str, None]](dict)

    def statements(
        self, text: str, language: str, kinds: Mapping[str, re.Pattern[str]]
    ) -> Iterator[tuple[str, re.Match[str]]]:
        """The first kind that fits counts. This itself refuses those that a machine cannot have."""
        if long := _LONGEST_LINE.search(text):
            self.line += text.count("\n", 0, long.start())
            self.refuse("the line is longer than the limit of 10,000 characters")
        place = 0
        while place < len(text):
            fitting = ((kind, pattern.match(text, place)) for kind, pattern in kinds.items())
            kind, found = next((pair for pair in fitting if pair[1]), ("", None))
            if found is None or kind in _REFUSED:
                cause = _REFUSED.get(kind, "is no state or transition in {}").format(language)
                self.refuse(f"{quote(text[place : place + 80].splitlines()[0])} {cause}")
            yield kind, found
            place, self.line = found.end(), self.line + found[0].count("\n")
            check_nesting(len(self.open), self.line)
            check_size(len(self.nodes), 0, self.line)
        if len(self.open) > 1:
            self.refuse(f"the box {quote(self.open[-1])} never ends")

    def refuse(self, cause: str) -> NoReturn:
        raise FormatError(cause, self.line)

    def begin(self, box: str) -> None:
        if box in self.open:
            self.refuse(f"the box {quote(box)} lies inside itself")
        self.open.append(box)

    def close(self) -> None:
        if self.open.pop() is None:
            self.refuse("this ends a box, but none has begun")

    def state(self, name: str, *, moves: bool = False) -> str:
        """A state lies in the box where it is first named or, if it `moves`, in the last one."""
        name, box = name.strip('"'), self.open[-1]
        if name not in self.nodes or (moves and box is not None and name not in self.open):
            self.nodes.setdefault(name, {"line": str(self.line)})
            self.parents[name] = box
        return name

    def transition(self, source: str, target: str, label: str, *, moves: bool = False) -> None:
        box = self.open[-1]
        if source == PSEUDO_STATE != target:
            self.initial[box][self.state(target, moves=moves)] = None
        elif source != PSEUDO_STATE:
            source = self.state(source, moves=moves)
            if target == PSEUDO_STATE and label.strip():
                target = target if box is None else f"{box} {target}"
            if target != PSEUDO_STATE or label.strip():
                attributes = {"label": plain_text(label)}
                self.arcs.append(
                    Arc(source, self.state(target, moves=moves), attributes, self.line)
                )

    def describe(self, name: str, text: str) -> None:
        """A description may hold a Moore machine's output, as ``/1`` or ``p/1``, or an event."""
        text = plain_text(text)
        if text.startswith("/") or re.match(rf"{re.escape(name)} ?/", text):
            self.nodes[name]["label"] = name + text.removeprefix(name)
        elif (
            any(map(_INTERNAL.fullmatch, text.split("\\n")))
            and self._options.letters.get(text) != []
        ):
            raise Unclear(
                f"{quote(text)} may be an internal transition of {quote(name)}; write it on an"
                f" arrow from that state to itself if so, or else pass letters={{{text!r}: []}}",
                self.line,
            )

    @property
    def has_labels(self) -> bool:
        return any(arc.attributes["label"] for arc in self.arcs)

    def reading(self, *, has_markers: bool) -> Reading:
        inside = defaultdict(list)
        for state in self.nodes.keys() - (boxes := set(self.parents.values())):
            box, depth = state, 0
            while box is not None:
                inside[box].append((state, depth))
                box, depth = self.parents.get(box), depth + 1  # type: ignore[assignment]
                check_nesting(depth, self._first_line)
        order = {state: place for place, state in enumerate(self.nodes)}
        arcs = [
            Arc(source, self._entered(arc.target, boxes, arc.line), arc.attributes, arc.line, depth)
            for arc in self.arcs
            for source, depth in sorted(inside[arc.source], key=lambda pair: order[pair[0]])
        ]
        nodes = {state: own for state, own in self.nodes.items() if state not in boxes}
        graph = Graph(nodes, arcs, {}, False, self._first_line)
        reading = automaton_of_graph(graph, self._options, has_markers=has_markers)
        top = [state for state, box in self.parents.items() if box is None]
        initial = list(self.initial[None] or top[: len(top) == 1])
        while len(initial) == 1 and initial[0] in boxes:
            initial = list(self.initial[initial[0]])
        return reading._replace(initial=reading.initial or initial)

    def _entered(self, target: str, boxes: set[str | None], line: int | None) -> str:
        while target in boxes:
            if len(first := list(self.initial[target])) != 1 or self.parents[first[0]] != target:
                cause = f"the arrow leads into {quote(target)}, whose nested states need one"
                raise FormatError(f"{cause} initial state, as in [*] --> p", line)
            target = first[0]
        return target


_REFUSED = {
    "choice": "is a choice, a fork or a join, and those are not read",
    "history": "is a history state, which a finite automaton's state does not have",
    "regions": "divides a state into parallel regions, and those are not read",
    "unended": "begins a block that never ends",
    "undirected": "has a link without one direction, so it is no transition",
    "trap": "is not read by {} as it seems to be; rename it, or put spaces around its arrows",
}


def plain_text(label: str) -> str:
    """A label in DOT's spelling of line breaks and entities, without its quotes and markup."""
    label = re.sub(r'\A"+`?([^"]+?)`?"+\Z', r"\1", label.strip())
    label = re.sub(r"\*\*(\w[^*]*)\*\*", r"\1", re.sub(r"(?i)<br\s*/?>", r"\\n", label))
    if re.search(r"</\w+>|<\w+:", label):
        label = _TAG.sub("", label)
    return re.sub(r"(?<!&)#(\w+);", lambda m: f"&{'#' * m[1].isdigit()}{m[1]};", label).strip()
