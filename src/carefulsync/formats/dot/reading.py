"""From a DOT graph's nodes and edges to states and transitions."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterator

from ...errors import FormatError
from ...labels import quote
from ..labels.edge_list import Edge, automaton_of_edges
from ..labels.rules import Dialect
from ..labels.syntax import check_no_weight, is_empty_move, refuse, split_outside_brackets
from ..reading import Doubt, LetterReader, Output, Reading
from .syntax import LEGEND, Arc, Attributes, Graph, Html, escape, escape_letter, unescape

MARKER_PREFIX = "__start"
_START_WORD = re.compile(r"_*(?:start|begin|init(?:ial)?|entry)_*\d*", re.I)
_CAPTION = re.compile(r"\A(?:title|caption|note|info|comment|label|text|desc)", re.I)
_TEXT_SHAPES = ("none", "plain", "plaintext")


def automaton_of_graph(
    graph: Graph, reader: LetterReader | None, *, has_markers: bool = True
) -> Reading:
    arcs = [arc for arc in graph.arcs if not _is_invisible(arc.attributes)]
    doubts: list[Doubt] = []
    markers = _legend(graph, arcs, doubts) if has_markers else set()
    arcs = [arc for arc in arcs if markers.isdisjoint(arc[:2])]
    markers |= _markers(graph, arcs, reader is None, doubts) if has_markers else set()
    names = {node: unescape(node) for node in graph.nodes if node not in markers}
    for name, uses in Counter(names.values()).items():
        if uses > 1:
            raise FormatError(f"two nodes are both named {quote(name)}", graph.line)
    declared = [] if reader else _declared_letters(graph)
    known, edges = set(declared), []
    #: What each label becomes, by its text and whether that is HTML.
    labels: dict[tuple[str, bool], tuple[str | tuple[str, ...], str | None]] = {}
    is_learned = not reader and any(node.startswith(MARKER_PREFIX) for node in markers)
    learned_inputs = {_label(arc).partition("/")[0].strip() for arc in arcs if is_learned}
    drawn: dict[tuple[str, str], str] = {}
    for arc in arcs:
        if arc.source in markers or arc.target in markers:
            continue
        label = _label(arc)
        if arc.attributes.get("dir", "forward").lower() != "forward":
            raise FormatError("the edge is not drawn in its own direction (dir=)", arc.line)
        if graph.is_strict and drawn.setdefault(arc[:2], label) != label:
            raise FormatError("a strict digraph merges this edge with an earlier one", arc.line)
        if reader is None and not label.strip():
            cause = f"the edge from {quote(arc.source)} to {quote(arc.target)} has no label"
            raise FormatError(f"{cause}, so its letter is unknown", arc.line)
        key = label, isinstance(label, Html)
        if key not in labels:
            labels[key] = (label, None) if reader else _text_or_letters(label, known, arc.line)
            if learned_inputs and labels[key] == (label, None):
                labels[key] = _one_input(label, learned_inputs)
        text, output = labels[key]
        edges.append(Edge(names[arc.source], text, names[arc.target], arc.line, output, arc.depth))
    reading = automaton_of_edges(
        edges,
        reader,
        Dialect(decode=unescape),
        states=names.values(),
        alphabet=[unescape(letter) for letter in declared],
        line=graph.line,
    )._replace(initial=[names[q] for p, q, *_ in graph.arcs if p in markers and q in names])
    on_edges = reading.outputs

    def outputs() -> Iterator[Output]:
        """A Moore machine has its outputs in the labels of its nodes, as ``q|out`` or ``q/out``."""
        notes = list(on_edges())
        yield from notes
        for node, name in names.items() if all(note.output is None for note in notes) else ():
            label = re.sub(r"\A\{(.*)\}\Z", r"\1", graph.nodes[node].get("label", node).strip())
            _, *shown = re.split(
                r"\s*(?:(?:<br[^<>]*>|\\n)\s*[|/]?|[|/])\s*", label.strip(), maxsplit=1
            )
            yield from (Output(None, None, name, unescape(text), graph.line) for text in shown)

    if "alphabet" in graph.attributes and not any(isinstance(a, str) for a, _ in labels.values()):
        return reading._replace(doubts=doubts, certain=("letters", "states"), outputs=outputs)
    reading.doubts.extend([*doubts, *_doubts_about_lone_nodes(graph, arcs, markers)])
    reading.doubts.extend(_doubts_about_clusters(graph, arcs))
    return reading._replace(outputs=outputs)


def _legend(graph: Graph, arcs: list[Arc], doubts: list[Doubt]) -> set[str]:
    """The nodes of a subgraph that is called a legend, and notes, unless they have transitions."""
    inside = {node for node, attributes in graph.nodes.items() if "legend" in attributes}
    if len(inside) == len(graph.nodes) or any(
        len(inside & {*arc[:2]}) == 1 < len({*arc[:2]}) for arc in arcs
    ):
        inside = set()
    used = {node for arc in arcs if _label(arc) for node in arc[:2]}
    for node in sorted(inside & used)[:1]:
        if graph.nodes[node]["legend"].lower() == "key":
            cause = f"the subgraph of {quote(node)} is dropped as a legend, but may hold states"
            doubts.append(Doubt(cause, "states"))
    notes = {node for node, own in graph.nodes.items() if own.get("shape", "").lower() == "note"}
    return inside | (notes - used if used - notes else set())


def _doubts_about_lone_nodes(graph: Graph, arcs: list[Arc], markers: set[str]) -> Iterator[Doubt]:
    """A node with no edges is a state, but one that is unlike the others may be a caption."""
    used = {node for arc in arcs for node in arc[:2]}

    def look(node: str) -> tuple[object, ...]:
        shape, label = (graph.nodes[node].get(key, "").lower() for key in ("shape", "label"))
        is_round = shape in ("", "ellipse", "oval") or "circle" in shape
        return is_round or shape, "\\" in label or "<" in label or len(label.split()) > 2

    lone = [node for node in graph.nodes if node not in used and node not in markers]
    looks = set(map(look, used - markers)) if lone else set()
    for node in lone:
        if look(node) not in looks or _CAPTION.search(node) or LEGEND.search(node):
            cause = (
                f"the node {quote(node)} is read as a state, but has no edges, and may be a legend"
            )
            yield Doubt(cause, "states")


def _doubts_about_clusters(graph: Graph, arcs: list[Arc]) -> Iterator[Doubt]:
    """DOT has no nested states. People draw a cluster, and a node or an edge that stands for it."""
    titles = {own["subgraph"]: node for node, own in graph.nodes.items() if "subgraph" in own}
    boxes = {word: title for title in titles for word in re.split(r"\W+|cluster_?", title)}
    for source, _, attributes, line, _ in arcs:
        box = boxes.get(source, "")
        is_outside = box and graph.nodes[source].get("subgraph") != box and not source.isdigit()
        if is_outside or "ltail" in attributes:
            cause = (
                f"the edge leaves only {quote(source)}, but may stand for a cluster's nested states"
            )
            yield Doubt(cause, "states", line)


def _one_input(label: str, inputs: set[str]) -> tuple[str | tuple[str, ...], str | None]:
    """AALpy and LearnLib write one input on each edge, whatever commas its output holds."""
    first, _, output = label.partition("/")
    others = {part.partition("/")[0].strip() for part in output.split(",")[1:]}
    if "," in first or "/" not in output or others <= inputs:
        return label, None
    return (unescape(first.strip()),), unescape(output.strip())


def _declared_letters(graph: Graph) -> list[str]:
    """The letters, still escaped, of our own attribute `alphabet` or of Vcsn's context."""
    context = graph.attributes.get("vcsn_context", "")
    if re.match(r"la[otw]|wordset|expressionset", context):
        cause = "is of a Vcsn automaton whose labels are not letters, but words, pairs or weights"
        refuse(context, cause, graph.line)
    if letters := re.search(r"char(?:_letters)?\(([a-zA-Z0-9]+)\)", context):
        return list(letters[1])
    return [name.strip() for name in graph.attributes.get("alphabet", "").split(",") if name]


