"""Compiling the kernel ahead of time."""

from __future__ import annotations

from threading import Event

from ..core.limits import Limits, raising_limit_reached
from ..errors import SlowSearchWarning, warn_user
from ..kernels.loading import LOADER
from ..runtime.progress import progress_bar


def compile_kernel(
    *, timeout: float | None = None, cancel: Event | None = None, progress: bool = False
) -> None:
    """Compile the kernel of the ``fast`` extra now, keep it on disk, and load it.

    The *kernel* is the machine code that makes large searches quick. Without this call, the first
    large search has to wait while it is compiled. Call it in a Dockerfile, or before a
    cluster job. A kernel that is on disk already is only loaded. Nothing is returned.

    Args:
        timeout: The most seconds to take. The next call goes on from the parts that were finished.
        cancel: An event that another thread can set, to end the call as a timeout would.
        progress: Whether to show how far the compilation has come.

    Raises:
        BackendError: The ``fast`` extra is missing, or the kernel cannot be compiled.
        LimitReached: The timeout came first.

    >>> compile_kernel()
    """
    limits = Limits(timeout=timeout, cancel=cancel)
    with raising_limit_reached(), progress_bar("compiling the kernel", progress) as bar:
        LOADER.require(limits, "compile_kernel", bar.show if bar else None)
    from ..kernels.compiled.caching import CACHE

    if CACHE.is_temporary:
        cause = "no cache folder can be written, so the next process must compile the kernel again"
        warn_user(SlowSearchWarning(f"{cause}; set NUMBA_CACHE_DIR to a folder that can"))
