"""Choosing a kernel: Python first, and numba once the work has grown enough to repay loading it."""

from __future__ import annotations

from collections.abc import Callable, Generator
from contextlib import closing
from typing import TypeVar, cast

from ..core.ledger import Ledger
from ..core.limits import LOGGER, Limits
from ..core.options import KernelName
from ..core.problem import Problem
from ..errors import SlowSearchWarning, warn_user
from ..runtime.threads import Workers
from .loading import LOADER
from .protocol import Kernel
from .python.ints import IntKernel
from .python.steppers import is_circuit_like

Result = TypeVar("Result")
#: A search that can be paused. It yields its work, before a long step if it can, and then returns.
KernelSearch = Callable[[Kernel], Generator[float, None, Result]]

# On fewer states, most searches end in Python in less time than it takes to set one up in numba.
_MANY_STATES, _SET_UP_SECONDS = 24, 0.002
# Searches shorter than this never count toward loading numba, however many there are.
_SMALL_JOB_SECONDS = 0.01
# Loading takes a good part of a second, so it waits until Python has worked for this long.
_LOAD_SECONDS = 0.3
# Compiling takes far longer, but it serves every later process too.
_SECONDS_BEFORE_COMPILING = 2.0
# It gets this share of what is left of a timeout, if that is enough to finish some function.
_COMPILING_SHARE, _LEAST_COMPILING_SECONDS = 0.5, 5.0
# A search this long in pure Python earns a hint.
_SLOW_SECONDS = 5.0
# The memory that numba and LLVM take once loaded.
_NUMBA_BYTES = 128 << 20


def run_on_kernel(search: KernelSearch[Result], problem: Problem, ledger: Ledger) -> Result:
    """Give what a search returns. It begins in Python if that may well be enough. If it turns
    out to be long, it is left there, and made again in numba from the bounds in the ledger.
    """
    limits, options, was_loaded = ledger.limits, ledger.options, LOADER.is_loaded
    # On a circuit-like alphabet, Python's splitting beats numba's visit to every letter.
    may_switch = options.kernel == "auto" and not is_circuit_like(problem, limits)
    if options.kernel == "numba":
        LOADER.require(limits, 'kernel="numba"', options.show_compiling)
    elif not (may_switch and was_loaded and problem.size >= _MANY_STATES):
        with limits.scope(), closing(search(python := IntKernel(problem, limits))) as steps:
            switch, work = _Switch(ledger), 0.0
            while not (may_switch and switch.is_ready_after(work * python.costs.image_seconds)):
                try:
                    work = next(steps)
                except StopIteration as end:
                    return cast(Result, end.value)
    from .compiled.arrays import ArrayKernel

    LOGGER.debug("the search goes on in the compiled kernel")
    ledger.engine = "numba"
    with limits.scope(), Workers(limits.threads, limits.check) as workers:
        if not was_loaded:
            limits.hold(int(min(_NUMBA_BYTES, limits.max_memory / 2)), "numba")
        return result_of(search(ArrayKernel(problem, limits, workers)))


def lasting_kernel(problem: Problem, limits: Limits, choice: KernelName) -> Kernel:
    """The quickest kernel there is, on one thread, for long work that outlasts one call."""
    if choice == "python" or is_circuit_like(problem, limits) or not LOADER.load_or_compile(limits):
        return IntKernel(problem, limits)
    from .compiled.arrays import ArrayKernel

    return ArrayKernel(problem, limits, Workers(1, limits.check))


def result_of(steps: Generator[object, None, Result]) -> Result:
    while True:
        try:
            next(steps)
        except StopIteration as end:
            return cast(Result, end.value)


class _Switch:
    """Counts the work of one search in Python, and prepares the compiled kernel when that pays.

    Seconds are reckoned from the work and not read off the clock, so that a rerun switches at the
    same point.
    """

    # Both are shared by all searches of the process.
    python_seconds = 0.0
    has_hinted = False

    def __init__(self, ledger: Ledger) -> None:
        self._limits, self._show = ledger.limits, ledger.options.show_compiling
        self._seconds = 0.0
        self._has_tried_loading = self._has_tried_compiling = False

    def is_ready_after(self, seconds: float) -> bool:
        self._seconds += seconds
        if not LOADER.is_loaded and self._seconds > _SMALL_JOB_SECONDS:
            _Switch.python_seconds += seconds
            self._prepare()
        return LOADER.is_loaded and self._seconds > _SET_UP_SECONDS

    def _prepare(self) -> None:
        limits = self._limits
        if _Switch.python_seconds > _LOAD_SECONDS and not self._has_tried_loading:
            self._has_tried_loading = True
            LOADER.load(limits)
        if _Switch.python_seconds > _SECONDS_BEFORE_COMPILING and not self._has_tried_compiling:
            self._has_tried_compiling = True
            if (allowed := _COMPILING_SHARE * limits.remaining) >= _LEAST_COMPILING_SECONDS:
                LOADER.load_or_compile(limits, self._show, most_seconds=allowed)
        if not LOADER.is_loaded and not _Switch.has_hinted:
            self._hint_if_slow()

    def _hint_if_slow(self) -> None:
        if LOADER.obstacle is None and self._has_tried_compiling:
            cause = "the timeout is too short to compile it; call carefulsync.compile_kernel() once"
        elif LOADER.is_broken or (LOADER.obstacle and self._limits.elapsed > _SLOW_SECONDS):
            cause = str(LOADER.obstacle)
        else:
            return
        _Switch.has_hinted = True
        gain = "the compiled kernel makes large searches many times quicker"
        warn_user(SlowSearchWarning(f"this search runs in pure Python; {gain}, but {cause}"))
