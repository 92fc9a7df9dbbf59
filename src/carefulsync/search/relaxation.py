"""Searching an easier problem in place of the true one."""

from __future__ import annotations

from ..core.problem import Problem, ends_of
from .protocol import Search


class Relaxation(Search):
    """The search of a problem that every true word serves, and perhaps others.

    Its lower bounds hold for the true problem too, so they are passed on. Its words are passed on
    if they serve the true problem. After one that does not, there is little more to gain from it.
    """

    def __init__(self, problem: Problem, true: Search) -> None:
        super().__init__(problem, true.limits)
        self._true, self._has_strayed, self._is_logged = true, False, False
        self.attempts = true.attempts

    @property
    def is_settled(self) -> bool:
        return self._has_strayed or super().is_settled

    def _changed(self) -> None:
        super()._changed()
        true = self._true
        true.method, true.engine = self.method, self.engine
        if self.best is not None and self.best != true.best:
            if ends_of(true.problem, self.best, self.check) is None:
                self._has_strayed = True
            else:
                true.offer(self.best)
        if self.is_impossible:
            true.rule_out_all()
        true.rule_out(self.lower_bound - 1)
