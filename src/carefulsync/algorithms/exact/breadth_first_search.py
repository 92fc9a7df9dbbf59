"""Plain breadth-first search of the power automaton, for the first few hundred sets.

Idea: most automata of a dozen states are solved before any cleverer search has been set up.

Proves: a shortest word or that there is none, and otherwise a lower bound. Source: the textbook
subset construction.
"""

from __future__ import annotations

from ...core.goals import widest_goal
from ...core.ledger import Ledger
from ...core.paths import word_to
from ...core.problem import Problem
from ...kernels.python.steppers import ByteStepper

METHOD = "breadth-first search"


def try_breadth_first(problem: Problem, ledger: Ledger) -> None:
    """Settle the ledger if the automaton is tiny and that takes little work."""
    letters, beyond = range(len(problem.rows)), 1 << problem.size
    tuning, transitions = ledger.limits.tuning, problem.size * len(letters)
    is_tiny = problem.size <= tuning.tiny_states and transitions <= tuning.tiny_transitions
    if not is_tiny or not tuning.uses(METHOD):
        return
    ledger.check()
    ledger.method = METHOD
    stepper, widest = ByteStepper(problem, True), widest_goal(problem.goals)
    came_from: dict[int, tuple[int, int] | None] = dict.fromkeys(problem.starts)
    level, depth = list(came_from), 0
    while level:
        for mask in level:
            if mask.bit_count() <= widest and problem.is_goal(mask):
                ledger.record(depth, word_to(mask, came_from))
                return
        ledger.record(depth, None)
        if len(came_from) * len(letters) > tuning.tiny_images:
            return
        parents, level, depth = level, [], depth + 1
        for images, origins in stepper.runs(parents, letters):
            for image, origin in zip(images, origins, strict=True):
                if image < beyond and image not in came_from:
                    came_from[image] = parents[origin % len(parents)], origin // len(parents)
                    level.append(image)
    ledger.rule_out_all()
