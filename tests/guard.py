"""A test mode that checks each deduction of a search against the true distances of sets.

A search can drop a set that it needs and still give the right answer, because another shortest word
survives or a heuristic finds one. So the guard does not wait for the answer. After each level,
screen and part it checks that a shortest word is still there, and it checks each bound and core.
It shares no code with the searches, and suits automata of a few dozen states.
"""

from collections import Counter
from functools import cache, lru_cache, partial
from math import inf

from carefulsync.algorithms.closing.search import ClosingSearch
from carefulsync.algorithms.costs.bands import Side
from carefulsync.algorithms.frontier import Frontier
from carefulsync.core.ledger import Ledger
from carefulsync.core.problem import Problem
from carefulsync.kernels.loading import LOADER
from carefulsync.kernels.python.ints import IntKernel

import oracles


class Distances:
    """How many letters each set needs. A set that needs more than the starts do is at `inf`."""

    def __init__(self, problem):
        self._rows, self._states = problem.rows, range(problem.size)
        self.image = cache(self._image)
        #: For each distance, the largest sets that have it.
        self.levels = []
        #: Bit i of ``_holders[q]`` says whether the i-th of all those sets holds the state q.
        self._holders, self._depths = [0] * problem.size, []
        level, self.length = set(problem.goals), inf
        while level and self.length == inf:
            self._add_level(level)
            self.length = min(map(self._look_up, problem.starts))
            level = {self._preimage(row, y) for row in problem.rows for y in self.levels[-1]} - {0}
        self.of = cache(self._look_up)

    def _add_level(self, sets):
        self.levels.append([])
        for states in sorted(sets, key=int.bit_count, reverse=True):
            if self._look_up(states) == inf:
                for q in self._members(states):
                    self._holders[q] |= 1 << len(self._depths)
                self._depths.append(len(self.levels) - 1)
                self.levels[-1].append(states)

    def _look_up(self, states):
        holders = (1 << len(self._depths)) - 1
        for q in self._members(states):
            holders &= self._holders[q]
        return self._depths[(holders & -holders).bit_length() - 1] if holders else inf

    def _members(self, states):
        return [q for q in self._states if states >> q & 1]

    def _preimage(self, row, states):
        return sum(1 << q for q in self._states if row[q] >= 0 and states >> row[q] & 1)

    def _image(self, states, letter):
        targets = {self._rows[letter][q] for q in self._members(states)}
        return None if -1 in targets else sum(1 << q for q in targets)


distances_in = lru_cache(20_000)(Distances)


@lru_cache(20_000)
def cost_of(problem, weights, states):
    """The least weight of a word that takes a set into a goal."""
    image, letters = distances_in(problem).image, list(enumerate(weights))
    accepts = lambda own: any(own & goal == own for goal in problem.goals)  # noqa: E731
    cost = oracles.least_cost(states, letters, image, accepts)
    return inf if cost is None else cost


def masks(batch):
    return [batch.mask(i) for i in range(len(batch))]


def holds_a_shortest_word(problem, parts, part):
    """Whether a part has a shortest word, its first letter repeated up to the parts' length."""
    truth, alphabet = distances_in(problem), len(problem.rows)
    if not 0 < truth.length <= parts.length:
        return False
    padding, level = parts.length - truth.length, problem.starts
    for depth in range(truth.length):
        positions = range(padding + 1) if not depth else [padding + depth]
        allowed = set.intersection(*({*parts.letters(part, p, alphabet)} for p in positions))
        images = {truth.image(states, letter) for states in level for letter in allowed} - {None}
        level = [states for states in images if truth.of(states) == truth.length - depth - 1]
    return bool(level)


