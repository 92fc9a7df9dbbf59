"""The DOT language, as far as nodes, edges and their attributes.

pydot's parser is not used: it prints its errors, takes seconds on a few hundred edges, and time
exponential in the nesting.
"""

from __future__ import annotations

import re
import sys
from html.entities import name2codepoint
from itertools import pairwise, product
from typing import NamedTuple

from ...errors import FormatError
from ..edge_labels.syntax import is_empty_move
from ..text import Scanner, check_nesting, check_size

_TOKENS = re.compile(
    r"""(?P<skip>\s+|//[^\n]*|\#[^\n]*|/\*[\s\S]*?\*/)
    |(?P<string>"[^"\\]*(?:\\[\s\S][^"\\]*)*")
    |(?P<name>-?(?:\d+\.\d*|\.\d+)|-\d+|[^\s\0-/:-@\[-^`{-\x7f]+)
    |(?P<sign>->|--|\S)""",
    re.X,
)
_KEYWORDS = ("node", "edge", "graph", "digraph", "subgraph", "strict")
# Edges that statements such as {a b} -> {c d} may add beyond those written one by one.
_MOST_IMPLIED_EDGES = 1_000_000
LEGEND = re.compile(r"legend|leyenda|légende|(?<![a-z])key(?!\w| [a-z])", re.I)
# The only attributes that bear on the automaton.
_WANTED = ("alphabet", "vcsn_context", "label", "xlabel", "shape", "style", "dir", "key", "ltail")
# Stands for a label that is the empty string.
_NOTHING = "&#;"
_ENTITY = re.compile(r"&(?:#(\d{0,7})|#[xX]([\da-fA-F]{1,6})|(\w{2,8}));", re.A)
# Graphviz refuses a quoted string above 16,384 bytes. A piece never ends inside an escape.
_PIECE = re.compile(r"(?:\\.|[^\\]){1,2000}", re.S)


class Html(str):
    """A value that was written between angle brackets."""

    __slots__ = ()


Attributes = dict[str, str]


class Arc(NamedTuple):
    source: str
    target: str
    attributes: Attributes
    line: int | None
    #: See `Edge`.
    depth: int = 0


class Graph(NamedTuple):
    nodes: dict[str, Attributes]
    arcs: list[Arc]
    attributes: Attributes
    is_strict: bool
    line: int | None


class _Scope:
    """A graph or a subgraph. One with a name can be opened again, and then goes on as it was."""

    def __init__(self, parent: _Scope | None) -> None:
        self.parent = parent
        self.depth: int = parent.depth + 1 if parent else 1
        self.members: dict[str, None] = {}
        self.subgraphs: dict[str, _Scope] = {}
        self.defaults: dict[str, Attributes] = {"graph": {}, "node": {}, "edge": {}}

    def default(self, kind: str) -> Attributes:
        return (self.parent.default(kind) if self.parent else {}) | self.defaults[kind]

    def add(self, node: str) -> None:
        if node not in self.members and self.parent:
            self.members[node] = None
            self.parent.add(node)


