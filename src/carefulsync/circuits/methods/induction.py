"""A word that resets a few given starts, or an inductive proof that there is none.

This is Bradley's IC3 (VMCAI 2011), in the form of Een, Mishchenko and Brayton (FMCAD 2011). It runs
on one copy of the circuit for each start, all with the same inputs. A *fact* says that a latch of
one copy is high or low, or that it differs or not from the same latch of the first copy. A *cube*
is a set of facts. Frame k holds cubes that the copies cannot come to in k steps or fewer. The
search tries to put the goal into ever later frames, and looks for a predecessor wherever that
fails. Once a frame passes all its cubes on to the next, none of them can ever be reached.
"""

from __future__ import annotations

import heapq
from collections import defaultdict
from collections.abc import Generator, Iterable, Sequence
from itertools import compress, count

from ...core.problem import Word
from ...errors import FalseClaim
from ..findings import Blame
from ..formula import Formula, new_formula
from ..gates import FALSE, cone, node_of
from ..part import Meter, Part, constants

Cube = frozenset[int]

#: Its calls are many and easy, and this solver takes the least time to begin one.
_SOLVER = "minisat22"
# A cube is made no smaller once so many facts in a row could not be dropped.
_MOST_FAILURES = 8
# What a cube that waits takes, for each vector of its word and for each of its facts.
_VECTOR_BYTES, _FACT_BYTES = 8, 64


def reset_starts(
    part: Part, starts: Sequence[int], meter: Meter
) -> Generator[None, None, Word | Blame]:
    with new_formula(meter, _SOLVER) as formula:
        copies = _Copies(part, starts, formula, meter)
        outcome = yield from _Frames(copies, formula, meter).search()
    if isinstance(outcome, tuple):
        return outcome
    # A new solver checks the proof. It gives the same numbers to the same facts.
    with new_formula(meter, _SOLVER) as formula:
        copies = _Copies(part, starts, formula, meter)
        needed = yield from _needed_cubes(outcome, copies, formula)
    return Blame("starts", part, copies.latches_in(needed), starts)


class _Copies:
    """One step of a part from any state of each copy, and the facts before and after it."""

    def __init__(self, part: Part, starts: Sequence[int], formula: Formula, meter: Meter) -> None:
        values = [constants(start, part.latches) for start in starts]
        apart = _may_differ(part, values, meter)
        self.vector, first = formula.leaves(part.inputs), formula.leaves(part.latches)
        states = [first, *(first | formula.leaves(apart) for _ in starts[1:])]
        steps = [formula.step(part, state, self.vector) for state in states]
        self.is_safe = formula.all(~forbidden for _, forbidden in steps)
        #: For each fact, the literal that says the same one step later, and its latch.
        self.later: dict[int, int] = {}
        self._latch: dict[int, int] = {}
        #: For the nodes of one latch in the first copy and another, the fact that they differ.
        self._differences: dict[tuple[int, int], int] = {}
        initial, goal = set(), set()

        def add_fact(latch: int, now: int, later: int, value: int) -> None:
            self.later[now], self.later[~now], self._latch[node_of(now)] = later, ~later, latch
            initial.add(now if value else ~now)

        for state, (following, _), start in zip(states, steps, values, strict=True):
            for latch, node in meter.limits.each(state.items()):
                add_fact(latch, node, following[latch], start[latch])
                if (target := part.wanted.get(latch)) is not None:
                    goal.add(node if target else ~node)
                if node != first[latch]:
                    differs = formula.differ(first[latch], node)
                    self._differences[first[latch], node] = differs
                    later = formula.differ(steps[0][0][latch], following[latch])
                    add_fact(latch, differs, later, start[latch] ^ values[0][latch])
                    if target is None and latch in part.wanted:
                        goal.add(~differs)
        self.initial, self.goal, self._formula = frozenset(initial), frozenset(goal), formula

    def predecessor(self, cube: Cube) -> Cube:
        """The facts of the last model that suffice for its vector to lead safely into the cube."""
        formula, found = self._formula, set()
        waiting = [self.is_safe, *map(self.later.__getitem__, cube)]
        seen = set(waiting)
        while waiting:
            literal = waiting.pop()
            reasons: Sequence[int] = formula.sources[node_of(literal)]
            if not reasons and literal in self.later:
                found.add(literal)
            elif reasons and literal < 0:
                # One low source is enough to keep a gate low. One that is needed anyway is free.
                low = [~source for source in reasons if not formula.is_true(source)]
                reasons = [min(low, key=lambda own: (own not in seen, node_of(own)))]
            waiting += (fresh := [reason for reason in reasons if reason not in seen])
            seen.update(fresh)
        nodes = set(map(node_of, found))
        for (one, other), differs in self._differences.items():
            if one in nodes and other in nodes:
                found.add(differs if (one in found) != (other in found) else ~differs)
        return frozenset(found)

    def latches_in(self, cubes: Iterable[Cube]) -> list[int]:
        """Those whose start the cubes depend on, beyond its being the same in all copies."""
        agreeing = self.initial.intersection(~differs for differs in self._differences.values())
        facts = {fact for cube in cubes for fact in cube if not {fact, ~fact} & agreeing}
        return sorted({self._latch[node_of(fact)] for fact in facts})


