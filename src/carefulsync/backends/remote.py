"""A PySAT solver in a child process, where killing it always stops it."""

from __future__ import annotations

import subprocess
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from ..errors import BackendError
from ..runtime.children import child_process, exchange, kill, python_command
from ..runtime.threads import Workers
from .protocol import Check, Clauses

_CLAUSES_PER_MESSAGE = 20_000


class RemoteSolver:
    def __init__(self, name: str) -> None:
        self._name = name
        self._cleanup = ExitStack()
        self._child: subprocess.Popen[bytes] | None = None
        self._messenger = Workers(1, lambda: None)

    @property
    def is_running(self) -> bool:
        return self._child is not None

    def restart(self, check: Check, **options: object) -> None:
        """Begin again with no clauses, in the same process."""
        if self._child is None:
            worker = str(Path(__file__).with_name("worker.py"))
            command = python_command(f"import runpy; runpy.run_path({worker!r}, None, '__main__')")
            pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
            try:
                self._child = self._cleanup.enter_context(child_process(command, **pipes))
            except OSError as error:
                raise BackendError(f"cannot start a process for {self._name}: {error}") from error
            # In reverse order: killing the child is what releases the thread that waits for it.
            self._cleanup.callback(self._messenger.close)
            self._cleanup.callback(kill, self._child)
        self._request(check, "start", self._name, options)

    def add(self, clauses: Clauses, check: Check) -> None:
        for start in range(0, len(clauses), _CLAUSES_PER_MESSAGE):
            self._request(check, "add", clauses[start : start + _CLAUSES_PER_MESSAGE])

    def solve(self, assumptions: Sequence[int], check: Check) -> Sequence[int] | None:
        model: list[int] | None = self._request(check, "solve", list(assumptions))
        return model

    def write_proof(self, path: Path, check: Check) -> None:
        self._request(check, "write proof", str(path))

    def close(self) -> None:
        self._cleanup.close()

    def _request(self, check: Check, *message: object) -> Any:
        child = self._child
        assert child is not None
        check()
        try:
            return self._messenger.submit(lambda: exchange(child, message)).result(check)
        except EOFError:
            kill(child)
            raise BackendError(
                f"the process of the solver {self._name} ended with status {child.returncode}"
            ) from None
