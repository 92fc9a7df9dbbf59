"""Mermaid's two languages: state diagrams, and flowcharts."""

from __future__ import annotations

import re
from itertools import product

from ...labels import quote
from ..dot.syntax import Arc, legend_mark
from .chart import PSEUDO_STATE, Chart, grammar, plain_text

_ACCESSIBILITY = r"acc(?:Title|Descr)\s*:[^\n]*|accDescr\s*\{[^}]*\}"
_DIRECTION = r"direction[ \t]+(?:T[BD]|BT|RL|LR)"
_NAME = r'(?!#|%%)(?:"[^"\n]*"|[^\s:;"{}-]+(?:-[^\s:;"{}>-]+)*)'
_STATE = rf"({_NAME})(?::::\w+(?:-\w+)*)?"
# A semicolon ends a text, unless it ends an entity.
_TEXT = r"(?:[ \t]*:(?!:)((?:#\w+;|[^\n;])*))?"
_ENDING = r"(?=[ \t]*(?:\n|\Z|;(?!\S)|[ \t](?:%%|#|\})))"
_STATE_DIAGRAM = grammar(
    re.I | re.M,
    skip=r"\s+|;(?!\S)|(?:%%|#(?!\w+;))[^\n]*|hide empty description\b|scale\s+\d+(?:\s+width)?"
    rf"|{_DIRECTION}[^\n]*|{_ACCESSIBILITY}|(?:classDef|class|style|click)[ \t]+\w[^\n]*"
    r'|note[ \t]+"[^"]*"\s*as[^\n]*'
    rf"|state[ \t]+{_NAME}(?=[ \t]*$)(?!\s*\{{)",
    note=r"note[ \t]+(?:left|right) of[ \t]+([^:\s]+)()"
    r"(?:[ \t]*:[^\n]*|[ \t]*\n[\s\S]*?^\s*end note\b)",
    # Mermaid takes a whole line for a direction if it holds one, and a keyword for its statement.
    trap=rf"[^\n]*{_DIRECTION}|[^\n;]*[^\s:]::[^:]|(?:{_STATE}[ \t]*-+>[ \t]*)?"
    r"(?:state[ \t]+[-:]|(?:state|class(?:Def)?|style|note|scale)[ \t]*$)",
    unended=r"note[ \t]+(?:left|right) of",
    choice=r"state[ \t][^\n]*(?:<<|\[\[)(?:choice|fork|join)",
    regions=r"--(?!-*>)",
    close=r"\}",
    transition=rf"{_STATE}[ \t]*-+>[ \t]*{_STATE}{_TEXT}{_ENDING}",
    declaration=rf'state[ \t]+(?:"([^"]*)"\s*as[ \t]+)?{_STATE}(?:(\s*\{{)|{_TEXT}{_ENDING})',
    description=rf"{_STATE}{_TEXT}{_ENDING}",
)

_NODE = re.compile(
    r'(\w+(?:[-.]\w+)*)(?:[(\[{>]+[/\\]?((?:"[^"]*"|[^)\]}"])*)[)\]}]+|@(\{[^{}]*\}))?(?::::\w+(?:-\w+)*)?'
)
_NODES = re.compile(rf"{_NODE.pattern}(?:[ \t]+&[ \t]+{_NODE.pattern})*")
_LINK = re.compile(
    r'\s*(?:(?:(?:-{2,}|={2,}|-?\.+-)>|(~{3,}))(?:\s*\|("[^"]*"|[^|]*)\|)?'
    r"|--(?![-xo>])((?:(?!--).)+?)-{2,}>|==(?![=xo>])([^=\n]+)={2,}>|-\.(?![.-])([^.\n]+)\.+->)\s*"
)
_CHAIN = rf"{_NODES.pattern}(?:{_LINK.pattern}{_NODES.pattern})*"
_FLOWCHART = grammar(
    0,
    skip=rf"[\s;]+|%%[^\n]*|{_DIRECTION}[^\n]*|{_ACCESSIBILITY}"
    r"|(?:classDef|class|style|linkStyle|click)[ \t]+\w(?:#\w+;|[^\n;])*",
    # An x or an o before a link is taken for its tail, even from the line below.
    trap=rf"[^\n]*{_DIRECTION}|[xo](?:--|==|-\.)|[^\n;|]*(?:--|==)[^\n;|>]*[xo<](?:--+|==+)>",
    subgraph=r"subgraph\b[ \t]*([^\n;\[]*)(?:\[([^\]]*)\])?",
    close=r"end\b",
    chain=rf"{_CHAIN}(?=[ \t]*(?:[\n;]|\Z|%%))",
    undirected=rf"{_CHAIN}[ \t]*[xo<]?(?:--|==|-?\.+-)",
)


def state_diagram(text: str, chart: Chart) -> None:
    for kind, found in chart.statements(text, "a Mermaid state diagram", _STATE_DIAGRAM):
        if kind == "transition":
            chart.transition(*found.groups(""), moves=True)
        elif kind == "declaration":
            title, name, opens, description = found.groups("")
            chart.nodes[name := chart.state(name, moves=True)]["label"] = plain_text(title or name)
            chart.describe(name, description)
            if opens:
                chart.begin(name)
        elif kind in ("description", "note") and found[1] != PSEUDO_STATE:
            chart.describe(chart.state(found[1], moves=True), found[2] or "")
        elif kind == "close":
            chart.close()


def flowchart(text: str, chart: Chart) -> None:
    """A node lies in the first subgraph to end that names it."""
    named: list[list[str]] = [[]]
    titles: dict[str, str] = {}
    for kind, found in chart.statements(text, "a Mermaid flowchart", _FLOWCHART):
        if kind == "chain":
            named[-1] += _add_chain(found[0], chart)
        elif kind == "subgraph":
            box = found[1].strip('" \t') or f"the subgraph on line {chart.line}"
            named[-1].append(box)
            named.append([])
            titles[box] = found[0]
            chart.begin(box)
        elif kind == "close":
            box = chart.open[-1] or ""
            chart.close()
            for node in named.pop():
                if node != box and chart.parents.get(node) is None:
                    chart.parents[node] = box
                    chart.nodes.get(node, {}).update(legend_mark(titles[box]))


def _add_chain(text: str, chart: Chart) -> list[str]:
    """Read ``p((p)) -->|a| q & r -- b --> s``, and give its nodes."""
    place, link, sources, every = 0, None, list[str](), list[str]()
    while link or not place:
        nodes, targets = _NODES.match(text, place), []
        if nodes is None:
            break
        for node in _NODE.finditer(text, *nodes.span()):
            shown = node[2] if node[3] is None else "".join(re.findall(r'label: *(".*?")', node[3]))
            own = chart.nodes.setdefault(node[1], {"line": str(chart.line)})
            own.update({} if shown is None else {"label": plain_text(shown)})
            targets.append(node[1])
        if link and not link[1]:
            label = {"label": plain_text("".join(link.groups("")))}
            chart.arcs += [Arc(p, q, label, chart.line) for p, q in product(sources, targets)]
        link, sources, every = _LINK.match(text, nodes.end()), targets, every + targets
        place = (link or nodes).end()
    if place < len(text):
        chart.refuse(f"{quote(text[place:])} is no node or link of a Mermaid flowchart")
    return every
