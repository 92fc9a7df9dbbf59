"""Other libraries' automata, recognised by their classes' names so that none is imported."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator
from typing import Any, Literal, overload

from typing_extensions import Unpack

from ..automaton import Automaton
from ..errors import FormatError
from ..labels import quote
from ..mealy import Mealy
from . import dot
from .dot.reading import automaton_of_graph
from .dot.syntax import Arc, Attributes, Graph, Html
from .edge_labels.edge_list import Edge, automaton_of_edges
from .reading import (
    Columns,
    LetterReader,
    Loaded,
    Options,
    Output,
    Reading,
    Settings,
    StateReader,
    StatesIn,
)
from .settling import settled
from .tables.frames import automaton_of_array, automaton_of_frame
from .text import naming


@overload
def from_object(
    obj: object,
    *,
    label: str = "label",
    outputs: Literal[False] = False,
    **options: Unpack[Settings],
) -> Loaded: ...


@overload
def from_object(
    obj: object, *, label: str = "label", outputs: Literal[True], **options: Unpack[Settings]
) -> Mealy[Any, Any]: ...


@naming(None)
def from_object(
    obj: object,
    *,
    label: str = "label",
    letters: LetterReader | None = None,
    states: StateReader | None = None,
    columns: Columns | None = None,
    states_in: StatesIn | None = None,
    outputs: bool = False,
) -> Any:
    """Convert another library's automaton to one of ours.

    Args:
        obj: automata-lib's DFA or NFA, AALpy's DFA, Mealy or Moore machine, a pydot graph, a
            directed networkx graph, a pandas DataFrame that holds a table or a list of transitions,
            or a NumPy array ``table[letter][state]`` with -1 or a masked cell for undefined.
        label: For networkx, the edge attribute that holds a label, or a list or set of letters.
        letters: Maps some labels to lists of their letters. A function does so for all, in place of
            our rules. In a list, ``...`` stands for every letter that the state does not list.
        states: The same for the names of states. ``[]`` drops one. As a source, ``...`` stands for
            every state that does not list the letter, and as a target for the source.
        columns: For a list of transitions, the role of each column, such as ``["state", "letter",
            None, "target"]``, or the headings or positions of the state, letter and target.
        states_in: For a table, whether its states are in ``"rows"`` or in ``"columns"``.
        outputs: Whether to keep the outputs, and give a `Mealy` machine.

    Returns:
        A `PFA`, or an `NFA` if some transition has several targets, or a `Mealy` machine.

    Raises:
        FormatError: The object is of no kind that we know, or it has no one consistent reading.

    >>> import networkx
    >>> from_object(networkx.DiGraph([(0, 1, {"label": "a"})])).step(0, "a")
    1
    """
    options = Options.of(letters, states, columns, states_in, outputs)
    return settled(_reading(obj, label, options), options)


def _reading(obj: object, label: str, options: Options) -> Reading:
    letters = options.letters
    if isinstance(obj, Automaton):
        return Reading.exact(
            obj.to_pfa() if isinstance(obj, Mealy) and not options.outputs else obj
        )
    classes = {(cls.__module__.partition(".")[0], cls.__name__) for cls in type(obj).__mro__}
    source: Any = obj
    if ("pandas", "DataFrame") in classes:
        return automaton_of_frame(source, options)
    if ("numpy", "ndarray") in classes:
        return Reading.exact(automaton_of_array(source, options.states_in))
    if ("pydot", "Graph") in classes:
        return dot.read(source.to_string(), options)[0]
    if classes & {("automata", "DFA"), ("automata", "NFA")}:
        # Its states and symbols are sets, whose order changes from run to run.
        states = [*source.transitions, *_ordered(source.states - source.transitions.keys())]
        edges = list(_automata_lib_edges(source, ("automata", "NFA") in classes))
        alphabet = _ordered(source.input_symbols)
        found = automaton_of_edges(edges, letters, states=states, alphabet=alphabet, line=None)
        return Reading.exact(found.automaton)
    if classes & {("aalpy", name) for name in ("Dfa", "MealyMachine", "MooreMachine")}:
        states = [state.state_id for state in source.states]
        if len(set(states)) < len(states):
            raise FormatError("two states of the machine have the same state_id")
        edges = list(_aalpy_edges(source))
        found = automaton_of_edges(edges, letters, states=states, line=None)
        shown = [
            Output(None, None, q.state_id, getattr(q, "output", None), None) for q in source.states
        ]
        initial = [getattr(source.initial_state, "state_id", None)]
        reading = Reading.exact(found.automaton)
        return reading._replace(outputs=lambda: [*found.outputs(), *shown], initial=initial)
    if ("networkx", "Graph") in classes:
        return _networkx_automaton(source, label, options)
    raise FormatError(
        f"cannot convert a {type(obj).__name__}; from_object takes automata-lib's DFA and NFA,"
        " AALpy's Dfa, MealyMachine and MooreMachine, networkx and pydot graphs, pandas DataFrames"
        " and NumPy arrays"
    )


def _ordered(labels: Iterable[Any]) -> list[Any]:
    return sorted(labels, key=repr)


def _automata_lib_edges(source: Any, branches: bool) -> Iterator[Edge]:
    """It declares its alphabet, so its symbols are letters as they stand."""
    for state, moves in source.transitions.items():
        for letter, targets in moves.items():
            if branches and letter == "" and targets:
                raise FormatError(
                    f"state {quote(state)} has an empty move, on which synchronization is"
                    " not defined"
                )
            for target in targets if branches else [targets]:
                yield Edge(state, (letter,), target, None)


def _aalpy_edges(source: Any) -> Iterator[Edge]:
    """Its inputs are letters as they stand, unless the caller gives a reader for them."""
    for state in source.states:
        for letter, target in state.transitions.items():
            if target is not None:
                output = getattr(state, "output_fun", {}).get(letter)
                yield Edge(state.state_id, (letter,), target.state_id, None, output)


def _networkx_automaton(graph: Any, key: str, options: Options) -> Reading:
    if not graph.is_directed():
        raise FormatError("the graph is undirected; use a DiGraph or a MultiDiGraph")
    labels = [label for *_, label in graph.edges(data=key)]
    are_texts = all(isinstance(label, str | None) for label in labels)
    if are_texts and any(labels) and all(isinstance(node, str) for node in graph.nodes):
        # Such a graph often comes from a DOT file, with its quotes and its start marker.
        return automaton_of_graph(_as_dot(graph, key), options)
    edges = []
    for source, target, label in graph.edges(data=key):
        letters = _ordered(label) if isinstance(label, list | set | frozenset) else [label]
        if any(letter is None or not isinstance(letter, Hashable) for letter in letters):
            raise FormatError(
                f"the edge from {quote(source)} to {quote(target)} has no letter in its"
                f" attribute {key!r}; pass label= to name another"
            )
        text = _unquoted(label) if isinstance(label, str) else tuple(letters)
        edges.append(Edge(source, text, target, None))
    reading = automaton_of_edges(edges, options.letters, states=graph.nodes, line=None)
    return reading._replace(listed=graph.nodes)


def _as_dot(graph: Any, key: str) -> Graph:
    def plain(attributes: dict[str, Any]) -> Attributes:
        return {name: _unquoted(v) for name, v in attributes.items() if isinstance(v, str)}

    arcs = [
        Arc(source, target, plain(data) | {"label": _unquoted(data.get(key) or "")}, None)
        for source, target, data in graph.edges(data=True)
    ]
    nodes = {node: plain(data) for node, data in graph.nodes(data=True)}
    return Graph(nodes, arcs, plain(graph.graph.get("graph", {})), False, None)


def _unquoted(value: str) -> str:
    """pydot keeps the quotes or the angle brackets that a DOT file has around a value."""
    if len(value) > 1 and value[0] == value[-1] == '"':
        return value[1:-1].replace('\\"', '"')
    is_html = value[:1] + value[-1:] == "<>" and ("</" in value or "/>" in value)
    return Html(value[1:-1]) if is_html else value
