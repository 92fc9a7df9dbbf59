"""A line on standard error that shows how far the work has come."""

from __future__ import annotations

import sys
import time
from contextlib import AbstractContextManager, closing, nullcontext

_REDRAW_SECONDS = 0.1
_CELLS = 20


class ProgressBar:
    def __init__(self, title: str) -> None:
        self._title, self._started = title, time.monotonic()
        self._done, self._note, self._status = 0, "", ""
        self._total: int | None = None
        self._width, self._drawn_at = 0, 0.0

    def show(self, done: int, total: int | None, note: str = "") -> None:
        self._done, self._total, self._note = done, total, note
        if time.monotonic() - self._drawn_at >= _REDRAW_SECONDS:
            self._draw()

    def show_compiling(self, done: int, total: int) -> None:
        """Say beside the bar that the work is waiting for the kernel, until that is done."""
        self._status = f"compiling the kernel, {done}/{total}" if done < total else ""
        self._draw()

    def close(self) -> None:
        self._draw()
        print(file=sys.stderr)

    def _draw(self) -> None:
        self._drawn_at = time.monotonic()
        filled = "#" * (int(_CELLS * self._done // self._total) if self._total else 0)
        count = f"{self._done}/{'?' if self._total is None else self._total}"
        notes = filter(None, (f"{self._drawn_at - self._started:.0f} s", self._note, self._status))
        line = f"{self._title}: |{filled:{_CELLS}}| {count} [{', '.join(notes)}]"
        # Spaces wipe out what is left of a longer line.
        self._width = max(self._width, len(line))
        print(f"\r{line:{self._width}}", end="", file=sys.stderr, flush=True)


def progress_bar(title: str, is_wanted: bool) -> AbstractContextManager[ProgressBar | None]:
    return closing(ProgressBar(title)) if is_wanted else nullcontext()
