"""A progress line on standard error: tqdm's when it is installed, and a plain one otherwise."""

from __future__ import annotations

import sys
import time
from typing import Any

_REDRAW_SECONDS = 0.1


class ProgressBar:
    def __init__(self, title: str) -> None:
        self._title = title
        self._line = ""
        self._width = 0
        self._drawn_at = 0.0
        self._bar = _tqdm_bar(title)

    def show(self, done: int, total: int | None, note: str = "") -> None:
        if self._bar is not None:
            self._bar.n, self._bar.total = done, total
            self._bar.set_postfix_str(note, refresh=False)
        self._line = f"{self._title}: {done}/{'?' if total is None else total} {note}".rstrip()
        if time.monotonic() - self._drawn_at >= _REDRAW_SECONDS:
            self._draw()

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
