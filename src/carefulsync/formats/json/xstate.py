"""Machines in the JSON of XState, in which each state has its events under the key ``on``.

Nested states are flattened, and named by their paths, as in ``red.walk``. An event that a state
lacks is looked for in the states around it, and at last in the machine itself.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any, NoReturn

from ...errors import FormatError
from ...labels import quote
from ..edge_labels.edge_list import Edge, automaton_of_edges
from ..reading import Options, Output, Reading
from ..text import check_size

Path = tuple[str, ...]
Node = dict[str, Any]

_STATE_KEYS = re.compile(
    "states|on|initial|type|id|key|description|meta|tags|context|output|data|entry|exit|onEntry"
    r"|onExit|version|\$?schemas?|types|tsTypes|predictableActionArguments|preserveActionOrder"
)
_TRANSITION_KEYS = re.compile("target|event|actions|output|description|meta|reenter|internal")
_WITHOUT_EVENT = "moves the machine without an event; put an event of your own under 'on' instead"
_ON_CONDITION = "makes a transition depend on data; give each case an event of its own instead"
_CAUSES = dict.fromkeys(["after", "always", "invoke", "onDone", ""], _WITHOUT_EVENT)
_CAUSES |= dict.fromkeys(["guard", "cond", "in"], _ON_CONDITION)


def is_xstate(part: Any) -> bool:
    states = part.get("states") if isinstance(part, dict) and not part.get("transitions") else None
    nodes = states.values() if isinstance(states, dict) else ()
    return any(isinstance(q, dict) and ("on" in q or "on" in part or is_xstate(q)) for q in nodes)


def automaton_of_xstate(root: Node, options: Options) -> Reading:
    nodes = dict(_nodes(root, ()))
    machine = _Machine(nodes)
    leaves = [path for path, node in nodes.items() if not node.get("states")]
    events = list(dict.fromkeys(event for own in machine.events.values() for event in own))
    check_size(len(leaves), len(events), None)
    edges = [edge for leaf in leaves for event in events for edge in machine.edges(leaf, event)]
    names = list(map(".".join, leaves))
    if len(set(names)) < len(names):
        raise FormatError("two states have the same path, since a name holds a dot; rename it")
    found = automaton_of_edges(edges, options.letters, states=names, line=None)
    shown = [Output(None, None, ".".join(q), _text(nodes[q].get("output")), None) for q in leaves]
    # Other programs use this layout too, and their events may be labels with a syntax.
    are_plain = not re.search(r"[,|\[]", "".join(events))
    return found._replace(
        certain=("states", "letters") if are_plain else ("states",),
        initial=[".".join(machine.entered(()))] if root.get("initial") else [],
        outputs=lambda: [*found.outputs(), *shown],
    )


def _refuse(path: Path, cause: str) -> NoReturn:
    raise FormatError(f"in {quote('.'.join(path)) if path else 'the machine'}, {cause}")


def _text(output: object) -> str | None:
    return None if output is None else str(output)


def _checked(part: Any, known: re.Pattern[str], path: Path) -> Node:
    if not isinstance(part, dict):
        _refuse(path, f"expected an object, not {quote(part)}")
    for key, value in part.items():
        if value and not known.fullmatch(key):
            cause = _CAUSES.get(key, "is not understood; delete it if it moves no state")
            _refuse(path, f"the key {quote(key)} {cause}")
        if key in ("actions", "entry", "exit") and re.search(
            r"'type': '(?:xstate\.)?raise'", str(value)
        ):
            _refuse(path, f"an action that raises an event {_WITHOUT_EVENT}")
    return dict(part)


def _nodes(part: Any, path: Path) -> Iterator[tuple[Path, Node]]:
    node = _checked(part, _STATE_KEYS, path)
    if node.get("type") in ("parallel", "history"):
        _refuse(
            path, f"a {node['type']} state is not read; write out the states that it stands for"
        )
    if node.get("type") == "final":
        node.pop("states", None)
    yield path, node
    for key, child in _checked(node.get("states") or {}, re.compile(".*", re.S), path).items():
        yield from _nodes(child, (*path, key))


class _Machine:
    def __init__(self, nodes: dict[Path, Node]) -> None:
        self._nodes, top = nodes, str(nodes[()].get("id", nodes[()].get("key", "(machine)")))
        self._ids = {top: Path()} | {str(own["id"]): q for q, own in nodes.items() if "id" in own}
        #: For each state, its transition for each event. None forbids the event there.
        self.events = {path: dict(self._transitions(path)) for path in nodes}

    def edges(self, leaf: Path, event: str) -> Iterator[Edge]:
        """The innermost state that has the event, or a wildcard that covers it, decides."""
        parts = event.split(".")
        names = [event, *(".".join([*parts[:i], "*"]) for i in range(len(parts), -1, -1))]
        # A final state at the top stops the machine.
        is_stopped = len(leaf) == 1 and self._nodes[leaf].get("type") == "final"
        owners = (leaf[:depth] for depth in range(len(leaf), is_stopped - 1, -1))
        found = ((q, self.events[q][a]) for q in owners for a in names if a in self.events[q])
        owner, transition = next(found, ((), None))
        if transition is not None:
            target = transition.get("target")
            end = leaf if target is None else self.entered(self._path_of(target, owner))
            yield Edge(
                ".".join(leaf), (event,), ".".join(end), None, _text(transition.get("output"))
            )

    def entered(self, path: Path) -> Path:
        while children := self._nodes[path].get("states"):
            first = self._nodes[path].get("initial")
            first = first.get("target") if isinstance(first, dict) else first
            if not isinstance(first, str) or first not in children:
                _refuse(path, "the key 'initial' must name one of the states inside")
            path = (*path, first)
        return path

    def _transitions(self, path: Path) -> Iterator[tuple[str, Node | None]]:
        listed = self._nodes[path].get("on") or {}
        if isinstance(listed, list):
            listed = {
                str(_checked(own, _TRANSITION_KEYS, path).get("event")): own for own in listed[::-1]
            }
        for event, given in _checked(listed, re.compile(".+", re.S), path).items():
            choices = given if isinstance(given, list) else [] if given is None else [given]
            objects = ({"target": own} if isinstance(own, str) else own for own in choices)
            checked = [_checked(own, _TRANSITION_KEYS, path) for own in objects]
            if len(checked) > 1:
                _refuse(path, f"{quote(event)} has several transitions; keep the one that counts")
            yield event, checked[0] if checked else None

    def _path_of(self, target: Any, owner: Path) -> Path:
        """A target names a sibling, or after a dot a child, or after # any state by its id."""
        text = str(target[0] if isinstance(target, list) and len(target) == 1 else target)
        starts = [(owner, text[1:])] if text.startswith(".") else [(owner[:-1], text)]
        if text.startswith("#"):
            known = (name for name in self._ids if f"{text}.".startswith(f"#{name}."))
            starts = [(self._ids[name], text[len(name) + 2 :]) for name in known]
        for start, rest in starts:
            for path in (*start, rest), (*start, *filter(None, rest.split("."))):
                if path in self._nodes and text:
                    return path
        _refuse(owner, f"the target {quote(target)} is no state; correct it, or add that state")
