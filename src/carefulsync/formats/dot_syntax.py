"""The DOT language, as far as nodes, edges and their attributes.

pydot's parser is not used: it prints its errors, takes seconds on a few hundred edges, and time
exponential in the nesting.
"""

from __future__ import annotations

import re
from itertools import pairwise
from typing import NamedTuple

from ..errors import FormatError
from .scanner import Scanner
from .text import check_nesting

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
# The only attributes that bear on the automaton.
_WANTED = ("label", "xlabel", "shape", "style", "dir", "alphabet")


class Html(str):
    """A value that was written between angle brackets."""

    __slots__ = ()


Attributes = dict[str, str]


class Edge(NamedTuple):
    source: str
    target: str
    attributes: Attributes
    line: int


class Graph:
    """Reads one graph from a scanner."""

    def __init__(self, scanner: Scanner) -> None:
        self.line = scanner.line
        self.nodes: dict[str, Attributes] = {}
        self.edges: list[Edge] = []
        self._scanner = scanner
        self._implied = 0
        self.is_strict = scanner.accept("strict")
        if scanner.text.lower() == "graph":
            raise FormatError("the graph is undirected; an automaton needs a digraph", scanner.line)
        scanner.expect("digraph")
        if scanner.text != "{":
            self._identifier()
        self.attributes: Attributes = {}
        self._body({"graph": self.attributes, "node": {}, "edge": {}}, 1)

    def _body(self, defaults: dict[str, Attributes], depth: int) -> dict[str, None]:
        """Read statements between braces, and give the nodes that they name."""
        scanner, named = self._scanner, dict[str, None]()
        check_nesting(depth, scanner.line)
        scanner.expect("{")
        while not scanner.accept("}"):
            if scanner.text.lower() in defaults:
                defaults[scanner.take().lower()].update(self._attributes())
            elif not scanner.accept(";"):
                named.update(self._statement(defaults, depth))
        return named

    def _statement(self, defaults: dict[str, Attributes], depth: int) -> dict[str, None]:
        scanner, line = self._scanner, self._scanner.line
        first = None if self._at_subgraph() else self._identifier()
        if first is not None and scanner.accept("="):
            defaults["graph"][first.lower()] = self._identifier()
            return {}
        ends = [self._endpoint(first, defaults, depth)]
        while scanner.accept("->"):
            ends.append(self._endpoint(None, defaults, depth))
        attributes = self._attributes()
        for node in ends[0] if len(ends) == 1 else ():
            self.nodes[node].update(attributes)
        attributes = defaults["edge"] | attributes
        for sources, targets in pairwise(ends):
            self._implied += max(len(sources) * len(targets) - 1, 0)
            if self._implied > _MOST_IMPLIED_EDGES:
                cause = (
                    f"groups of nodes imply more edges than the limit of {_MOST_IMPLIED_EDGES:,}"
                )
                raise FormatError(cause, line)
            self.edges += [Edge(s, t, attributes, line) for s in sources for t in targets]
        return {node: None for end in ends for node in end}

    def _at_subgraph(self) -> bool:
        return self._scanner.text.lower() in ("{", "subgraph")

    def _endpoint(
        self, first: str | None, defaults: dict[str, Attributes], depth: int
    ) -> dict[str, None]:
        scanner = self._scanner
        if first is None and self._at_subgraph():
            if scanner.accept("subgraph") and scanner.text != "{":
                self._identifier()
            inner = {"graph": {}, "node": dict(defaults["node"]), "edge": dict(defaults["edge"])}
            return self._body(inner, depth + 1)
        named: dict[str, None] = {}
        while True:
            node, first = self._identifier() if first is None else first, None
            self.nodes.setdefault(node, dict(defaults["node"]))
            named[node] = None
            while scanner.accept(":"):
                self._identifier()
            if not scanner.accept(","):
                return named

    def _attributes(self) -> Attributes:
        scanner, found = self._scanner, {}
        while scanner.accept("["):
            while not scanner.accept("]"):
                name = self._identifier().lower()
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


def graphs(text: str) -> list[Graph]:
    scanner = Scanner(text, _TOKENS)
    found = [Graph(scanner)]
    while scanner.kind != "end":
        if not scanner.accept(";"):
            found.append(Graph(scanner))
    return found