def _label(arc: Arc) -> str:
    return arc.attributes.get("label") or arc.attributes.get("xlabel", "")


def _is_invisible(attributes: Attributes) -> bool:
    return "invis" in attributes.get("style", "").lower()


def _markers(graph: Graph, arcs: list[Arc], checks_labels: bool, doubts: list[Doubt]) -> set[str]:
    """The nodes that only point at an initial state, or that a final state points at."""
    leaving, entering = defaultdict(list), defaultdict(list)
    for arc in arcs:
        leaving[arc.source].append(arc)
        entering[arc.target].append(arc)
    uses = Counter(_label(arc).strip() for arc in arcs)
    # Where nodes that are entered are drawn as bare text, that shape does not mean a marker.
    state_shapes = {graph.nodes[arc.target].get("shape", "").lower() for arc in arcs if _label(arc)}
    markers = set()
    patterns = {_pattern(arc.source) for arc in arcs if _label(arc)}
    for node, attributes in graph.nodes.items():
        out, into, shape = leaving[node], entering[node], attributes.get("shape", "").lower()
        labelled = [arc for arc in (*out, *into) if _label(arc).strip()]
        is_hidden = shape == "point" or _is_invisible(attributes) or node.startswith(MARKER_PREFIX)
        # Vcsn knows its markers by their names, whatever their shape.
        is_hidden |= "vcsn_context" in graph.attributes and node.startswith(("I", "F"))
        is_bare = shape in _TEXT_SHAPES and shape not in state_shapes
        is_blank = not attributes.get("label", node).strip()
        if not labelled:
            is_one_arrow = len(out) == 1 and not into and uses[""] < len(arcs)
            is_unseen = is_hidden or is_bare or (is_blank and (out or into or not node))
            if is_one_arrow or (is_unseen and not (out and into)):
                markers.add(node)
                if not is_unseen and _pattern(node) in patterns:
                    cause = (
                        "is dropped as a start marker, but may be a state whose edge has no label"
                    )
                    doubts.append(Doubt(f"the node {quote(node)} {cause}", "states", out[0].line))
        elif len(out) == 1 and not into:
            label = _label(out[0]).strip()
            is_start = _START_WORD.fullmatch(label) and uses[label] == 1
            if is_hidden or ((is_bare or is_blank) and (is_start or uses[label] == 1)):
                markers.add(node)
                if checks_labels:
                    check_no_weight(label, out[0].line)
            elif checks_labels and (is_bare or (is_start and _START_WORD.fullmatch(node))):
                refuse(label, f"may be on a start marker or on a state {quote(node)}", out[0].line)
        elif is_hidden:
            check_no_weight(_label(labelled[0]), labelled[0].line)
            cause = f"{quote(node)} is drawn as a start marker, but has a state's transitions"
            raise FormatError(cause, labelled[0].line)
    return markers


