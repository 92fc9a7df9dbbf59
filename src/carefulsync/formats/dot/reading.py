"""From a DOT graph's nodes and edges to states and transitions."""

from __future__ import annotations

import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Literal

from ...errors import FormatError
from ...labels import quote
from ..edge_labels.edge_list import Edge, automaton_of_edges
from ..edge_labels.rules import Dialect
from ..edge_labels.syntax import is_empty_move, refuse, split_outside_brackets
from ..reading import Options, Output, Reading, Renaming, Unclear
from .syntax import Arc, Attributes, Graph, Html, escape, escape_letter, unescape

MARKER_PREFIX = "__start"
_START_WORD = re.compile(r"_*(?:start|begin|init(?:ial)?|entry)_*\d*", re.I)
_TEXT_SHAPES = ("none", "plain", "plaintext")


def automaton_of_graph(graph: Graph, options: Options, *, has_markers: bool = True) -> Reading:
    arcs, given = [arc for arc in graph.arcs if not _is_invisible(arc.attributes)], options.letters
    markers = _legend(graph, arcs, options.states) if has_markers else set()
    arcs = [arc for arc in arcs if markers.isdisjoint(arc[:2])]
    markers |= _markers(graph, arcs, options) if has_markers else set()
    arcs = [arc for arc in arcs if markers.isdisjoint(arc[:2])]
    _check_clusters(graph, arcs, options.states)
    names = {node: unescape(node) for node in graph.nodes if node not in markers}
    for name, uses in Counter(names.values()).items():
        if uses > 1:
            raise FormatError(f"two nodes are both named {quote(name)}", graph.line)
    declared = [] if given.is_total else _declared_letters(graph)
    known, edges = set(declared), []
    #: What each label becomes, by its text and whether that is HTML.
    labels: dict[tuple[str, bool], tuple[str | tuple[str, ...], str | None]] = {}
    is_learned = not given.is_total and any(node.startswith(MARKER_PREFIX) for node in markers)
    learned_moves = [(arc.source, _input(_label(arc))) for arc in arcs if is_learned]
    learned_inputs = {letter for _, letter in learned_moves}
    drawn: dict[tuple[str, str], str] = {}
    for arc in arcs:
        label = _label(arc)
        if arc.attributes.get("dir", "forward").lower() != "forward":
            cause = "the edge is not drawn in its own direction; write it so, without dir="
            raise FormatError(cause, arc.line)
        if graph.is_strict and drawn.setdefault(arc[:2], label) != label:
            cause = "a strict digraph merges this edge with an earlier one; delete the word strict"
            raise FormatError(cause, arc.line)
        if not label.strip() and given.get(label) is None:
            cause = f"the edge from {quote(arc.source)} to {quote(arc.target)} has no label"
            raise Unclear(f"{cause}; write its letter there, or delete it", arc.line)
        key = label, isinstance(label, Html)
        if key not in labels:
            labels[key] = (
                (label, None) if given.is_total else _text_or_letters(label, known, arc.line)
            )
            if learned_inputs and labels[key] == (label, None):
                labels[key] = _one_input(label, learned_inputs)
        text, output = labels[key]
        edges.append(Edge(names[arc.source], text, names[arc.target], arc.line, output, arc.depth))
    # A learned model has each of its inputs at every state, whatever they are called.
    is_complete = len(set(learned_moves)) == len(names) * len(learned_inputs)
    if is_learned and is_complete and not declared and not any(is_html for _, is_html in labels):
        declared = list(filter(_is_one, dict.fromkeys(letter for _, letter in learned_moves)))
    reading = automaton_of_edges(
        edges,
        given,
        Dialect(decode=unescape),
        states={name: int(graph.nodes[q].get("line", 0)) or None for q, name in names.items()},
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

    certain: tuple[Literal["letters", "states"], ...] = ()
    if "alphabet" in graph.attributes and not any(isinstance(a, str) for a, _ in labels.values()):
        certain = ("letters", "states")
    elif is_learned and (is_complete or not re.search(r"[\s\[]", "".join(learned_inputs))):
        certain = ("letters",)
    return reading._replace(certain=certain, outputs=outputs)


def _legend(graph: Graph, arcs: list[Arc], given: Renaming) -> set[str]:
    """The nodes of a subgraph that is called a legend, and notes, unless they have transitions."""
    inside = {node for node, attributes in graph.nodes.items() if "legend" in attributes}
    if len(inside) == len(graph.nodes) or any(
        len(inside & {*arc[:2]}) == 1 < len({*arc[:2]}) for arc in arcs
    ):
        inside = set()
    used = {node for arc in arcs if _label(arc) for node in arc[:2]}
    keys = sorted(node for node in inside & used if graph.nodes[node]["legend"].lower() == "key")
    if any(given.get(node) is None for node in keys):
        dropped, kept = ({node: [node] * stays for node in keys} for stays in (False, True))
        cause = f"the subgraph of {quote(keys[0])} is called a key, and may be a legend"
        advice = f"pass states={dropped} if so, or states={kept} if it holds states"
        raise Unclear(f"{cause}; {advice}", int(graph.nodes[keys[0]].get("line", 1)))
    notes = {node for node, own in graph.nodes.items() if own.get("shape", "").lower() == "note"}
    return (inside - {q for q in keys if given.get(q)}) | (notes - used if used - notes else set())


def _check_clusters(graph: Graph, arcs: list[Arc], given: Renaming) -> None:
    """DOT has no nested states. People draw a cluster, and a node or an edge that stands for it."""
    members = defaultdict(list)
    for node, own in graph.nodes.items():
        members[own.get("subgraph", "")].append(node)
    boxes = {word: title for title in members for word in re.split(r"\W+|cluster_?", title)}
    for source, _, attributes, line, _ in arcs:
        box, cause = boxes.get(source), f"the edge from {quote(source)} may leave a whole cluster"
        if "ltail" in attributes:
            raise Unclear(
                f"{cause}; delete its ltail, and draw it from each state that has it", line
            )
        is_outside = box and graph.nodes[source].get("subgraph") != box and not source.isdigit()
        if box and is_outside and given.get(source) is None:
            raise Unclear(f"{cause}; {given.advice(source, members[box])}", line)


def _input(label: str) -> str:
    return label.partition(" / " if " / " in label else "/")[0].strip()


def _is_one(text: str) -> bool:
    return len(split_outside_brackets(text, ",")) == 1 and "\\" not in text


def _one_input(label: str, inputs: set[str]) -> tuple[str | tuple[str, ...], str | None]:
    """AALpy and LearnLib write one input on each edge, whatever commas its output holds."""
    first = _input(label)
    output = label.strip().removeprefix(first).strip().removeprefix("/")
    others = {part.partition("/")[0].strip() for part in output.split(",")[1:]}
    if "," in first or ("/" not in first and ("/" not in output or others <= inputs)):
        return label, None
    return (unescape(first),), unescape(output.strip())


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


def _markers(graph: Graph, arcs: list[Arc], options: Options) -> set[str]:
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
                if not is_unseen and _pattern(node) in patterns and options.states.get(node) != []:
                    cause = f"the edge from {quote(node)} has no label; write its letter there, or"
                    advice = f"pass states={{{node!r}: []}} if that node only marks the start"
                    raise Unclear(f"{cause} {advice}", out[0].line)
        elif len(out) == 1 and not into:
            label = _label(out[0]).strip()
            is_start = _START_WORD.fullmatch(label) and uses[label] == 1
            may_mark = is_bare or (is_start and _START_WORD.fullmatch(node))
            if is_hidden or ((is_bare or is_blank) and (is_start or uses[label] == 1)):
                markers.add(node)
            elif may_mark and options.states.get(node) is None:
                cause = f"the node {quote(node)} with {quote(label)} may be a start marker"
                raise Unclear(f"{cause}; {options.states.advice(node, [])}", out[0].line)
        elif is_hidden:
            cause = f"{quote(node)} is drawn as a start marker, but has a state's transitions"
            raise FormatError(f"{cause}; draw it as a state", labelled[0].line)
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
