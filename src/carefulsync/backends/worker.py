"""A PySAT solver inside a child process. It imports nothing of ours, and so starts quickly."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any


class SolverServer:
    """Each request of a `RemoteSolver` names one of these methods."""

    def __init__(self) -> None:
        self._solver: Any = None
        self._proof: Iterator[str] = iter(())

    def __call__(self, message: tuple[Any, ...]) -> object:
        method, *arguments = message
        return getattr(self, method)(*arguments)

    def start(self, name: str, options: dict[str, object]) -> None:
        from pysat.solvers import Solver

        if self._solver is not None:
            self._solver.delete()
        self._solver = Solver(name=name, **options)

    def add(self, clauses: Sequence[Sequence[int]]) -> None:
        self._solver.append_formula(clauses)

    def solve(self, assumptions: list[int]) -> Any:
        satisfiable = self._solver.solve(assumptions=assumptions)
        if satisfiable is None:
            raise RuntimeError("the solver gave no answer")
        return self._solver.get_model() if satisfiable else None

    def report(self, method: str) -> Any:
        return getattr(self._solver, method)()

    def open_proof(self) -> bool:
        """Go to the proof's first line, or say False if the solver could not write all of it."""
        if not _is_flushed_whole(self._solver.solver.prfp):
            return False
        lines = self._solver.get_proof()
        self._proof = islice(lines, lines.index("0") + 1)
        return True

    def proof_lines(self, count: int) -> bytes:
        return "".join(f"{line}\n" for line in islice(self._proof, count)).encode()


def _is_flushed_whole(stream: object) -> bool:
    """Whether every write to a C stream has succeeded. The solver does not look, so a disk that was
    full for a moment would leave a gap in the middle of its proof."""
    import ctypes

    address = ctypes.pythonapi.PyCapsule_GetPointer
    address.restype, address.argtypes = ctypes.c_void_p, (ctypes.py_object, ctypes.c_char_p)
    library = ctypes.CDLL("ucrtbase" if os.name == "nt" else None)
    file = ctypes.c_void_p(address(stream, None))
    return not library.fflush(file) and not library.ferror(file)
