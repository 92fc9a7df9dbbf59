"""SAT solvers behind one small protocol."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager

from ..errors import BackendError
from ..labels import listing, quote
from .names import DEFAULT_SOLVER, ONE_SHOT, available_backends, canonical_name
from .protocol import Backend, BackendChoice, Check, Clauses, IncrementalBackend, Session

__all__ = ["Backend", "BackendChoice", "check_backend", "open_backend", "open_session"]


def check_backend(choice: BackendChoice) -> BackendChoice:
    name = canonical_name(choice) if isinstance(choice, str) else None
    if name is not None:
        return name
    if isinstance(choice, type) or not isinstance(choice, Backend):
        raise ValueError(
            f"unknown backend {quote(choice)}; choose from {listing(available_backends(), 40)},"
            " or pass an ExternalSolver or an object with a name and a solve method"
        )
    return choice


@contextmanager
def open_backend(choice: BackendChoice | None, needs_session: bool = False) -> Iterator[Backend]:
    choice = DEFAULT_SOLVER if choice is None else check_backend(choice)
    has_sessions = choice not in ONE_SHOT if isinstance(choice, str) else hasattr(choice, "session")
    if needs_session and not has_sessions:
        raise BackendError(
            f"the solver {getattr(choice, 'name', choice)} cannot take clauses and assumptions"
            " between calls, which the incremental strategy needs; use 'binary' or 'linear'"
        )
    if isinstance(choice, str):
        from .bundled import BundledSolver, IncrementalBundledSolver

        with closing((IncrementalBundledSolver if has_sessions else BundledSolver)(choice)) as own:
            yield own
    else:
        yield choice


def open_session(backend: Backend) -> Session:
    return backend.session() if isinstance(backend, IncrementalBackend) else _Restarting(backend)


class _Restarting:
    """A session for a solver that has none: each call starts from nothing."""

    def __init__(self, backend: Backend) -> None:
        self._backend = backend
        self._clauses: list[Sequence[int]] = []

    def add(self, clauses: Clauses, check: Check) -> None:
        self._clauses += clauses

    def solve(self, assumptions: Sequence[int], check: Check) -> Sequence[int] | None:
        return self._backend.solve([*self._clauses, *([a] for a in assumptions)], check)

    def close(self) -> None:
        self._clauses.clear()
