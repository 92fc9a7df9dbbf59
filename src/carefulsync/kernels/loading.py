"""Loading the numba kernel without giving up timeouts or Ctrl-C.

A compilation cannot be interrupted, so it runs in a child process that fills a cache, one function
after another. This process only reads that cache, unless no child can start.
"""

from __future__ import annotations

import importlib
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING

from ..core.limits import Limits, Stop
from ..errors import BackendError
from ..runtime.forks import after_fork
from ..runtime.interrupts import interrupts_deferred
from ..runtime.threads import POLL_SECONDS

if TYPE_CHECKING:
    from ..runtime.interpreter import PythonChild

#: Is told how many functions are compiled, and of how many.
Show = Callable[[int, int], None] | None
# Seconds between two counts of the functions that have been compiled, for the progress bar.
_COUNT_SECONDS = 0.5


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


class Compiler:
    """A child process that is compiling the kernel."""

    def __init__(self, child: PythonChild, show: Show) -> None:
        from .compiled.caching import functions_cached

        self.child, self._show, self._count = child, show, functions_cached
        self._cached_at_start, self._counted_at = functions_cached()[0], 0.0

    @property
    def has_advanced(self) -> bool:
        return self._count()[0] > self._cached_at_start

    def has_ended(self) -> bool:
        has_ended, show = self.child.process.poll() is not None, self._show
        if show and (has_ended or time.monotonic() > self._counted_at + _COUNT_SECONDS):
            self._counted_at = time.monotonic()
            show(*self._count())
        return has_ended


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

    @contextmanager
    def compiler(self, show: Show) -> Iterator[Compiler | None]:
        """Compile the kernel while the block runs. It gives None if no child can start.

        Call `load` first, and `compiled` once the compiler has ended.
        """
        from ..runtime.interpreter import ChildFailed, python_child
        from .compiled.caching import compiler_program

        with ExitStack() as stack:
            try:
                child = stack.enter_context(python_child(compiler_program(), answers=False))
            except (ChildFailed, OSError) as failure:
                self.obstacle, compiler = f"the process that compiles it {failure}", None
                self._lacks_children = True
            else:
                compiler = Compiler(child, show)
                stack.enter_context(_waiting_for_kernel())
            yield compiler

    def compiled(self, compiler: Compiler, limits: Limits) -> None:
        if not self.load(limits) and self.obstacle is None:
            self.is_broken = True
            self.obstacle = (
                f"the process that compiles it {compiler.child.ending()}"
                if compiler.child.process.returncode
                else "the compiled code could not be cached"
            )

    def load_or_compile(self, limits: Limits, show: Show = None) -> bool:
        if not self.load(limits) and self.obstacle is None:
            with self.compiler(show) as compiler:
                if compiler is not None:
                    while not compiler.has_ended():
                        limits.check()
                        time.sleep(POLL_SECONDS)
                    self.compiled(compiler, limits)
        return self.is_loaded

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
