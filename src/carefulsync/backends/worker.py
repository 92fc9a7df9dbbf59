"""A PySAT solver inside a child process. It imports nothing of ours, and so starts quickly."""

from __future__ import annotations

from pathlib import Path
from typing import Any


class SolverServer:
    """Each request of a `RemoteSolver` names one of these methods."""

    def __init__(self) -> None:
        self._solver: Any = None

    def __call__(self, message: tuple[Any, ...]) -> object:
        method, *arguments = message
        return getattr(self, method)(*arguments)

    def start(self, name: str, options: dict[str, object]) -> None:
        from pysat.solvers import Solver

        if self._solver is not None:
            self._solver.delete()
        self._solver = Solver(name=name, **options)

    def add(self, clauses: list[list[int]]) -> None:
        self._solver.append_formula(clauses)

    def solve(self, assumptions: list[int]) -> Any:
        satisfiable = self._solver.solve(assumptions=assumptions)
        if satisfiable is None:
            raise RuntimeError("the solver gave no answer")
        return self._solver.get_model() if satisfiable else None

    def write_proof(self, path: str) -> None:
        # Solvers may leave out the final empty clause.
        lines = [*self._solver.get_proof(), "0"]
        Path(path).write_text("\n".join(lines[: lines.index("0") + 1]) + "\n", newline="\n")
