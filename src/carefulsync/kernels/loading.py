"""Loading the numba kernel without giving up timeouts or Ctrl-C.

A compilation cannot be interrupted, so it runs in child processes that fill a cache, one function
after another. This process only reads that cache, unless no child can start.
"""

from __future__ import annotations

import importlib
import math
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

from ..core.limits import Limits, Stop
from ..errors import BackendError
from ..runtime.forks import after_fork
from ..runtime.interrupts import interrupts_deferred
from ..runtime.threads import POLL_SECONDS

#: Is told how many functions are compiled, and of how many.
Show = Callable[[int, int], None] | None
# Seconds between two looks at the children that compile.
_WAIT_SECONDS = 0.1
# With more children, too many of the functions that they share would be compiled twice.
_MOST_CHILDREN, _CHILD_BYTES = 4, 300 << 20


@contextmanager
def _waiting_for_kernel() -> Iterator[None]:
    """Tell the user whose time runs out in this block how to avoid the wait."""
    advice = ", still waiting for the compiled kernel; carefulsync.compile_kernel() prepares it"
    try:
        yield
    except Stop as stop:
        if stop.limit != "max_length" and advice not in stop.detail:
            stop.detail += advice
        raise


class Loader:
    """The state of the numba kernel in this process."""

    def __init__(self) -> None:
        self.is_loaded = False
        #: Why the kernel cannot be used, once that is known.
        self.obstacle: str | None = None
        #: Whether numba is there, and yet fails.
        self.is_broken = False
        self._lacks_children = False
        self.renew_lock()

    def renew_lock(self) -> None:
        self._lock = threading.Lock()

    def load(self, limits: Limits) -> bool:
        """Try to load the kernel from the cache."""
        if not self.is_loaded and self.obstacle is None:
            # A KeyboardInterrupt would leave numba half imported, and unusable from then on.
            with interrupts_deferred(), _waiting_for_kernel():
                while not self._lock.acquire(timeout=POLL_SECONDS):
                    limits.check()
                try:
                    self._load(limits)
                finally:
                    self._lock.release()
        return self.is_loaded

    def _load(self, limits: Limits) -> None:
        try:
            for module in ("numpy", "numba"):
                limits.check()
                importlib.import_module(module)
            if sys.byteorder != "little":
                self.obstacle = "it needs a little-endian machine"
            elif importlib.import_module("numba").config.DISABLE_JIT:
                self.obstacle = "NUMBA_DISABLE_JIT is set"
            else:
                limits.check()
                from .compiled.caching import load_cached

                self.is_loaded = load_cached(limits.check)
        except Stop:
            raise
        except Exception as error:
            # The cache rests on private parts of numba, which any release may change.
            if isinstance(error, ModuleNotFoundError) and error.name in ("numpy", "numba"):
                advice = "install carefulsync[fast], or numba and NumPy"
                self.obstacle = f"it needs the 'fast' extra; {advice}: {error}"
            else:
                self.obstacle, self.is_broken = f"loading numba fails with {error!r}", True

    def load_or_compile(
        self, limits: Limits, show: Show = None, most_seconds: float = math.inf
    ) -> bool:
        """Say whether the kernel is loaded. A compilation that is cut short keeps what it made."""
        if not self.load(limits) and self.obstacle is None:
            with _waiting_for_kernel():
                self._compile_in_children(limits, show, limits.elapsed + most_seconds)
        return self.is_loaded

    def _compile_in_children(self, limits: Limits, show: Show, until: float) -> None:
        from ..runtime.interpreter import ChildFailed, python_child
        from .compiled.caching import compiler_program, functions_cached

        count = min(limits.threads, limits.room(_MOST_CHILDREN * _CHILD_BYTES) // _CHILD_BYTES) or 1
        with ExitStack() as stack:
            try:
                programs = (compiler_program(child, count) for child in range(count))
                children = [stack.enter_context(python_child(p, answers=False)) for p in programs]
            except (ChildFailed, OSError) as failure:
                self.obstacle = f"the process that compiles it {failure}"
                self._lacks_children = True
                return
            while not (ended := [child for child in children if child.process.poll() is not None]):
                if show:
                    show(*functions_cached())
                limits.check()
                if limits.elapsed > until:
                    return
                time.sleep(_WAIT_SECONDS)
            if show:
                show(*functions_cached())
            if not self.load(limits) and self.obstacle is None:
                self.is_broken = True
                self.obstacle = (
                    f"the process that compiles it {ended[0].ending()}"
                    if ended[0].process.returncode
                    else "the compiled code could not be cached"
                )

    def require(self, limits: Limits, purpose: str, show: Show) -> None:
        """Load the kernel for a caller who cannot do without, even if no child can compile it."""
        if not self.load_or_compile(limits, show) and self._lacks_children:
            from .compiled.caching import compile_missing

            with _waiting_for_kernel():
                compile_missing(limits.check)
            self.is_loaded, self.obstacle = True, None
        if not self.is_loaded:
            raise BackendError(f"{purpose} cannot load the compiled kernel: {self.obstacle}")


LOADER = Loader()
after_fork(LOADER.renew_lock)
