"""The solvers that come with PySAT, made safe to interrupt.

On the main thread PySAT replaces the SIGINT handler, and after one Ctrl-C it never restores it. On
any other thread it leaves signals alone. So easy formulas are solved on a helper thread in short
slices of conflicts, and everything else in a child process.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import closing
from typing import Any

from pysat.solvers import Solver

from ..runtime.threads import Workers
from .names import SLICEABLE
from .protocol import Check, Clauses
from .remote import RemoteSolver

# Above this many clauses, one slice or one round of simplification may take too long.
_MOST_LOCAL_CLAUSES = 150_000
# Conflicts between two looks at the limits.
_SLICE = 1000
# Each slice restarts the solver's schedules, which on a hard formula costs more than moving out.
_MOST_SLICES = 20


class BundledSolver:
    """Serves one search, during which it keeps its child process, if it needs one."""

    def __init__(self, name: str) -> None:
        self.name = name
        self._remote = RemoteSolver(name)

    def solve(self, clauses: Clauses, check: Check) -> Sequence[int] | None:
        with closing(_Session(self.name, self._remote)) as session:
            session.add(clauses, check)
            return session.solve([], check)

    def close(self) -> None:
        self._remote.close()


class IncrementalBundledSolver(BundledSolver):
    def session(self) -> _Session:
        return _Session(self.name, self._remote)


class _Session:
    """Starts in this process if the solver allows, and moves out of it when the work grows."""

    def __init__(self, name: str, remote: RemoteSolver) -> None:
        self._name = name
        self._remote = remote
        self._local: Any = None
        #: The clauses so far, or None once the child process has them.
        self._clauses: list[Sequence[int]] | None = []

    def add(self, clauses: Clauses, check: Check) -> None:
        if self._clauses is None:
            self._remote.add(clauses, check)
            return
        self._clauses += clauses
        is_small = len(self._clauses) <= _MOST_LOCAL_CLAUSES
        if is_small and self._name in SLICEABLE and not self._remote.is_running:
            self._local = self._local or Solver(name=self._name)
            self._local.append_formula(clauses)
        else:
            self._move_out(check)

    def solve(self, assumptions: Sequence[int], check: Check) -> Sequence[int] | None:
        def in_slices() -> bool | None:
            for _ in range(_MOST_SLICES):
                helper.check()
                self._local.conf_budget(_SLICE)
                satisfiable = self._local.solve_limited(assumptions=list(assumptions))
                if satisfiable is not None:
                    return bool(satisfiable)
            return None

        if self._local is not None:
            with Workers(1, check) as helper:
                satisfiable = helper.submit(in_slices).result(check)
            if satisfiable is not None:
                return self._local.get_model() if satisfiable else None
            self._move_out(check)
        return self._remote.solve(assumptions, check)

    def _move_out(self, check: Check) -> None:
        self.close()
        moving, self._clauses = self._clauses or [], None
        self._remote.restart(check)
        self._remote.add(moving, check)

    def close(self) -> None:
        local, self._local = self._local, None
        if local is not None:
            local.delete()
