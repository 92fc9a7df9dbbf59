"""Everything the library raises or warns on its own account."""

from __future__ import annotations

import sys
import warnings
from typing import TYPE_CHECKING, Any, Literal

if TYPE_CHECKING:
    from .result import Cost, SyncWord

Limit = Literal["timeout", "max_memory", "max_length", "cancelled"]


class CarefulSyncError(Exception):
    """The base of the library's own errors. All of them survive pickling.

    >>> import carefulsync as cs
    >>> try:
    ...     cs.PFA({})
    ... except CarefulSyncError as error:
    ...     print(type(error).__name__)
    InvalidAutomaton
    """


class InvalidAutomaton(CarefulSyncError, ValueError):
    """The transitions that were given do not describe an automaton of the kind that is needed.

    >>> import carefulsync as cs
    >>> try:
    ...     cs.PFA({})
    ... except InvalidAutomaton as error:
    ...     print(error)
    an automaton needs at least one state, and this has no states
    """


class FormatError(CarefulSyncError, ValueError):
    """A file cannot be read with certainty, or an automaton cannot be written in a format.

    Attributes:
        cause: What is wrong.
        file: The file's name, or None for text that was given directly.
        line: The line at fault, counted from 1, or None when no single line is.

    >>> import carefulsync as cs
    >>> try:
    ...     cs.loads("state,a\\np,r", "csv")
    ... except FormatError as error:
    ...     print(error.line)
    2
    """

    def __init__(self, cause: str, line: int | None = None, file: str | None = None) -> None:
        super().__init__(cause)
        self.cause = cause
        self.line = line
        self.file = file

    def __str__(self) -> str:
        place = [self.file, None if self.line is None else f"line {self.line}"]
        where = ", ".join(part for part in place if part)
        return f"{where}: {self.cause}" if where else self.cause


class BackendError(CarefulSyncError):
    """A SAT solver or the compiled kernel is missing, has failed, or cannot serve the strategy.

    >>> import carefulsync as cs
    >>> try:
    ...     cs.shortest_csw(cs.families.cerny(3), backend=cs.ExternalSolver(["no-such-solver"]))
    ... except BackendError as error:
    ...     print("no-such-solver" in str(error))
    True
    """


class CertificateError(CarefulSyncError, ValueError):
    """The claim that was given to `certify` is false, or is not one that its method can prove.

    >>> import carefulsync as cs
    >>> try:
    ...     cs.certify(cs.families.cerny(3), None, "proof", method="sets")
    ... except CertificateError as error:
    ...     print(error)
    there is a word, so None cannot be certified
    """


class FalseClaim(CarefulSyncError):
    """A strategy or its solver was caught in a mistake, so nothing that it has claimed counts."""


class FalseModel(FalseClaim, BackendError):
    """A SAT solver gave a model that is none."""


class LimitReached(CarefulSyncError):
    """A limit ended the search before it had a proof.

    Attributes:
        limit: Which one it was: ``"timeout"``, ``"max_memory"``, ``"max_length"`` or
            ``"cancelled"``.
        lower_bound: No word is shorter than this, or cheaper if letters have costs.
        best: The best word that was found, or None. From `reset_plan` it is a plan.
        detail: The value of the limit, or what would have passed it.
        has_advanced: False if the call had a checkpoint and left it no further on than it was.

    >>> import carefulsync as cs
    >>> try:
    ...     cs.shortest_csw(cs.families.cerny(5), max_length=10)
    ... except LimitReached as error:
    ...     print(error.lower_bound, error.best.length)
    11 16
    """

    has_advanced: bool = True

    def __init__(
        self,
        limit: Limit,
        lower_bound: Cost = 0,
        best: SyncWord[Any, Any] | None = None,
        detail: str = "",
    ) -> None:
        super().__init__(limit, lower_bound, best, detail)
        self.limit = limit
        self.lower_bound = lower_bound
        self.best = best
        self.detail = detail

    def __str__(self) -> str:
        detail = f" ({self.detail})" if self.detail else ""
        facts = [f"no word has fewer than {self.lower_bound} letters"] if self.lower_bound else []
        if self.best is not None:
            facts.append(f"the best found has {self.best.length}" + " letters" * (not facts))
        elif facts:
            facts.append("none was found")
        event = "cancelled" if self.limit == "cancelled" else f"{self.limit} reached"
        return f"{event}{detail}{': ' * bool(facts)}{', and '.join(facts)}"


class CostLimitReached(LimitReached):
    """The same where the bounds are costs."""

    _sought = "word"

    def __str__(self) -> str:
        cost = getattr(self.best, "cost", None)
        best = "none was found" if cost is None else f"the best found costs {cost}"
        event, bound = LimitReached(self.limit, detail=self.detail), str(self.lower_bound)
        return f"{event}: no {self._sought} costs less than {bound.removesuffix('.0')}, and {best}"


class PlanLimitReached(CostLimitReached):
    _sought = "plan"


class UnexpectedOutput(CarefulSyncError):
    """A device gave an output that its model does not allow, while a `ResetPlan` ran.

    Attributes:
        inputs: The inputs that were sent, up to the one that gave the output.
        expected: The outputs that the model allows there.
        output: What came.

    >>> print(UnexpectedOutput(("ping",), ("pong",), "busy"))
    after the inputs ['ping'], expected one of ['pong'], but the device gave 'busy'
    """

    def __init__(self, inputs: tuple[Any, ...], expected: tuple[Any, ...], output: object) -> None:
        super().__init__(inputs, expected, output)
        self.inputs, self.expected, self.output = inputs, expected, output

    def __str__(self) -> str:
        wanted = f"after the inputs {list(self.inputs)}, expected one of {list(self.expected)}"
        return f"{wanted}, but the device gave {self.output!r}"


class SlowSearchWarning(UserWarning):
    """A search is slower than it need be, and the message says what would help.

    Either it runs in pure Python, or its calls are too short to get a checkpoint any further. You
    can hide the warning like this.

    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("ignore", SlowSearchWarning)
    """


def warn_user(warning: Warning) -> None:
    """Give a warning that points at the user's own line, however deep in the library it arose."""
    ours = (__name__.partition(".")[0], "contextlib")
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] in ours:
        frame, level = frame.f_back, level + 1
    warnings.warn(warning, stacklevel=level)
