"""Loading the numba kernel without giving up timeouts or Ctrl-C.

A compilation cannot be interrupted, so it runs in a child process that fills numba's cache. This
process only ever reads that cache.
"""

from __future__ import annotations

import importlib
import os
import sys
import threading
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import TYPE_CHECKING

from ..runtime.threads import POLL_SECONDS, interrupts_deferred

if TYPE_CHECKING:
    from subprocess import Popen


class Loader:
    """The state of the numba kernel in this process."""

    def __init__(self) -> None:
        self.is_loaded = False
        #: Why the kernel cannot be used, once that is known.
        self.obstacle: str | None = None
        self.renew_lock()

    def renew_lock(self) -> None:
        self._lock = threading.Lock()

    def load(self, check: Callable[[], None]) -> bool:
        """Try to load the kernel from the cache."""
        if not self.is_loaded and self.obstacle is None:
            # A KeyboardInterrupt would leave numba half imported, and unusable from then on.
            with interrupts_deferred():
                while not self._lock.acquire(timeout=POLL_SECONDS):
                    check()
                try:
                    self._load(check)
                finally:
                    self._lock.release()
        return self.is_loaded

    def _load(self, check: Callable[[], None]) -> None:
        try:
            if sys.byteorder != "little":
                raise ImportError("the numba kernel needs a little-endian machine")
            for module in ("numpy", "numba", f"{__package__}.compiled.arrays"):
                check()
                importlib.import_module(module)
            if importlib.import_module("numba").config.DISABLE_JIT:
                raise ImportError("NUMBA_DISABLE_JIT is set")
            from .compiled.jit import load_cached

            self.is_loaded = load_cached(check)
        except (ImportError, OSError, RuntimeError) as error:
            self.obstacle = str(error)

    def compiler(self) -> AbstractContextManager[Popen[bytes]]:
        """A child process that compiles the kernel. Call `load` first, and `compiled` after."""
        from ..runtime.children import child_process, python_command
        from .compiled.jit import cache_environment

        package = f"{__package__}.compiled"
        command = python_command(f"import {package}.arrays; {package}.jit.compile_all()")
        return child_process(command, env={**os.environ, **cache_environment()})

    def compiled(self, check: Callable[[], None]) -> bool:
        if not self.load(check) and self.obstacle is None:
            self.obstacle = "compiling it failed, or the result could not be cached"
        return self.is_loaded

    def load_or_compile(self, check: Callable[[], None]) -> bool:
        if not self.load(check) and self.obstacle is None:
            from ..runtime.children import wait_for

            with self.compiler() as child:
                wait_for(child, check)
            self.compiled(check)
        return self.is_loaded


LOADER = Loader()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=LOADER.renew_lock)
