"""Compiling the entry points into a cache, and loading them from it.

numba's own cache looks only at the file of the function that it loads. It would miss a change in a
helper or a constant, and old code with new constants gives wrong answers. So numba is pointed at a
folder whose name depends on all the sources and constants, and on the processor.
"""

from __future__ import annotations

import importlib
import pkgutil
import platform
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

import llvmlite
import numba
from numba.core import event
from numba.core.registry import cpu_target

from ...runtime.cache import CacheFolder, CacheKey, digest, writable_root
from .jit import ENTRY_POINTS

_HERE = Path(__file__).parent


def _compiled_modules() -> list[ModuleType]:
    names = sorted(module.name for module in pkgutil.iter_modules([str(_HERE)]))
    return [importlib.import_module(f"{__package__}.{name}") for name in names]


def _sources() -> Iterator[object]:
    for module in _compiled_modules():
        yield Path(str(module.__file__)).read_bytes()
        # numba freezes the numbers that a function uses, wherever they were imported from.
        yield sorted(item for item in vars(module).items() if isinstance(item[1], int | float))


# Taken on import, so that it describes the code in memory even if the files are upgraded later.
_KEY = CacheKey(
    installation=digest([_HERE]),
    sources=digest(_sources()),
    machine=digest(
        [
            cpu_target.target_context.codegen().magic_tuple(),
            (platform.python_version(), sys.implementation.cache_tag, getattr(sys, "abiflags", "")),
            (numba.__version__, llvmlite.__version__),
            (int(numba.config.OPT), numba.config.BOUNDSCHECK),
        ]
    ),
)


@cache
def cache_folder() -> CacheFolder:
    configured = [Path(numba.config.CACHE_DIR, "carefulsync")] if numba.config.CACHE_DIR else []
    return CacheFolder(writable_root([*configured, _HERE / "__pycache__" / "kernels"]), _KEY)


def compile_into(staging: str) -> None:
    """The work of the child process: fill a staging folder, and publish it under its own key."""
    for dispatcher, signature in ENTRY_POINTS:
        _cache_in(dispatcher, Path(staging))
        dispatcher.compile(signature)
    CacheFolder(Path(staging).parent, _KEY).publish(Path(staging))
    # Release 0.1.0 cached beside its bytecode, where pip leaves the files behind.
    for leftover in _HERE.parents[1].rglob("__pycache__/*.nb[ic]"):
        with suppress(OSError):
            leftover.unlink()


def compile_here(check: Callable[[], None]) -> None:
    """Compile in this process, which cannot be interrupted inside a function."""
    for dispatcher, signature in _missing():
        check()
        dispatcher._cache.disable()
        dispatcher.compile(signature)
        dispatcher.disable_compile()


def load_cached(check: Callable[[], None]) -> bool:
    """Load every entry point from the cache. Say False, without compiling, if that fails."""
    folder = cache_folder()
    if not folder.is_intact():
        return False
    with event.install_listener("numba:compile", _RefuseToCompile()):
        for dispatcher, signature in _missing():
            check()
            try:
                _cache_in(dispatcher, folder.path)
                dispatcher.compile(signature)
            except Exception:
                # Whatever is wrong with the folder, compiling again mends it.
                folder.discard()
                return False
            dispatcher.disable_compile()
    folder.mark_used()
    return True


def _missing() -> list[tuple[Any, str]]:
    return [entry for entry in ENTRY_POINTS if not entry[0].signatures]


def _cache_in(dispatcher: Any, folder: Path) -> None:
    configured, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        dispatcher.enable_caching()
    finally:
        numba.config.CACHE_DIR = configured


class _RefuseToCompile(event.Listener):  # type: ignore[misc]
    def __init__(self) -> None:
        self._thread = threading.get_ident()

    def on_start(self, _: object) -> None:
        if threading.get_ident() == self._thread:
            raise LookupError("the function is not in the cache")

    def on_end(self, _: object) -> None:
        """Nothing to undo."""