class Guard:
    """Watches every search until the monkeypatch is undone."""

    def __init__(self, monkeypatch):
        #: How many steps of each kind were checked.
        self.checked = Counter()
        #: What went wrong. It is kept because an executor would swallow the exception.
        self.faults = []
        self._monkeypatch = monkeypatch
        self._after(Frontier, "__init__", self._side_begun)
        self._after(Frontier, "advance", self._side_advanced)
        self._after(Frontier, "advance_narrow", lambda _, side, *__: self._side_advanced(_, side))
        self._before(ClosingSearch, "_by_finer_parts", self._parts_cut)
        self._after(Side, "_settled", self._run_settled)
        self._before(Ledger, "rule_out", self._length_claimed)
        self._before(Ledger, "rule_out_all", lambda ledger: self._length_claimed(ledger, inf))
        self._before(Ledger, "rule_out_part", self._part_claimed)
        kernels = [IntKernel]
        if LOADER.is_loaded:
            from carefulsync.kernels.compiled.arrays import ArrayKernel
            from carefulsync.kernels.compiled.cores import ArrayCores

            kernels.append(ArrayKernel)
            self._after(ArrayKernel, "cores", lambda new, kernel, *_: setattr(new, "of", kernel))
            self._after(ArrayCores, "hardest", self._cores_learned)
        for kernel in kernels:
            self._after(kernel, "triple_table", self._watch_screens)

    def _before(self, owner, name, check):
        method = getattr(owner, name)

        def watched(*arguments):
            check(*arguments)
            return method(*arguments)

        self._monkeypatch.setattr(owner, name, watched)

    def _after(self, owner, name, check):
        method = getattr(owner, name)

        def watched(*arguments, **options):
            result = method(*arguments, **options)
            check(result, *arguments, **options)
            return result

        self._monkeypatch.setattr(owner, name, watched)

    def _require(self, step, condition, fault):
        self.checked[step] += 1
        if not condition:
            self.faults.append(f"an unsound {step}: {fault}")
            raise AssertionError(self.faults[-1])

    def _side_begun(self, _, side, level, **__):
        truth = distances_in(side.kernel.problem)
        #: The length of the shortest words through a forward side's first level.
        side.shortest = level.depth + min(map(truth.of, masks(level.sets)), default=inf)

    def _side_advanced(self, _, side, screen=None, **__):
        problem, sets = side.kernel.problem, masks(side.level.sets)
        truth, to_go = distances_in(problem), side.shortest - side.depth
        if not side.level.is_forward:
            needed = truth.levels[side.depth] if side.depth < len(truth.levels) else ()
            lost = {states for states in needed if states & problem.anchor} - set(sets)
            self._require("backward level", not lost, f"depth {side.depth} has lost {lost}")
        elif screen is not None and screen.left < to_go:
            # Only words within a horizon were wanted, and the shortest ones are beyond it.
            side.shortest = inf
        elif 0 <= to_go < inf:
            survives = to_go in map(truth.of, sets)
            self._require("forward level", survives, f"no shortest word passes depth {side.depth}")

    def _run_settled(self, kept, side, run, screens, _):
        """A set may go only for one that is as good and no dearer, unless a screen has dropped
        it."""
        settled = vars(side).setdefault("settled", [])
        settled += [(run.cost, states) for states in masks(kept)]
        sets = side.kernel.gathered(run.spans)
        for screen in screens:
            sets = screen(sets) if len(sets) else sets
        for states in masks(sets):
            rivals = (own for cost, own in settled if cost <= run.cost)
            is_covered = any(own & states == (own if side.is_forward else states) for own in rivals)
            self._require("run", is_covered, f"{states} is lost at the cost {run.cost}")

    def _watch_screens(self, table, kernel, _, steps):
        screen_for, needs = table.screen, distances_in(kernel.problem).of
        if set(steps) != {1}:
            needs = partial(cost_of, kernel.problem, tuple(steps))

        def watched_screen_for(left):
            def watched(batch):
                given, kept = masks(batch), screen(batch)
                lost = {states for states in {*given} - {*masks(kept)} if needs(states) <= left}
                self._require("screen", not lost, f"{lost} need at most {left} letters")
                return kept

            screen, watched.left = screen_for(left), left
            return screen and watched

        table.screen = watched_screen_for

    def _cores_learned(self, _, cores, start):
        truth, core = distances_in(cores.of.problem), 0
        for entry in memoryview(cores.saved(1 << 14)).cast("h"):
            if entry < 0:
                self._require("core", truth.of(core) >= -entry, f"{core} needs less than {-entry}")
            core = 0 if entry < 0 else core | 1 << entry

    def _length_claimed(self, ledger, length):
        if isinstance(problem := ledger._problem, Problem):
            shortest = distances_in(problem).length
            if weights := tuple(ledger.weights):
                shortest = min(cost_of(problem, weights, start) for start in problem.starts)
            self._require("bound", length < shortest or shortest == inf, f"{shortest} letters do")

    def _parts_cut(self, _, parts, finer, __):
        is_nested = finer.end == parts.end and finer.groups[-len(parts.groups) :] == parts.groups
        self._require("finer parts", is_nested, f"{finer} are no pieces of {parts}")

    def _part_claimed(self, ledger, part):
        is_lost = holds_a_shortest_word(ledger._problem, ledger.parts, part)
        self._require("part", not is_lost, f"part {part} of {ledger.parts} has a shortest word")
