"""State diagrams in Mermaid and PlantUML, and Mermaid's flowcharts, perhaps inside a page.

These are three languages. Each is cut into statements as its own parser does, and each statement is
understood, or known to be decoration in that language, or refused.
"""

from __future__ import annotations

import re

from ...errors import FormatError
from ..reading import Doubt, Options, Reading
from ..sizes import Layout, refuse_if_too_large
from . import mermaid, plantuml
from .chart import Chart

#: The first line of a diagram.
START = re.compile(
    r"^[ \t]*(?:(?P<plantuml>@startuml\b[^\n]*)|stateDiagram(?:-v2)?[ \t]*(?=$|%%)"
    r"|(?P<chart>(?:flowchart|(?:flowchart|graph)[ \t]+(?:T[BD]|BT|LR|RL))[ \t]*(?:;|$)))",
    re.I | re.M,
)
_END = re.compile(r"^[ \t]*(?:@enduml|```|~~~+[ \t]*$)|\Z", re.I | re.M)
_PLAIN_TRANSITION = re.compile(r"^[ \t]*(\w+) *-+> *(\w+) *: *(.*)", re.M)


def read(text: str, options: Options) -> list[Reading]:
    """A page may have flowcharts about other things, but a state diagram's fault is reported."""
    found, faults, line, seen = list[Reading](), list[tuple[FormatError, bool]](), 1, 0
    while start := START.search(text, seen):
        line += text.count("\n", seen, start.start())
        seen = next(_END.finditer(text, start.end())).start()
        body, chart = text[start.end() : seen], Chart(line)
        refuse_if_too_large(body, _PLAIN_TRANSITION.findall, [Layout((0, 1), 2)], options)
        parse = mermaid.flowchart if start["chart"] else mermaid.state_diagram
        try:
            (plantuml.state_diagram if start["plantuml"] else parse)(body, chart)
            found.append(chart.reading(options, has_markers=bool(start["chart"])))
        except FormatError as fault:
            if not start["chart"]:
                raise
            faults.append((fault, chart.has_labels))
        line += body.count("\n")
    if not found:
        cause = "there is no line stateDiagram or flowchart of Mermaid, nor @startuml of PlantUML"
        raise faults[0][0] if faults else FormatError(f"unknown format: {cause}", 1)
    for skipped in (fault for fault, has_labels in faults if has_labels):
        cause = f"a flowchart is passed over, since {skipped.cause}"
        found[0].doubts.append(Doubt(cause, "format", skipped.line))
    return found
