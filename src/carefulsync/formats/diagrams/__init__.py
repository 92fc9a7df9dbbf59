"""State diagrams in Mermaid and PlantUML, and Mermaid's flowcharts, perhaps inside a page.

These are three languages. Each is cut into statements as its own parser does, and each statement is
understood, or known to be decoration in that language, or refused.
"""

from __future__ import annotations

import re

from ...errors import FormatError
from ..reading import Options, Reading
from . import mermaid, plantuml
from .chart import Chart

#: The first line of a diagram.
START = re.compile(
    r"^[ \t]*(?:(?P<plantuml>@startuml\b[^\n]*)|stateDiagram(?:-v2)?[ \t]*(?=$|%%)"
    r"|(?P<chart>(?:flowchart|(?:flowchart|graph)[ \t]+(?:T[BD]|BT|LR|RL))[ \t]*(?:;|$)))",
    re.I | re.M,
)
_END = re.compile(r"^[ \t]*(?:@enduml|```|~~~+[ \t]*$)|\Z", re.I | re.M)


def read(text: str, options: Options) -> list[Reading]:
    """A page may have flowcharts about other things, but a state diagram's fault is reported."""
    found, faults, line, seen = list[Reading](), list[tuple[FormatError, bool]](), 1, 0
    has_state_diagram = False
    while start := START.search(text, seen):
        line += text.count("\n", seen, start.start())
        seen = next(_END.finditer(text, start.end())).start()
        body, chart = text[start.end() : seen], Chart(line, options)
        has_state_diagram |= not start["chart"]
        parse = mermaid.flowchart if start["chart"] else mermaid.state_diagram
        try:
            (plantuml.state_diagram if start["plantuml"] else parse)(body, chart)
            found.append(chart.reading(has_markers=bool(start["chart"])))
        except FormatError as fault:
            if not start["chart"]:
                raise
            faults.append((fault, chart.has_labels))
        line += body.count("\n")
    if not found:
        cause = "there is no line stateDiagram or flowchart of Mermaid, nor @startuml of PlantUML"
        raise faults[0][0] if faults else FormatError(f"unknown format: {cause}", 1)
    for skipped in (fault for fault, has_labels in faults if has_labels and not has_state_diagram):
        raise skipped
    return found
