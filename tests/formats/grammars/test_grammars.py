"""Our readers of diagrams against the real parsers, on diagrams drawn from each grammar.

We may refuse what they accept, but never read it otherwise. `nox -s grammars` runs these tests.
"""

import html
import json
import os
import random
import re
import subprocess
from pathlib import Path

import pytest

import carefulsync as cs
from carefulsync.formats.diagrams import mermaid, plantuml
from carefulsync.formats.diagrams.chart import Chart, plain_text
from carefulsync.formats.reading import Options

pytestmark = pytest.mark.grammars
HERE, COUNT = Path(__file__).parent, int(os.environ.get("CAREFULSYNC_DIAGRAMS", 1500))

#: Each symbol in angle brackets becomes one of its choices. A choice that is repeated is likelier.
COMMON = {
    "name": ["p", "q", "r", "s1", "p", "q", "r", "Idle_2", "<keyword>"],
    "keyword": [
        "Title",
        "Header",
        "Show",
        "Class",
        "note",
        "Note",
        "state",
        "State",
        "end",
        "hide",
        "style",
        "legend",
        "x",
        "o",
        "é",
        "7",
    ],
    "box": ["A", "B", "C", "p"],
    "label": ["a", "b", "go", "a, b", "in / out", "push [x > 0]", "<odd label>"],
    "odd label": [
        *("a;", "a; b", "a: b", "a --> b", "it's", "a %% b", "#35;", "a # b", '"a"', "a (b)"),
        *("x-1", "a::b", "end", "a|b", "a /' b '/", "no", "{a}", "a\\nb", "go<br>on"),
    ],
    "_": ["", " ", " ", "  "],
    "lines": ["<line>", "<line>\n<lines>", "<line>\n<_><lines>", "<line>\n<line>\n<lines>"],
}
STATE_DIAGRAM = COMMON | {
    "start": ["stateDiagram-v2\n<lines>", "stateDiagram\n<move>\n<lines>"],
    "state": ["<name>"] * 6 + ["<name>:::hot", "<box>"],
    "move": ["<state><_>--><_><state><_>:<_><label>"],
    "line": ["<move>"] * 9 + ["<other>"] * 4 + ["state <box> {\n[*] --> <name>\n<lines>\n}"],
    "other": [
        *("[*] --> <state>", "<state> --> [*]", "<name>", "<name> : <label>", "<move>; <move>"),
        *("%% <move>", "#<move>", "<move> %% why", "<name> %% <move>", "direction LR", ""),
        *('state "<label>" as <name>', "state <name>", "classDef hot fill:#f00", "class p hot"),
        *("note left of <name> : <label>", "note right of <name>\n<move>\nend note", "--"),
        *("accTitle: <move>", "accDescr {\n<move>\n}", "state c <<choice>>", "style p fill:red"),
        *("<name> --> <name> : turn direction LR", 'state "Box" as <box> {\n<lines>\n}'),
    ],
}
FLOWCHART = COMMON | {
    "start": ["flowchart LR\n<lines>", "graph TD;<line>\n<lines>"],
    "node": ["<name>"] * 5 + ["<name><shape>", "<name>:::hot", "<box>"],
    "shape": [
        *("(<name>)", "((<name>))", "[<name>]", '["<name>\n<move>"]', "{<name>}", "([<name>])"),
        *('["a] --> b"]', "[/<name>/]", ">flag]", '@{ shape: circle, label: "x" }', "[a;b]"),
    ],
    "nodes": ["<node>"] * 6 + ["<node> & <node>", "<name>&<name>"],
    "link": [
        *["-->|<label>|", "-- <label> -->"] * 6,
        *('-->|"<label>"|', "--<label>-->", "==>|<label>|", "== <label> ==>", "-.->|<label>|"),
        *("-. <label> .->", "--->|<label>|", "-->", "---", "~~~", "--x", "<-->|a|", "--> |a|"),
    ],
    "move": ["<nodes><_><link><_><nodes>"] * 4 + ["<nodes> <link> <move>"],
    "line": ["<move>"] * 9 + ["<other>"] * 3 + ["subgraph <box>\n<lines>\nend"],
    "other": [
        *("<node>", "<move>; <move>", "<move>;", "%% <move>", "style p fill:#f9f", ""),
        *("classDef hot fill:red; <move>", "class p hot", "linkStyle default stroke:red"),
        *(
            'click p "page"',
            "subgraph <box> [Title]\ndirection TB\n<lines>\nend",
            "accTitle: <move>",
        ),
    ],
}
PLANTUML = COMMON | {
    "start": ["@startuml\n[*] --> p\n<lines>\n@enduml"],
    "state": ["<name>"] * 8 + ["<box>", "<name> #red", "<name> <<big>>"],
    "arrow": ["-->"] * 6
    + [
        "->",
        "--->",
        "-right->",
        "-left>",
        "-u->",
        "-d>",
        "-[#red]->",
        "-[hidden]->",
        "-up[bold]->",
    ],
    "move": ["<state><_><arrow><_><state><_>:<_><label>"],
    "line": ["<move>"] * 9 + ["<other>"] * 5 + ["state <box> {\n[*] --> <name>\n<lines>\n}"],
    "other": [
        *(
            "<state> --> [*]",
            "<name> : <label>",
            "state <name>",
            'state "<name> too" as <name>',
            "",
        ),
        *(
            "'<move>",
            "' <move>",
            "/' <move> '/",
            "/' x '/ <move>",
            "<move> /' x '/",
            "/'\n<move>\n'/",
        ),
        *("note left of p : <label>", "note right of p\n<move>\nend note", 'note "<label>" as N1'),
        *("title <label>", "title\n<move>\nend title", "legend right\n<move>\nendlegend", "--"),
        *("skinparam state {\nBackgroundColor white\n}", "hide empty description", "scale 2"),
        *(
            "header <name>",
            "<move> \\\nmore",
            "<name> --> <box>[H] : a",
            "p x--> q : a",
            "p -->o q : a",
        ),
        *("state <box> #pink {\n<lines>\nend state", "state <name> : <label>", "caption <move>"),
    ],
}


