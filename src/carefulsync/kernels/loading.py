"""Loading the numba kernel without giving up timeouts or Ctrl-C.

A compilation cannot be interrupted, so it runs in a child process that fills a cache. This
process only ever reads that cache.
"""

from __future__ import annotations

import importlib
import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING

from ..errors import BackendError
from ..runtime.interrupts import interrupts_deferred
from ..runtime.threads import POLL_SECONDS

if TYPE_CHECKING:
    from ..runtime.interpreter import PythonChild


class Loader:
    """The state of the numba kernel in this process."""

    def __init__(self) -> None:
        self.is_loaded = False
        #: Why the kernel cannot be used, once that is known.
        self.obstacle: str | None = None
        self._lacks_children = False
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
            for module in ("numpy", "numba", f"{__package__}.compiled.caching"):
                check()
                importlib.import_module(module)
            if importlib.import_module("numba").config.DISABLE_JIT:
                raise ImportError("NUMBA_DISABLE_JIT is set")
            from .compiled.caching import load_cached

            self.is_loaded = load_cached(check)
        except (ImportError, OSError, RuntimeError) as error:
            self.obstacle = str(error)

    @contextmanager
    def compiler(self) -> Iterator[PythonChild | None]:
        """A child process that compiles the kernel, or None if none can start.

        Call `load` first, and `compiled` once the child has ended.
        """
        from ..runtime.interpreter import ChildFailed, python_child
        from .compiled import caching

        with ExitStack() as stack:
            try:
                staging = str(stack.enter_context(caching.cache_folder().staging()))
                program = f"import {caching.__name__} as c; c.compile_into({staging!r})"
                child = stack.enter_context(python_child(program, answers=False))
            except (ChildFailed, OSError) as failure:
                self.obstacle, child = f"the process that compiles it {failure}", None
                self._lacks_children = True
            yield child

    def compiled(self, child: PythonChild, check: Callable[[], None]) -> None:
        if not self.load(check) and self.obstacle is None:
            self.obstacle = (
                f"the process that compiles it {child.ending()}"
                if child.process.returncode
                else "the compiled code could not be cached"
            )

    def load_or_compile(self, check: Callable[[], None]) -> bool:
        if not self.load(check) and self.obstacle is None:
            from ..runtime.children import wait_for

            with self.compiler() as child:
                if child is not None:
                    wait_for(child.process, check)
                    self.compiled(child, check)
        return self.is_loaded

    def require(self, check: Callable[[], None], purpose: str) -> None:
        """Load the kernel for a caller who cannot do without, even if no child can compile it."""
        if not self.load_or_compile(check) and self._lacks_children:
            from .compiled.caching import compile_here

            compile_here(check)
            self.is_loaded, self.obstacle = True, None
        if not self.is_loaded:
            raise BackendError(
                f"{purpose} needs the 'fast' extra; install carefulsync[fast], or numba and NumPy:"
                f" {self.obstacle}"
            )


LOADER = Loader()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=LOADER.renew_lock)
