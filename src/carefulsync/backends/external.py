"""Any SAT solver that is an executable and reads DIMACS."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from pathlib import Path

from ..errors import BackendError
from ..labels import quote, shorten
from .protocol import Check, Clauses, dimacs_pieces

# clasp exits with 30 when it has a model and has also exhausted its search.
_SATISFIABLE, _UNSATISFIABLE = (10, 30), 20


class ExternalSolver:
    """A backend that runs a SAT solver as a program, never through a shell.

    The formula's path is added as the last argument. The program must exit with 10 or 30
    (satisfiable) or 20 (unsatisfiable), and print the model on ``v`` lines. One that prints no
    model, as MiniSat does, is given a second path to write it to. If it fails, the search raises
    `BackendError`.

    Args:
        command: The program and its options, such as ``["cadical", "--quiet"]``.

    >>> ExternalSolver(["cadical", "--quiet"]).name
    'cadical'
    """

    def __init__(self, command: Iterable[str | os.PathLike[str]] | str | os.PathLike[str]) -> None:
        parts = [command] if isinstance(command, str | os.PathLike) else command
        self.command = tuple(os.fspath(part) for part in parts)
        if not self.command:
            raise ValueError("the command is empty; give the program first, as in ['cadical']")
        self.name = Path(self.command[0]).name
        self._writes_model_file = False

    def __repr__(self) -> str:
        return f"ExternalSolver({list(self.command)!r})"

    def solve(self, clauses: Clauses, check: Check) -> Sequence[int] | None:
        """Solve a formula; see `Backend.solve`."""
        import tempfile

        num_vars = 0
        for clause in clauses:
            check()
            num_vars = max(num_vars, *map(abs, clause), 0)
        with tempfile.TemporaryDirectory(prefix="carefulsync-") as folder:
            formula, model = Path(folder, "formula.cnf"), Path(folder, "model")
            with formula.open("w", newline="\n") as file:
                for piece in dimacs_pieces(clauses, num_vars):
                    check()
                    file.write(piece)
            if not self._writes_model_file:
                printed = self._run([formula], check)
                if printed is None:
                    return None
                values = [line[2:] for line in printed if line.startswith("v ")]
                if values:
                    return self._literals(" ".join(values))
            if self._run([formula, model], check) is None:
                return None
            written = model.read_text(errors="replace") if model.exists() else ""
            literals = self._literals(written.removeprefix("SAT"))
            self._writes_model_file = True
            return literals

    def _run(self, paths: list[Path], check: Check) -> list[str] | None:
        """The lines that the program printed, or None if it says "unsatisfiable"."""
        from ..runtime.children import child_process, wait_for

        log, command = paths[0].with_name("log"), [*self.command, *map(str, paths)]
        try:
            with log.open("wb") as file, child_process(command, stdout=file, stderr=file) as child:
                status = wait_for(child, check)
        except OSError as error:
            raise BackendError(f"cannot run the solver {quote(self.command[0])}: {error}") from None
        lines = log.read_text(errors="replace").splitlines()
        contradiction = "s SATISFIABLE" if status == _UNSATISFIABLE else "s UNSATISFIABLE"
        if status not in (*_SATISFIABLE, _UNSATISFIABLE) or contradiction in lines:
            last_words = shorten(" ".join(lines[-3:]), 200)
            raise BackendError(
                f"the solver {self.name} gave no clear answer: it exited with status {status}"
                f" (10 or 30 means satisfiable, 20 not) after printing {last_words!r}"
            )
        return lines if status in _SATISFIABLE else None

    def _literals(self, text: str) -> list[int]:
        try:
            literals = [int(token) for token in text.split()]
        except ValueError:
            literals = []
        if not literals:
            raise BackendError(f"the solver {self.name} said 'satisfiable' but gave no model")
        return [literal for literal in literals if literal]