def drawn(grammar, rng, text="<start>", depth=0):
    def choice(symbol):
        choices = grammar.get(symbol[1])
        if choices is None:
            return symbol[0]
        return drawn(grammar, rng, rng.choice(choices[:1] if depth > 8 else choices), depth + 1)

    return re.sub(r"<([\w ]+)>", choice, text)


def is_inside_itself(node, boxes):
    around = [node]
    for _ in boxes:
        around.append(boxes.get(around[-1]))
    return node in around[1:]


def from_mermaid(texts):
    command = ["node", HERE / "edges.mjs", os.environ["MERMAID_FOLDER"]]
    run = subprocess.run(
        command, input=json.dumps(texts), capture_output=True, text=True, check=True
    )
    for result in json.loads(run.stdout):
        edges = result and [
            (*edge, *map(result["boxes"].get, edge[:2])) for edge in result["edges"]
        ]
        if result and any(is_inside_itself(node, result["boxes"]) for node in result["boxes"]):
            # It accepts a box that lies inside itself, but cannot draw one.
            edges = None
        # Mermaid hides entities from its parser behind these characters.
        yield edges and [
            (p, q, html.unescape(re.sub("ﬂ°°(.*?)¶ß", r"&#\1;", label)), *boxes)
            for p, q, label, *boxes in edges
            if not p.endswith("_start") and not q.endswith("_end")
        ]


def from_plantuml(texts):
    jar = os.environ.get("PLANTUML_JAR", "/usr/share/plantuml/plantuml.jar")
    command = [
        "java",
        "-Djava.awt.headless=true",
        "-Dfile.encoding=UTF-8",
        "-cp",
        jar,
        HERE / "Edges.java",
    ]
    run = subprocess.run(
        command, input="\0".join(texts), capture_output=True, text=True, check=True
    )
    for result in run.stdout.split("\0")[:-1]:
        edges = [line.split("\t") for line in result.splitlines() if "*" not in line]
        yield result != "-" and [
            (p, q, label, *(None if box == "__ROOT__" else box for box in boxes))
            for p, q, label, *boxes in edges
        ]


def ours(parse, text):
    chart = Chart(1, Options())
    try:
        parse(re.sub(r"\A[^\n;]*;?|@enduml\Z", "", text), chart)
    except cs.FormatError:
        return None
    return [
        (p, q, own["label"], chart.parents.get(p), chart.parents.get(q))
        for p, q, own, *_ in chart.arcs
    ]


def comparable(edges):
    return sorted(
        ((p, q, html.unescape(plain_text(a)), *boxes) for p, q, a, *boxes in edges), key=str
    )


@pytest.mark.parametrize(
    ("grammar", "parse", "real_parser"),
    [
        (STATE_DIAGRAM, mermaid.state_diagram, from_mermaid),
        (FLOWCHART, mermaid.flowchart, from_mermaid),
        (PLANTUML, plantuml.state_diagram, from_plantuml),
    ],
    ids=["state diagrams", "flowcharts", "plantuml"],
)
def test_what_we_read_has_the_edges_of_the_real_parser(grammar, parse, real_parser):
    texts = [drawn(grammar, random.Random(seed)) for seed in range(COUNT)]
    accepted = [
        (t, edges)
        for t, edges in zip(texts, real_parser(texts), strict=True)
        if edges not in (None, False)
    ]
    both = [
        (text, comparable(own), comparable(real))
        for text, real in accepted
        if (own := ours(parse, text)) is not None
    ]
    misread = sorted((case for case in both if case[1] != case[2]), key=lambda case: len(case[0]))
    print(f"{len(accepted)} accepted, {len(both)} read by both, {len(misread)} misread")
    assert not misread, "\n\n".join("\n".join(map(str, case)) for case in misread[:8])
    assert len(both) > len(accepted) / 4 > COUNT / 16
