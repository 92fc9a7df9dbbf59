"""A PySAT solver in a child process, where killing it always stops it."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from ..errors import BackendError
from ..runtime.interpreter import ChildFailed, PythonChild, python_child
from ..runtime.threads import Workers
from .names import import_solvers
from .protocol import Check, Clauses

_CLAUSES_PER_MESSAGE = 20_000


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

    def write_proof(self, path: Path, check: Check) -> None:
        self._request(check, "write_proof", str(path.absolute()))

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
