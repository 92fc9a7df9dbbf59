"""The solvers that come with PySAT, made safe to interrupt.

On the main thread PySAT replaces the SIGINT handler, and after one Ctrl-C it never restores it. On
any other thread it leaves signals alone. So easy formulas are solved on a helper thread in short
slices of conflicts, and everything else in a child process. Where no child can start, a solver that
can be sliced stays in this process.
"""

from __future__ import annotations

import errno
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from typing import Any

from ..errors import BackendError
from ..runtime.interpreter import ChildFailed, PythonChild, python_child
from ..runtime.threads import Workers
from .names import SLICEABLE, import_solvers
from .protocol import Check, Clauses

# Above this many clauses, one slice or one round of simplification may take too long.
_MOST_LOCAL_CLAUSES = 150_000
# Conflicts between two looks at the limits.
_SLICE = 1000
# Each slice restarts the solver's schedules, which on a hard formula costs more than moving out.
_MOST_SLICES = 20
_CLAUSES_PER_MESSAGE = 20_000


class BundledSolver:
    """Serves one search, during which it keeps its child process, if it needs one."""

    def __init__(self, name: str) -> None:
        self.name = name
        self._remote = RemoteSolver(name)

    def solve(self, clauses: Clauses, check: Check) -> Sequence[int] | None:
        with closing(BundledSession(self.name, self._remote)) as session:
            session.add(clauses, check)
            return session.solve([], check)

    def close(self) -> None:
        self._remote.close()


class IncrementalBundledSolver(BundledSolver):
    def session(self) -> BundledSession:
        return BundledSession(self.name, self._remote)


class BundledSession:
    """Starts in this process if the solver allows, and moves out of it when the work grows."""

    def __init__(self, name: str, remote: RemoteSolver) -> None:
        self._name = name
        self._remote = remote
        self._local: Any = None
        self._must_stay = False
        #: The clauses so far, or None once the child process has them.
        self._clauses: list[Sequence[int]] | None = []

    def add(self, clauses: Clauses, check: Check) -> None:
        if self._clauses is None:
            self._remote.add(clauses, check)
            return
        self._clauses += clauses
        is_small = len(self._clauses) <= _MOST_LOCAL_CLAUSES
        starts_here = is_small and self._name in SLICEABLE and not self._remote.is_running
        if starts_here or not self._move_out(check):
            self._local = self._local or import_solvers().Solver(name=self._name)
            for start in range(0, len(clauses), _MOST_LOCAL_CLAUSES):
                check()
                self._local.append_formula(clauses[start : start + _MOST_LOCAL_CLAUSES])

    def solve(self, assumptions: Sequence[int], check: Check) -> Sequence[int] | None:
        while self._local is not None:
            with Workers(1, check) as helper:
                task = helper.submit(partial(self._in_slices, assumptions, helper.check))
                satisfiable = task.result(check)
            if satisfiable is not None:
                return self._local.get_model() if satisfiable else None
            self._move_out(check)
        return self._remote.solve(assumptions, check)

    def core(self, check: Check) -> Sequence[int]:
        """The assumptions on which the last call's proof rests."""
        return self._report("get_core", check) or ()

    def propagations(self, check: Check) -> int:
        """The solver's own count of its work so far, or 0 if it keeps none."""
        is_counted = self._name in SLICEABLE
        return int(self._report("accum_stats", check)["propagations"]) if is_counted else 0

    def _report(self, method: str, check: Check) -> Any:
        if self._local is None:
            return self._remote.report(method, check)
        return getattr(self._local, method)()

    def _in_slices(self, assumptions: Sequence[int], check: Check) -> bool | None:
        for _ in range(_MOST_SLICES):
            check()
            self._local.conf_budget(_SLICE)
            satisfiable = self._local.solve_limited(assumptions=list(assumptions))
            if satisfiable is not None:
                return bool(satisfiable)
        return None

    def _move_out(self, check: Check) -> bool:
        """Hand the clauses to the child process, and say whether there is one."""
        if self._must_stay:
            return False
        try:
            self._remote.restart(check)
        except BackendError:
            if self._name not in SLICEABLE:
                raise
            self._must_stay = True
            return False
        self.close()
        moving, self._clauses = self._clauses or [], None
        self._remote.add(moving, check)
        return True

    def close(self) -> None:
        local, self._local = self._local, None
        if local is not None:
            local.delete()


class RemoteSolver:
    def __init__(self, name: str) -> None:
        import_solvers()
        self._name = name
        self._cleanup = ExitStack()
        self._child: PythonChild | None = None
        self._messenger = Workers(1, lambda: None)

    @property
    def is_running(self) -> bool:
        return self._child is not None

    def restart(self, check: Check, **options: object) -> None:
        """Begin again with no clauses, in the same process."""
        if self._child is None:
            worker = str(Path(__file__).with_name("worker.py"))
            program = f"import runpy; answer = runpy.run_path({worker!r})['SolverServer']()"
            try:
                self._child = self._cleanup.enter_context(python_child(program))
            except ChildFailed as failure:
                raise self._error(failure) from None
            # In reverse order: killing the child is what releases the thread that waits for it.
            self._cleanup.callback(self._messenger.close)
            self._cleanup.callback(self._child.kill)
        self._request(check, "start", self._name, options)

    def add(self, clauses: Clauses, check: Check) -> None:
        for start in range(0, len(clauses), _CLAUSES_PER_MESSAGE):
            self._request(check, "add", clauses[start : start + _CLAUSES_PER_MESSAGE])

    def solve(self, assumptions: Sequence[int], check: Check) -> Sequence[int] | None:
        model: list[int] | None = self._request(check, "solve", list(assumptions))
        return model

    def report(self, method: str, check: Check) -> Any:
        """What a method of PySAT's solver gives that has no arguments."""
        return self._request(check, "report", method)

    def proof(self, check: Check) -> Iterator[bytes]:
        """The refutation that the last call of `solve` has found, in pieces."""
        if not self._request(check, "open_proof"):
            cause = "The solver could not write its proof; make room, or point TMPDIR elsewhere"
            raise OSError(errno.ENOSPC, cause, tempfile.gettempdir())
        while lines := self._request(check, "proof_lines", _CLAUSES_PER_MESSAGE):
            yield lines

    def close(self) -> None:
        self._cleanup.close()

    def _request(self, check: Check, *message: object) -> Any:
        child = self._child
        assert child is not None
        check()
        try:
            return self._messenger.submit(lambda: child.ask(message)).result(check)
        except ChildFailed as failure:
            raise self._error(failure) from None

    def _error(self, failure: ChildFailed) -> BackendError:
        return BackendError(f"the process of the solver {self._name} {failure}")
