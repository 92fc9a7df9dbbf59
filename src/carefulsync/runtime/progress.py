"""A progress line on standard error: tqdm's when it is installed, and a plain one otherwise."""

from __future__ import annotations

import sys
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any

from .interrupts import interrupts_kept

_REDRAW_SECONDS = 0.1


class ProgressBar:
    def __init__(self, title: str) -> None:
        self._title = title
        self._line = self._note = self._status = ""
        self._done: int = 0
        self._total: int | None = None
        self._width = 0
        self._drawn_at = 0.0
        self._bar = _tqdm_bar(title)

    def show(self, done: int, total: int | None, note: str = "") -> None:
        self._done, self._total, self._note = done, total, note
        note = ", ".join(filter(None, (note, self._status)))
        if self._bar is not None:
            self._bar.n, self._bar.total = done, total
            self._bar.set_postfix_str(note, refresh=False)
        self._line = f"{self._title}: {done}/{'?' if total is None else total} {note}".rstrip()
        if time.monotonic() - self._drawn_at >= _REDRAW_SECONDS:
            self._draw()

    def show_compiling(self, done: int, total: int) -> None:
        """Say beside the bar that the work is waiting for the kernel, until that is done."""
        self._status = f"compiling the kernel, {done}/{total}" if done < total else ""
        self._drawn_at = 0.0
        self.show(self._done, self._total, self._note)

    def close(self) -> None:
        self._draw()
        if self._bar is None:
            print(file=sys.stderr)
        else:
            self._bar.close()

    def _draw(self) -> None:
        self._drawn_at = time.monotonic()
        if self._bar is None:
            self._width = max(self._width, len(self._line))
            print(f"\r{self._line:{self._width}}", end="", file=sys.stderr, flush=True)
        else:
            self._bar.refresh()


@contextmanager
def progress_bar(title: str, is_wanted: bool) -> Iterator[ProgressBar | None]:
    if not is_wanted:
        yield None
        return
    with interrupts_kept():
        bar = ProgressBar(title)
    with closing(bar):
        yield bar


def _tqdm_bar(title: str) -> Any:
    try:
        # The text bar works in notebooks too, whereas tqdm.auto warns there without ipywidgets.
        from tqdm import tqdm
    except ImportError:
        return None
    import threading

    # tqdm's defaults would leave a monitor thread, and possibly a helper process, behind.
    quiet: Any = type("Bar", (tqdm,), {"monitor_interval": 0})
    quiet.set_lock(threading.RLock())
    return quiet(
        desc=title, bar_format="{desc}: |{bar:20}| {n_fmt}/{total_fmt} [{elapsed}{postfix}]"
    )
