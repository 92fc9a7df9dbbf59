"""PlantUML's state diagrams, in which each line is one statement."""

from __future__ import annotations

import re

from ...errors import FormatError
from ...labels import quote
from .chart import PSEUDO_STATE, Chart, grammar, plain_text

# A comment fills a line or several, or stands at either end of a line.
_COMMENT = re.compile(
    r"^[ \t]*(?:'[^\n]*|/'(?:[^\n]*?'/|[\s\S]*?'/(?=[ \t]*$)))|/'(?:(?!/')[^\n])*'/[ \t]*$", re.M
)
_NAME = r'(\[\*\]|"[^"\n]*"|[\w.]+(?:-[\w.]+)*?)'
_LOOKS = r"(?:[ \t]*(?:<<[^\n<>]*>>|\[\[[^\n]*?\]\]|##?(?:\[\w+\])?\w*(?:[|/;.]\w+|-\w+)*))*"
_SHAFT = r"-+(?:\[[^\]\n]*\])?(?:left|right|up|down|le?|ri?|u|do?)?(?:\[[^\]\n]*\])?-*"
_TEXT = r"[ \t]*(?::((?:\\\n|[^\n])*))?$"
_BLOCK = r"[ \t]*\n[\s\S]*?^[ \t]*end[ \t]?{}[ \t]*$"
_NOTE = r'(?:floating )?note(?:[ \t]+(?:left|right|top|bottom|as|on|of)\b[^:\n"]*?)?'
_STATE_DIAGRAM = grammar(
    re.I | re.M,
    space=r"\s+",
    history=r"[^\n:]*(?:\[H\*?\]|<<history)",
    choice=r"[^\n:]*(?:<<(?:choice|fork|join|entryPoint|exitPoint|start|end)>>|==\w+==)",
    regions=r"(?:--+|\|\|+)[ \t]*$",
    trap=r"[^\n:]*>[^\n:]*:[ \t]*#\w",
    close=r"(?:\}|end[ \t]?state)[ \t]*$",
    transition=rf"{_NAME}{_LOOKS}[ \t]*(?:(?<=[ \t])x)?({_SHAFT}>(?:o[ \t])?|<{_SHAFT})[ \t]*"
    rf"{_NAME}{_LOOKS}{_TEXT}",
    declaration=rf"state[ \t]+{_NAME}(?:[ \t]+as[ \t]+{_NAME})?{_LOOKS}"
    rf"(?:(\s*\{{|[ \t]+begin$)|{_TEXT})",
    decoration=rf"{_NOTE}(?:[ \t]*\{{[\s\S]*?^[ \t]*\}}|{_BLOCK.format('note')})"
    r"|(?:(?:(?:left|right|center) )?(?:title|header|footer)|legend(?: +(?:top|bottom))?"
    rf"(?: +(?:left|right|center))?){_BLOCK.format('(?:title|header|footer|legend)')}"
    r"|skinparam[^\n]*\{[\s\S]*?^[ \t]*\}|<style>[\s\S]*?</style>"
    r'|(?:floating )?note[ \t][^\n]*[:"][^\n]*|(?:left to right|top to bottom) direction'
    r"|allow_?mixing[ \t]*$"
    r"|(?:!theme|!pragma|title|caption|header|footer|legend|hide|show|skin(?:param)?|scale)"
    r"[ \t]+[^\s:][^\n]*",
    unended=rf"(?:{_NOTE}|title|header|footer|legend)[ \t]*$|/'",
    description=rf"{_NAME}(?=[ \t]*:){_TEXT}",
)


def state_diagram(text: str, chart: Chart) -> None:
    text = _COMMENT.sub(lambda comment: "\n" * comment[0].count("\n"), text)
    has_states, first_line = False, chart.line
    for kind, found in chart.statements(text, "a PlantUML state diagram", _STATE_DIAGRAM):
        if kind == "transition":
            source, arrow, target, label = found.groups("")
            source, target = (target, source) if arrow[0] == "<" else (source, target)
            has_states |= "[*]" in (source, target) or bool(re.search(r"[-\]][dlru]", arrow, re.I))
            if "hidden" in arrow.lower():
                chart.state(source), chart.state(target)
            else:
                chart.transition(source, target, label.replace("\\\n", ""))
        elif kind == "declaration":
            # Of a name and its title, the one without quotes stands in the transitions.
            title, name, opens, description = found.groups("")
            title, name = (name, title) if name[:1] in '"' else (title, name)
            chart.nodes[name := chart.state(name)]["label"] = plain_text(title or name)
            chart.describe(name, description)
            if "<<initial>>" in found[0]:
                chart.transition(PSEUDO_STATE, name, "")
            if opens and chart.parents[name] != chart.open[-1]:
                chart.refuse(f"the box {quote(name)} was first named in another place")
            if opens:
                chart.begin(name)
            has_states = True
        elif kind == "description":
            chart.describe(chart.state(found[1]), found[2] or "")
        elif kind == "close":
            chart.close()
    if not has_states:
        cause = "with no [*] and no state, PlantUML draws this as a sequence diagram"
        raise FormatError(f"{cause}; add a line such as [*] --> p", first_line)
