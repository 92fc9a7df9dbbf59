"""Flat state diagrams in Mermaid and PlantUML, and Mermaid's flowcharts, read as graphs."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import product

from ...errors import FormatError
from ...labels import quote
from ..reading import Doubt, Options, Reading
from ..sizes import Layout, refuse_if_too_large
from .reading import automaton_of_graph
from .syntax import Arc, Graph

#: The first line of a diagram, which may stand in a Markdown page.
START = re.compile(
    r"^[ \t]*(?:@startuml\b[^\n]*|stateDiagram(?:-v2)?[ \t]*$"
    r"|(?P<chart>(?:flowchart|(?:flowchart|graph)[ \t]+(?:T[BD]|BT|LR|RL))[ \t]*(?:;|$)))",
    re.I | re.M,
)
_END = re.compile(r"^[ \t]*(?:@enduml|```|~~~)|\Z", re.I | re.M)
_PSEUDO_STATE = "[*]"
# Notes, comments and styles, which may take several lines.
_BLOCK_STARTS = {
    re.compile(r"(?:floating )?note\b[^:\"]*", re.I): r"end ?note",
    re.compile(r"legend\b[ \w]*|title|header|footer", re.I): r"end ?\w+",
    re.compile(r"(?:skinparam\b|accDescr\b).*\{", re.I): r"\}",
    re.compile(r"<style>", re.I): r"</style>",
    re.compile(r"/'(?!.*'/).*"): r".*'/",
}
_DECORATION = re.compile(
    r"(?:%%|/?'|!(?:theme|pragma)|(?:(?:floating )?note|title|caption|header|footer|hide|show"
    r"|skin(?:param)?|scale|direction|left to right|top to bottom|class(?:Def)?|(?:link)?style"
    r"|click)\s|acc(?:Title|Descr)\b).*",
    re.I,
)
_NAME = r"""(\[\*\]|"[^"]*"|[^\s:"{}<>\[\]-]+(?:-[^\s:"{}<>\[\]-]+)*?)"""
_STATE = rf"{_NAME}(?::::[\w-]+)?"
_SHAFT = r"-+(?:(?:\[[^\]]*\]|left|right|up|down|le|ri|do|[lrud]){1,2}-+)?"
_TRANSITION = re.compile(rf"{_STATE}\s*(?:{_SHAFT}>|(<){_SHAFT})\s*{_STATE}\s*(?::(.*))?", re.I)
_PLAIN_TRANSITION = re.compile(r"^[ \t]*(\w+) *-+> *(\w+) *: *(.*)", re.M)
_DECLARATION = re.compile(
    rf"state\s+{_STATE}(?:\s+as\s+{_STATE})?(?:\s*(?:#[^\s:]+|<<\w+>>))*\s*(?::.*|\{{\s*\}})?", re.I
)
_DESCRIPTION = re.compile(rf"{_STATE}\s*(?::.*)?")
_NOT_FLAT = re.compile(
    r"(?P<nested>\Astate\s.*\{\Z|\Asubgraph\b|\[H\*?\]|\A(?:--+|\|\|)\Z)"
    r"|(?:<<|\[\[)(?:choice|fork|join|history\*?|entryPoint|exitPoint)(?:>>|\]\])",
    re.I,
)
_NODE = re.compile(r"""\s*(\w+)(?:[(\[{>]+((?:"[^"]*"|[^)\]}"])*)[)\]}]+)?(?::::[\w-]+)?\s*(&)?""")
_LINK = re.compile(
    r"""\s*(?:(?:-{2,}|={2,}|-\.+-)>\s*(?:\|("[^"]*"|[^|]*)\|)?"""
    r"""|(?:--|==|-\.)\s*("[^"]*"|.+?)\s*(?:-{2,}|={2,}|\.-)>)"""
)


def read(text: str, options: Options) -> list[Reading]:
    found, line, seen = [], 1, 0
    for start in START.finditer(text):
        if start.start() >= seen:
            line += text.count("\n", seen, start.start())
            end = _END.search(text, start.end())
            seen = end.start() if end else len(text)
            body = text[start.end() : seen]
            refuse_if_too_large(body, _PLAIN_TRANSITION.findall, [Layout((0, 1), 2)], options)
            found.append(_diagram(start, _statements(body, line), line, options))
            line += body.count("\n")
    if not found:
        cause = "there is no line stateDiagram or flowchart of Mermaid, nor @startuml of PlantUML"
        raise FormatError(f"unknown format: {cause}", 1)
    return found


def _statements(body: str, first_line: int) -> Iterator[tuple[int, str]]:
    lines = enumerate((line.strip() for line in body.split("\n")), first_line)
    for line, text in lines:
        end = next((end for start, end in _BLOCK_STARTS.items() if start.fullmatch(text)), None)
        if end is not None and not _TRANSITION.fullmatch(text[:1000]):
            if not any(re.fullmatch(end, rest, re.I) for _, rest in lines):
                raise FormatError(f"{quote(text)} begins a block that never ends", line)
        elif len(text) > 10_000:
            raise FormatError("the line is longer than the limit of 10,000 characters", line)
        elif text and (_TRANSITION.fullmatch(text) or not _DECORATION.fullmatch(text)):
            if odd := _NOT_FLAT.search(text.partition(" : ")[0]):
                kind = "nested states" if odd["nested"] else "choices, forks and joins"
                cause = f"{quote(text)} makes the diagram more than flat, and {kind} are not read"
                raise FormatError(cause, line)
            yield line, text.partition("%%")[0].strip()


def _diagram(
    start: re.Match[str], statements: Iterator[tuple[int, str]], first: int, options: Options
) -> Reading:
    graph, has_states = Graph({}, [], {}, False, first), not start[0].lstrip().startswith("@")
    for line, text in statements:
        (_add_links if start["chart"] else _add_statement)(graph, text, line)
        has_states |= bool(re.match(r"state\s|[^:]*(?:\[\*\]|-[dlru]\w*-+>)", text, re.I))
    if not has_states:
        cause = "with no [*] and no state, PlantUML draws this as a sequence diagram"
        raise FormatError(f"{cause}; add a line such as [*] --> p", first)
    reading = automaton_of_graph(graph, options.letters, has_markers=bool(start["chart"]))
    if _PSEUDO_STATE in graph.nodes:
        cause = f"a letter leads to {_PSEUDO_STATE!r}, which is read as a state with no way out"
        reading.doubts.append(Doubt(f"{cause}, but may mean that the machine stops", "states"))
    return reading


def _add_statement(graph: Graph, text: str, line: int) -> None:
    if found := _TRANSITION.fullmatch(text):
        source, backwards, target, label = found.groups("")
        names = [name.strip('"') for name in (source, target)][:: -1 if backwards else 1]
        if names[0] == _PSEUDO_STATE or (names[1] == _PSEUDO_STATE and not label.strip()):
            names = [name for name in names if name != _PSEUDO_STATE]
        else:
            graph.arcs.append(Arc(names[0], names[1], {"label": _label(label)}, line))
    elif found := _DECLARATION.fullmatch(text):
        # Of a name and its description, the one without quotes stands in the transitions.
        name, alias = found.groups("")
        names = [(alias if alias and not alias.startswith('"') else name).strip('"')]
    elif found := _DESCRIPTION.fullmatch(text):
        names = [found[1].strip('"')]
    else:
        cause = f"{quote(text)} is no state or transition of a Mermaid or PlantUML state diagram"
        raise FormatError(cause, line)
    graph.nodes.update({name: {} for name in names})


def _add_links(graph: Graph, text: str, line: int) -> None:
    """Read a flowchart's line, such as ``p((p)) -->|a| q & r -- b --> s; t``."""
    place, label, sources, targets = 0, "", list[str](), list[str]()
    while node := _NODE.match(text, place):
        attributes = graph.nodes.setdefault(node[1], {})
        if node[2] is not None:
            attributes["label"] = node[2].strip('"')
        place, targets = node.end(), [*targets, node[1]]
        if node[3]:
            continue
        graph.arcs.extend(Arc(p, q, {"label": label}, line) for p, q in product(sources, targets))
        if link := _LINK.match(text, place):
            place, label, sources = link.end(), _label(link[1] or link[2] or ""), targets
        elif not text[place:].strip("; "):
            return
        else:
            place, sources = place + text.startswith(";", place), []
            if text[place - 1] != ";":
                break
        targets = []
    raise FormatError(f"{quote(text[place:] or text)} is no node or arrow of a Mermaid chart", line)


def _label(text: str) -> str:
    """A label in DOT's spelling of line breaks and entities, without the quotes around it."""
    text = re.sub(r"\A\"([^\"]*)\"\Z", r"\1", text.strip())
    return re.sub(r"(?<!&)#(\d+);", r"&#\1;", re.sub(r"<br\s*/?>", r"\\n", text, flags=re.I))
