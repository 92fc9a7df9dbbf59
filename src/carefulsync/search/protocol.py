"""What a strategy is given, and what it must do."""

from __future__ import annotations

from collections.abc import Callable
from typing import Protocol

from ..backends import BackendChoice
from ..core.ledger import Ledger
from ..core.limits import Limits
from ..core.options import Encoding
from ..core.problem import Problem
from ..result import Bounds


class Search(Ledger):
    """What a `Strategy` is given: the `problem`, and a record of what is known about it.

    The strategy calls `offer` with words and `rule_out` with lengths, until the search
    `is_settled`. Words are sequences of letter numbers, which index ``problem.rows``.

    >>> def try_one_letter(search: Search) -> None:
    ...     for letter in range(len(search.problem.rows)):
    ...         search.check()
    ...         if search.problem.is_solved_by([letter]):
    ...             search.offer([letter])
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
    """What a search method of your own must offer, so that you can pass it as a ``strategy``.

    It needs a `name` and a method `solve`, and need not inherit from this class.

    >>> from carefulsync import PFA, shortest_csw
    >>> class FirstLetter:
    ...     name = "first letter"
    ...     def solve(self, search):
    ...         search.rule_out(0)
    ...         search.offer([0])
    >>> shortest_csw(PFA({0: {"a": 1}, 1: {"a": 1}}), strategy=FirstLetter()).stats.strategy
    'first letter'
    """

    @property
    def name(self) -> str:
        """The name that `Stats` reports."""

    def solve(self, search: Search) -> None:
        """Report words and proofs to the search until it is settled."""
