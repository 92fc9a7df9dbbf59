"""Ctrl-C at awkward moments: it is neither lost, nor does it leave a step half done."""

from __future__ import annotations

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

#: Interrupts that Python has dropped, and that `raise_dropped` has yet to raise again.
dropped: list[BaseException] = []


def _on_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()


@contextmanager
def interrupts_deferred() -> Iterator[None]:
    """Hold Ctrl-C back until the block ends: for short steps that must not be left half done."""
    previous = signal.getsignal(signal.SIGINT)
    if not _on_main_thread() or not callable(previous):
        yield
        return
    held: list[Any] = []
    try:
        signal.signal(signal.SIGINT, lambda *arguments: held.append(arguments))
        yield
    finally:
        signal.signal(signal.SIGINT, previous)
        if held:
            previous(*held[0])


@contextmanager
def interrupts_kept() -> Iterator[None]:
    """Save a Ctrl-C that lands in a finalizer, such as the one that ends every import.

    Python only prints an exception from there and goes on, so a search might never stop.
    """
    if not _on_main_thread():
        yield
        return
    previous = sys.unraisablehook

    def keep(report: sys.UnraisableHookArgs) -> None:
        if isinstance(report.exc_value, KeyboardInterrupt):
            dropped.append(report.exc_value)
        else:
            previous(report)

    try:
        sys.unraisablehook = keep
        yield
    except RuntimeError as error:
        # Before 3.12, Python wraps a Ctrl-C that lands while an import is making a class.
        if isinstance(error.__cause__, KeyboardInterrupt) and "__set_name__" in str(error):
            raise error.__cause__ from None
        raise
    finally:
        if sys.unraisablehook is keep:
            sys.unraisablehook = previous
        raise_dropped()


def raise_dropped() -> None:
    if dropped and _on_main_thread():
        interrupt = dropped[0]
        dropped.clear()
        raise interrupt
