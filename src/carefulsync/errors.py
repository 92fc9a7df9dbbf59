"""Everything the library raises or warns on its own account."""

from __future__ import annotations

import sys
import warnings
from typing import TYPE_CHECKING, Any, Literal

if TYPE_CHECKING:
    from .result import SyncWord

Limit = Literal["timeout", "max_memory", "max_length"]


class CarefulSyncError(Exception):
    """Base of the library's errors. All of them survive pickling."""


class InvalidAutomaton(CarefulSyncError, ValueError):
    """The transitions given do not describe an automaton of the kind needed."""


class FormatError(CarefulSyncError, ValueError):
    """A file cannot be read with certainty, or an automaton cannot be written in a format.

    Attributes:
        cause: What is wrong.
        file: The file's name, or None for text given directly.
        line: The line at fault, from 1, or None when no single line is.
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
    """A SAT solver is missing, failed, gave a false model or cannot serve the strategy."""


class CertificateError(CarefulSyncError, ValueError):
    """A result is not one that `certify` can prove."""


class LimitReached(CarefulSyncError):
    """A limit ended the search before it had a proof.

    Attributes:
        limit: ``"timeout"``, ``"max_memory"`` or ``"max_length"``.
        lower_bound: No word shorter than this exists.
        best: The best word found, or None.
    """

    def __init__(
        self,
        limit: Limit,
        lower_bound: int = 0,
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
        return f"{self.limit} reached{detail}{': ' * bool(facts)}{', and '.join(facts)}"


class SlowSearchWarning(UserWarning):
    """A search runs in pure Python, and the compiled kernel would speed it up."""


class FormatWarning(UserWarning):
    """A file was read as it stands, but its author may have meant something else.

    The message names the text, the reading that was taken, and the option of `load` that settles
    it. To have such files refused, call ``warnings.simplefilter("error", FormatWarning)``.
    """


def warn_user(warning: Warning) -> None:
    """Give a warning that points at the user's own line, however deep in the library it arose."""
    ours = (__name__.partition(".")[0], "contextlib")
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] in ours:
        frame, level = frame.f_back, level + 1
    warnings.warn(warning, stacklevel=level)
