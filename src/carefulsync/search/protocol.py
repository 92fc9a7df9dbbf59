"""What a strategy is given, and what it must do."""

from __future__ import annotations

from collections.abc import Callable
from typing import Protocol

from ..backends import BackendChoice
from ..cnf.encoding import Encoding
from ..core.ledger import Ledger
from ..core.limits import Limits
from ..core.problem import Problem
from ..result import Bounds


class Search(Ledger):
    """One problem being solved: its description, its limits and what is proven so far.

    Words are sequences of letter numbers, which index ``problem.rows``.
    """

    def __init__(
        self,
        problem: Problem,
        limits: Limits,
        report: Callable[[Bounds], object] | None = None,
        backend: BackendChoice | None = None,
        encoding: Encoding = "tuned",
    ) -> None:
        super().__init__(problem, limits, report)
        #: The `Problem` to solve.
        self.problem = problem
        self.backend = backend
        self.encoding = encoding


class Strategy(Protocol):
    """A way to find shortest words."""

    @property
    def name(self) -> str:
        """The name that `Stats` reports."""

    def solve(self, search: Search) -> None:
        """Report words and proofs to the search until it is settled."""
