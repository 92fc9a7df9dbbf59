"""What a SAT solver must offer, and the DIMACS text in which most of them read a formula."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import Protocol, runtime_checkable

Clauses = Sequence[Sequence[int]]
Check = Callable[[], None]
_CLAUSES_PER_PIECE = 20_000


@runtime_checkable
class Backend(Protocol):
    """What a SAT solver of your own must offer, so that you can pass it as a ``backend``.

    It needs a `name` and a method `solve`, and need not inherit from this class.

    >>> from carefulsync import ExternalSolver
    >>> isinstance(ExternalSolver(["cadical"]), Backend)
    True
    """

    @property
    def name(self) -> str:
        """The name that `Stats` and errors report."""

    def solve(self, clauses: Clauses, check: Check, /) -> Sequence[int] | None:
        """The literals of a model, or None if the clauses are proven unsatisfiable.

        Call ``check()`` several times a second and let its exception pass: that is how limits are
        kept. Raise `BackendError` if there is no answer.
        """


BackendChoice = str | Backend


class Session(Protocol):
    """A running solver that keeps its clauses, and what it has learned, between calls.

    An `IncrementalBackend` gives one. The search uses it as this function does.

    >>> def has_model(session: Session, check: Check) -> bool:
    ...     session.add([[1, 2], [-1]], check)
    ...     return session.solve([2], check) is not None
    """

    def add(self, clauses: Clauses, check: Check, /) -> None:
        """Add clauses for good."""

    def solve(self, assumptions: Sequence[int], check: Check, /) -> Sequence[int] | None:
        """As `Backend.solve`, with some literals taken as true for this call alone."""

    def close(self) -> None:
        """Free the solver."""


@runtime_checkable
class IncrementalBackend(Backend, Protocol):
    """A `Backend` that can start a `session`, and so can serve the ``"incremental"`` strategy.

    >>> from carefulsync import ExternalSolver
    >>> isinstance(ExternalSolver(["cadical"]), IncrementalBackend)
    False
    """

    def session(self) -> Session:
        """Start a solver with no clauses."""


def dimacs_pieces(clauses: Sequence[Sequence[int]], num_vars: int) -> Iterator[str]:
    """The text in pieces, so that a writer can look at its limits between them."""
    yield f"p cnf {num_vars} {len(clauses)}\n"
    for start in range(0, len(clauses), _CLAUSES_PER_PIECE):
        piece = clauses[start : start + _CLAUSES_PER_PIECE]
        yield "".join([" ".join([*map(str, clause), "0\n"]) for clause in piece])
