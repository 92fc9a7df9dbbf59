"""What a SAT solver must offer."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Protocol, runtime_checkable

Clauses = Sequence[Sequence[int]]
Check = Callable[[], None]


@runtime_checkable
class Backend(Protocol):
    """A SAT solver."""

    @property
    def name(self) -> str:
        """The name that `Stats` and errors report."""

    def solve(self, clauses: Clauses, check: Check, /) -> Sequence[int] | None:
        """The literals of a model, or None if the clauses are proven unsatisfiable.

        Call ``check()`` several times a second and let its exception pass: that is how limits are
        kept. Raise `BackendError` if there is no answer.
        """


class Session(Protocol):
    """A live solver that keeps its clauses, and what it learned, between calls."""

    def add(self, clauses: Clauses, check: Check, /) -> None:
        """Add clauses for good."""

    def solve(self, assumptions: Sequence[int], check: Check, /) -> Sequence[int] | None:
        """As `Backend.solve`, with some literals taken as true for this call alone."""

    def close(self) -> None:
        """Free the solver."""


@runtime_checkable
class IncrementalBackend(Backend, Protocol):
    """A solver that can also serve the ``"incremental"`` strategy."""

    def session(self) -> Session:
        """Start a solver with no clauses."""