def _pattern(name: str) -> str:
    """What the names ``q0`` and ``q17`` have in common, or ``A`` and ``B``."""
    return "A" if len(name) == 1 and name.isalpha() else re.sub(r"\d+", "0", name)


def _text_or_letters(
    label: str, declared: set[str], line: int | None
) -> tuple[str | tuple[str, ...], str | None]:
    """A label as plain text for the label rules, or as letters and an output if the graph declares
    all of those letters."""
    if isinstance(label, Html):
        return _html_text(label, line), None
    inputs, slash, output = label.partition(" / ")
    parts = [part.strip() for part in inputs.split(",")]
    if declared.issuperset(parts) and "/" not in output:
        return tuple(map(unescape, parts)), unescape(output) if slash else None
    if any(map(is_empty_move, parts)):
        return label, None
    # Graphviz has three line breaks, and a letter after an escaped backslash is none of them.
    return re.sub(r"\\(.)", lambda pair: "\n" if pair[1] in "nlr" else pair[0], label), None


def _html_text(label: str, line: int | None) -> str:
    """A table with rows ``in``, ``/``, ``out``, or ``in | in<br/>out``, as lines ``in / out``."""

    def text(markup: str) -> str:
        return " ".join(re.sub(r"<[^<>]*>", "", markup).split())

    def whole(letter: str) -> str:
        return letter if is_empty_move(letter) else escape(unescape(letter), ",/")

    def with_output(inputs: str, outputs: list[str]) -> str:
        return f"{inputs} / {escape_letter(unescape(' '.join(map(text, outputs))))}"

    if "<table" not in label.lower():
        first, *outputs = re.split(r"<br[^<>]*>", label, flags=re.I)
        if not outputs or "/" in text(first):
            return "\n".join(map(text, (first, *outputs)))
        letters = split_outside_brackets(text(first), "|")
        return "\n".join(with_output(whole(letter), outputs) for letter in letters)
    lines = []
    for row in re.split(r"<tr\b[^<>]*>", label, flags=re.I)[1:]:
        cells = [text(cell) for cell in re.split(r"<td\b[^<>]*>", row, flags=re.I)[1:]]
        if len(cells) > 1 and cells[1] != "/" and not cells[0].endswith("/"):
            refuse(label, "is an HTML table with no / between an input and its output", line)
        outputs = cells[1 + (cells[1:2] == ["/"]) :]
        inputs = [cell.removesuffix("/") for cell in cells[:1]]
        lines += [with_output(inputs[0], outputs)] if outputs else inputs
    return "\n".join(lines)