class _Parser:
    """Reads one graph from a scanner."""

    def __init__(self, scanner: Scanner) -> None:
        line = self._line = scanner.line
        self._nodes: dict[str, Attributes] = {}
        self._arcs: list[Arc] = []
        self._scanner = scanner
        self._implied = 0
        #: The attributes of the edges that have a key, by their ends and that key.
        self._keyed: dict[tuple[str, str, str], Attributes] = {}
        is_strict = scanner.accept("strict")
        if scanner.text.lower() == "graph":
            raise FormatError("the graph is undirected; an automaton needs a digraph", scanner.line)
        scanner.expect("digraph")
        if scanner.text != "{":
            self._identifier()
        root = _Scope(None)
        self._body(root)
        self._mark_subgraphs(root)
        self.graph = Graph(self._nodes, self._arcs, root.defaults["graph"], is_strict, line)

    def _mark_subgraphs(self, scope: _Scope) -> None:
        for name, inner in scope.subgraphs.items():
            title = f"{name} {inner.defaults['graph'].get('label', '')}"
            for node in inner.members:
                self._nodes[node] |= legend_mark(title) | {"subgraph": title}
            self._mark_subgraphs(inner)

    def _body(self, scope: _Scope) -> None:
        """Read statements between braces."""
        scanner = self._scanner
        check_nesting(scope.depth, scanner.line)
        scanner.expect("{")
        while not scanner.accept("}"):
            if scanner.text.lower() in scope.defaults:
                scope.defaults[scanner.take().lower()].update(self._attributes())
            elif not scanner.accept(";"):
                self._statement(scope)

    def _statement(self, scope: _Scope) -> None:
        scanner = self._scanner
        line = self._line = scanner.line
        first = None if self._at_subgraph() else self._identifier()
        if first is not None and scanner.accept("="):
            scope.defaults["graph"][first] = self._identifier()
            return
        ends = [self._endpoint(first, scope)]
        while scanner.accept("->"):
            ends.append(self._endpoint(None, scope))
        attributes = self._attributes()
        for node in ends[0] if len(ends) == 1 and first is not None else ():
            self._nodes[node].update(attributes)
        for sources, targets in pairwise(ends):
            self._implied += max(len(sources) * len(targets) - 1, 0)
            if self._implied > _MOST_IMPLIED_EDGES:
                cause = (
                    f"groups of nodes imply more edges than the limit of {_MOST_IMPLIED_EDGES:,}"
                )
                raise FormatError(cause, line)
            for source, target in product(sources, targets) if sources and targets else ():
                self._add_arc(Arc(source, target, scope.default("edge"), line), attributes)

    def _add_arc(self, arc: Arc, own: Attributes) -> None:
        """As in Graphviz, a second edge with the same ends and key only changes the first."""
        merged = arc.attributes
        if "key" in own:
            merged = self._keyed.setdefault((arc.source, arc.target, own["key"]), merged)
        merged.update(own)
        if merged is arc.attributes:
            self._arcs.append(arc)

    def _at_subgraph(self) -> bool:
        return self._scanner.text.lower() in ("{", "subgraph")

    def _endpoint(self, first: str | None, scope: _Scope) -> dict[str, None]:
        scanner = self._scanner
        if first is None and self._at_subgraph():
            inner = _Scope(scope)
            if scanner.accept("subgraph") and scanner.text != "{":
                inner = scope.subgraphs.setdefault(self._identifier(), inner)
            self._body(inner)
            return inner.members
        named: dict[str, None] = {}
        while True:
            node, first = (self._identifier() if first is None else first).strip(), None
            if node not in self._nodes:
                self._nodes[node] = scope.default("node") | {"line": str(self._line)}
                # Vcsn draws up to two markers for each state.
                check_size(len(self._nodes) // 3, 0, scanner.line)
            scope.add(node)
            named[node] = None
            while scanner.accept(":"):
                self._identifier()
            if not scanner.accept(","):
                return named

    def _attributes(self) -> Attributes:
        scanner, found = self._scanner, {}
        while scanner.accept("["):
            while not scanner.accept("]"):
                name = self._identifier()
                scanner.expect("=")
                value = self._identifier()
                if name in _WANTED:
                    found[name] = value
                if scanner.text in (",", ";"):
                    scanner.take()
        return found

    def _identifier(self) -> str:
        scanner = self._scanner
        if scanner.text == "<":
            return self._html()
        if scanner.kind == "name" and scanner.text.lower() not in _KEYWORDS:
            return scanner.take()
        pieces: list[str] = []
        while not pieces or scanner.accept("+"):
            if scanner.kind != "string":
                scanner.fail("a name or a quoted string")
            pieces.append(scanner.take()[1:-1])
        escapes = {'\\"': '"', "\\\n": ""}
        return re.sub(r"\\[\s\S]", lambda pair: escapes.get(pair[0], pair[0]), "".join(pieces))

    def _html(self) -> Html:
        scanner, depth = self._scanner, 0
        for bracket in re.compile("[<>]").finditer(scanner.source, scanner.start):
            depth += 1 if bracket[0] == "<" else -1
            if not depth:
                text = Html(scanner.source[scanner.start + 1 : bracket.start()])
                scanner.move_to(bracket.end())
                return text
        raise FormatError("an HTML label has no closing >", scanner.line)


def legend_mark(title: str) -> Attributes:
    """The attribute for the nodes of a subgraph, if its title calls it a legend."""
    return {"legend": word[0]} if (word := LEGEND.search(title)) else {}


def graphs(text: str) -> list[Graph]:
    scanner = Scanner(text, _TOKENS)
    found = [_Parser(scanner).graph]
    while scanner.kind != "end":
        if not scanner.accept(";"):
            found.append(_Parser(scanner).graph)
    return found


def quoted(escaped: str) -> str:
    return '"' + '" + "'.join(_PIECE.findall(escaped)) + '"'


def escape(text: str, special: str) -> str:
    """Graphviz draws a numeric entity as its character, and no rule of ours looks inside one."""

    def safe(place: int, character: str) -> bool:
        at_edge = place in (0, len(text) - 1)
        plain = character.isprintable() and character not in special and character not in '&"'
        return plain and not (at_edge and character == " ")

    escaped = "".join(c if safe(i, c) else f"&#{ord(c)};" for i, c in enumerate(text))
    return escaped.replace("\\", "\\\\") or _NOTHING


def escape_letter(text: str) -> str:
    return escape(text, text[:1] if is_empty_move(text) else ",/:;.()[]{}<>→")


def unescape(text: str) -> str:
    def character(entity: re.Match[str]) -> str:
        decimal, hexadecimal, name = entity.groups()
        if entity[0] == _NOTHING:
            return ""
        code = (
            name2codepoint.get(name) if name else int(decimal or hexadecimal, 10 if decimal else 16)
        )
        return entity[0] if code is None or code > sys.maxunicode else chr(code)

    return _ENTITY.sub(character, text.replace("\\\\", "\\"))