def _may_differ(part: Part, starts: list[dict[int, int]], meter: Meter) -> list[int]:
    """The latches that differ at first, or depend on one that does. The copies share the others."""
    readers = defaultdict(list)
    for node in meter.limits.each([*part.gates, *part.latches]):
        for source in part.reads(node):
            readers[source].append(node)
    differing = [latch for latch in part.latches if len({own[latch] for own in starts}) > 1]
    return sorted(part.latches.keys() & meter.limits.each(cone(readers.__getitem__, differing)))


class _Frames:
    def __init__(self, copies: _Copies, formula: Formula, meter: Meter) -> None:
        self._copies, self._formula, self._meter = copies, formula, meter
        #: Each cube stands in the last frame that has it. A frame's switch turns its clauses on.
        self._cubes: list[list[Cube]] = [[]]
        self._switches = [FALSE]
        #: How often each fact stood in a cube that was ruled out. The rare ones are dropped first.
        self._uses = defaultdict[int, int](int)

    def search(self) -> Generator[None, None, Word | list[Cube]]:
        """A word that leads to the goal, or cubes that prove that there is none."""
        while True:
            self._cubes.append([])
            self._switches.append(self._formula.leaf())
            if (word := (yield from self._rule_out_goal())) is not None:
                return word
            for frame in range(1, len(self._cubes) - 1):
                for cube in list(self._cubes[frame]):
                    if cube in self._cubes[frame] and (core := self._core(cube, frame + 1)):
                        self._add(core, frame + 1)
                    yield
                if not self._cubes[frame]:
                    return [cube for later in self._cubes[frame:] for cube in later]

    def _rule_out_goal(self) -> Generator[None, None, Word | None]:
        copies, last, order = self._copies, len(self._cubes) - 1, count(0, -1)
        #: Each cube is to be ruled out in its frame, and its word leads from it to the goal.
        queue: list[tuple[int, int, Cube, Word]] = [(last, next(order), copies.goal, ())]
        while queue:
            frame, _, cube, word = queue[0]
            if cube <= copies.initial:
                return word
            known = (own for later in self._cubes[frame:] for own in later)
            if not any(map(cube.issuperset, known)):
                if (core := self._core(cube, frame)) is None:
                    word = (self._formula.mask(copies.vector), *word)
                    earlier = copies.predecessor(cube)
                    needed = _VECTOR_BYTES * len(word) + _FACT_BYTES * len(earlier)
                    self._meter.limits.hold(needed, "a proof by induction")
                    heapq.heappush(queue, (frame - 1, next(order), earlier, word))
                    yield
                    continue
                core = yield from self._generalized(core, frame)
                while frame < last and (smaller := self._core(core, frame + 1)):
                    core, frame = smaller, frame + 1
                self._add(core, frame)
            heapq.heappop(queue)
            if frame < last:
                heapq.heappush(queue, (frame + 1, next(order), cube, word))
            yield
        return None

    def _core(self, cube: Cube, frame: int) -> Cube | None:
        """Some facts of a cube that no step from the frame before can make true, or None."""
        copies, formula = self._copies, self._formula
        facts = sorted(cube, key=self._worth, reverse=True)
        later, outside = [copies.later[fact] for fact in facts], formula.leaf()
        formula.require(~outside, *(~fact for fact in facts))
        before = self._switches[frame - 1 :] if frame > 1 else sorted(copies.initial)
        is_reached = formula.solve([outside, *before, copies.is_safe, *later])
        core = None if is_reached else frozenset(compress(facts, formula.needed(later)))
        formula.require(~outside)
        if core is not None and core <= copies.initial:
            return core | {next(fact for fact in facts if fact not in copies.initial)}
        return core

    def _worth(self, fact: int) -> tuple[bool, int, int]:
        """A cube needs a fact that is false at first. Among equals, a difference says the least."""
        return fact not in self._copies.initial, self._uses[fact], node_of(fact)

    def _generalized(self, cube: Cube, frame: int) -> Generator[None, None, Cube]:
        failures = 0
        for fact in sorted(cube, key=self._worth):
            if fact in cube and failures < _MOST_FAILURES:
                fewer = cube - {fact}
                core = None if fewer <= self._copies.initial else self._core(fewer, frame)
                cube, failures = (cube, failures + 1) if core is None else (core, 0)
                yield
        return cube

    def _add(self, cube: Cube, frame: int) -> None:
        for earlier in self._cubes[: frame + 1]:
            earlier[:] = [own for own in earlier if not cube <= own]
        self._cubes[frame].append(cube)
        self._formula.require(~self._switches[frame], *(~fact for fact in cube))
        for fact in cube:
            self._uses[fact] += 1


def _needed_cubes(
    cubes: list[Cube], copies: _Copies, formula: Formula
) -> Generator[None, None, list[Cube]]:
    """Check that no step leads into the goal, nor into the cubes that this needs. Give those."""
    switches = [formula.leaf() for _ in cubes]
    for switch, cube in zip(switches, cubes, strict=True):
        formula.require(~switch, *(~fact for fact in cube))
    needed = [min(filter(copies.goal.issuperset, cubes), key=len)]
    for cube in needed:
        later = map(copies.later.__getitem__, cube)
        if cube <= copies.initial or formula.solve([copies.is_safe, *later, *switches]):
            raise FalseClaim("a proof by induction has failed its check")
        needed += [own for own in compress(cubes, formula.needed(switches)) if own not in needed]
        yield
    return needed
