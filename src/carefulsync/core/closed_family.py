"""A proof that no careful word exists, and its check, which shares no code with any search."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from typing import Literal, NamedTuple

from ..automaton import UNDEFINED

States = frozenset[int]


class ClosedFamily(NamedTuple):
    """An `Obstacle` in numbers. docs/certificates.md says why it is a proof."""

    states: States
    direction: Literal["forward", "backward"]
    sets: Collection[States]


def fault_in(
    family: ClosedFamily,
    size: int,
    rows: Sequence[Sequence[int]],
    target: int | None,
    check: Callable[[], None],
) -> str | None:
    """What keeps a family from being a proof, or None."""
    if not family.states:
        return "it names no states"
    if family.direction == "forward":
        return _forward_fault(family, rows, target, check)
    return _backward_fault(family, size, rows, target, check)


def _forward_fault(
    family: ClosedFamily,
    rows: Sequence[Sequence[int]],
    target: int | None,
    check: Callable[[], None],
) -> str | None:
    members = set(family.sets)

    def holds_a_member(states: States) -> bool:
        check()
        return states in members or any(member <= states for member in members)

    if not holds_a_member(family.states):
        return "its states hold no member"
    for member in members:
        if not member or (len(member) == 1 and target in (None, *member)):
            return "a member is empty or a goal"
        images = (frozenset(map(row.__getitem__, member)) for row in rows)
        if not all(UNDEFINED in image or holds_a_member(image) for image in images):
            return "the sets are not closed under images"
    return None


def _backward_fault(
    family: ClosedFamily,
    size: int,
    rows: Sequence[Sequence[int]],
    target: int | None,
    check: Callable[[], None],
) -> str | None:
    members = set(family.sets)
    if any(family.states <= member for member in members):
        return "a member holds its states"
    if not set[int]().union(*members).issuperset(range(size) if target is None else [target]):
        return "a goal lies in no member"
    for row in rows:
        sources = defaultdict(list)
        for state, image in enumerate(row):
            sources[image].append(state)
        for member in members:
            check()
            preimage = frozenset().union(*filter(None, map(sources.get, member)))
            is_known = not preimage or preimage in members
            if not is_known and not any(preimage <= other for other in members):
                return "the sets are not closed under preimages"
    return None
