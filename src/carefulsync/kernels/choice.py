"""Choosing a kernel: Python first, and numba once the work has grown enough to repay it."""

from __future__ import annotations

import time
from collections.abc import Callable
from contextlib import ExitStack, suppress
from typing import TypeVar

from ..core.ledger import Ledger
from ..core.limits import LOGGER, Limits
from ..core.options import KernelName
from ..core.problem import Problem
from ..errors import SlowSearchWarning, warn_user
from ..runtime.threads import POLL_SECONDS, Workers
from .loading import LOADER, Compiler
from .protocol import Kernel
from .python.ints import IntKernel
from .python.steppers import is_circuit_like

Result = TypeVar("Result")

# On fewer images at once, the calls into compiled code cost more than they save.
_MANY_IMAGES = 256
# From this many states on, even a search's first levels are quicker in a kernel that is loaded.
_MANY_STATES = 40
# Searches shorter than this never count toward loading numba, however many there are.
_SMALL_JOB_SECONDS = 0.01
# Roughly what loading and compiling cost. Each is done once Python has taken about as long.
_LOAD_SECONDS = 0.3
_COMPILE_SECONDS = 20.0
# What Python takes for one image with its share of the pruning, and more for each state. Seconds
# are reckoned from these and not read off the clock, so that a rerun switches at the same point.
_IMAGE_SECONDS, _STATE_SECONDS = 1.5e-6, 1.5e-8
# A search this long in pure Python earns the hint about the extra.
_SLOW_SECONDS = 5.0
# The memory that numba and LLVM take once loaded.
_NUMBA_BYTES = 128 << 20


def run_on_kernel(work: Callable[[Kernel], Result], problem: Problem, ledger: Ledger) -> Result:
    """Do the work, which must be able to start again from what the ledger holds."""
    limits, options, was_loaded = ledger.limits, ledger.options, LOADER.is_loaded
    # On a circuit-like alphabet, Python's splitting beats numba's visit to every letter.
    may_switch = options.kernel == "auto" and not is_circuit_like(problem, limits)
    if options.kernel == "numba":
        LOADER.require(limits, 'kernel="numba"', options.show_compiling)
    elif not (may_switch and was_loaded and problem.size >= _MANY_STATES):
        switch = _SwitchToNumba(ledger, problem.size)
        with suppress(_Restart), switch.cleanup, limits.scope():
            result = work(IntKernel(problem, limits, switch.watch if may_switch else None))
            switch.finish()
            return result
    from .compiled.arrays import ArrayKernel

    LOGGER.debug("the search goes on in the compiled kernel")
    ledger.engine = "numba"
    with limits.scope(), Workers(limits.threads, limits.check) as workers:
        if not was_loaded:
            limits.hold(min(_NUMBA_BYTES, int(min(limits.max_memory, 2**62)) // 2), "numba")
        return work(ArrayKernel(problem, limits, workers))


def lasting_kernel(problem: Problem, limits: Limits, choice: KernelName) -> Kernel:
    """The quickest kernel there is, on one thread, for long work that outlasts one call."""
    if choice == "python" or is_circuit_like(problem, limits) or not LOADER.load_or_compile(limits):
        return IntKernel(problem, limits, None)
    from .compiled.arrays import ArrayKernel

    return ArrayKernel(problem, limits, Workers(1, limits.check))


class _Restart(Exception):
    """Ends the work in Python, so that it starts again in numba."""


class _SwitchToNumba:
    """Watches one search in Python, and ends it once numba is worth using and ready."""

    # Both are shared by all searches of the process.
    python_seconds = 0.0
    has_hinted = False

    def __init__(self, ledger: Ledger, size: int) -> None:
        self.cleanup = ExitStack()
        self._limits, self._show = ledger.limits, ledger.options.show_compiling
        self._image_seconds = _IMAGE_SECONDS + size * _STATE_SECONDS
        self._compiler: Compiler | None = None
        self._is_uncached = False
        self._seconds = 0.0
        self._started = self._polled = time.perf_counter()

    def watch(self, images: int) -> None:
        """Be told of work that is about to be done, or with 0 that work is going on."""
        seconds = images * self._image_seconds
        if seconds >= _MANY_IMAGES * _IMAGE_SECONDS:
            self._seconds += seconds
            if not LOADER.is_loaded and self._seconds > _SMALL_JOB_SECONDS:
                _SwitchToNumba.python_seconds += seconds
        elif self._seconds < _LOAD_SECONDS or time.perf_counter() < self._polled + POLL_SECONDS:
            return
        self._polled = time.perf_counter()
        if not LOADER.is_loaded and _SwitchToNumba.python_seconds > _LOAD_SECONDS:
            if LOADER.obstacle is None:
                self._work_toward_numba()
            is_slow = self._polled - self._started > _SLOW_SECONDS
            if LOADER.obstacle is not None and (is_slow or LOADER.is_broken):
                self._hint(
                    "this search runs in pure Python; the compiled kernel makes large searches many"
                    f" times quicker, but {LOADER.obstacle}"
                )
        if LOADER.is_loaded:
            raise _Restart

    def finish(self) -> None:
        """Searches as short as this one would never complete the compilation, so say that."""
        if self._compiler is not None and not (LOADER.obstacle or self._compiler.has_advanced):
            self._hint(
                "this search ran in pure Python, and ended too soon to compile any of the fast"
                " kernel; call carefulsync.compile_kernel() once to make such searches quicker"
            )

    @classmethod
    def _hint(cls, message: str) -> None:
        if not cls.has_hinted:
            cls.has_hinted = True
            warn_user(SlowSearchWarning(message))

    def _work_toward_numba(self) -> None:
        limits = self._limits
        if self._compiler is not None:
            if self._compiler.has_ended():
                LOADER.compiled(self._compiler, limits)
        elif not self._is_uncached:
            self._is_uncached = not LOADER.load(limits)
        elif _SwitchToNumba.python_seconds > _COMPILE_SECONDS < limits.remaining / 3:
            # Many middling searches, each over before a compiler beside it could finish.
            LOADER.load_or_compile(limits, self._show)
        elif self._seconds > _LOAD_SECONDS:
            self._compiler = self.cleanup.enter_context(LOADER.compiler(self._show))
