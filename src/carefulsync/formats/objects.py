"""Other libraries' automata, recognised by their classes' names so that none is imported."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator
from typing import Any

from ..errors import FormatError, InvalidAutomaton
from ..labels import quote
from ..nfa import NFA
from ..pfa import PFA
from . import Loaded, loads

Move = tuple[Hashable, Hashable, Hashable]


def from_object(obj: object, *, label: str = "label") -> Loaded:
    """Convert another library's automaton to a `PFA`, or to an `NFA` if it branches.

    It takes automata-lib's DFA and NFA, AALpy's DFA, Mealy and Moore machines, a pydot graph, and
    a directed networkx graph.

    Args:
        obj: The automaton.
        label: For networkx, the edge attribute that holds a letter, or a list or set of letters.
    """
    if isinstance(obj, PFA | NFA):
        return obj
    classes = {(cls.__module__.partition(".")[0], cls.__name__) for cls in type(obj).__mro__}
    source: Any = obj
    if ("pydot", "Graph") in classes:
        return loads(source.to_string(), "dot")
    if classes & {("automata", "DFA"), ("automata", "NFA")}:
        # Its states and symbols are sets, whose order changes from run to run.
        states = [*source.transitions, *_ordered(source.states - source.transitions.keys())]
        moves = _automata_lib_moves(source, ("automata", "NFA") in classes)
        return _assembled(states, _ordered(source.input_symbols), moves)
    if classes & {("aalpy", name) for name in ("Dfa", "MealyMachine", "MooreMachine")}:
        return _assembled([state.state_id for state in source.states], (), _aalpy_moves(source))
    if ("networkx", "Graph") in classes:
        return _assembled(list(source.nodes), (), _networkx_moves(source, label))
    raise FormatError(
        f"cannot convert a {type(obj).__name__}; from_object takes automata-lib's DFA and NFA,"
        " AALpy's Dfa, MealyMachine and MooreMachine, and networkx and pydot graphs"
    )


def _ordered(labels: Iterable[Any]) -> list[Any]:
    return sorted(labels, key=repr)


def _assembled(
    states: list[Hashable], letters: Iterable[Hashable], moves: Iterable[Move]
) -> Loaded:
    transitions: dict[Hashable, dict[Hashable, list[Hashable]]] = {state: {} for state in states}
    alphabet = dict.fromkeys(letters)
    for source, letter, target in moves:
        alphabet[letter] = None
        transitions[source].setdefault(letter, []).append(target)
    try:
        nfa = NFA(transitions, states=states, alphabet=alphabet)
    except InvalidAutomaton as error:
        raise FormatError(str(error)) from None
    return nfa.to_pfa() if nfa.is_deterministic else nfa


def _automata_lib_moves(source: Any, branches: bool) -> Iterator[Move]:
    for state, moves in source.transitions.items():
        for letter, targets in moves.items():
            if branches and letter == "" and targets:
                raise FormatError(
                    f"state {quote(state)} has an empty move, on which synchronization is"
                    " not defined"
                )
            yield from ((state, letter, target) for target in (targets if branches else [targets]))


def _aalpy_moves(source: Any) -> Iterator[Move]:
    for state in source.states:
        for letter, target in state.transitions.items():
            if target is not None:
                yield state.state_id, letter, target.state_id


def _networkx_moves(graph: Any, key: str) -> Iterator[Move]:
    if not graph.is_directed():
        raise FormatError("the graph is undirected; use a DiGraph or a MultiDiGraph")
    for source, target, label in graph.edges(data=key):
        letters = _ordered(label) if isinstance(label, list | set | frozenset) else [label]
        for letter in letters:
            if letter is None or not isinstance(letter, Hashable):
                raise FormatError(
                    f"the edge from {quote(source)} to {quote(target)} has no letter in its"
                    f" attribute {key!r}; pass label= to name another"
                )
            yield source, letter, target
