"""Compiling the entry points into a cache, and loading them from it.

numba's own cache looks only at the file of the function that it loads. It would miss a change in a
helper or a constant, and old code with new constants gives wrong answers. It also cannot read from
a folder that it cannot write to. So each entry point is given a cache of ours, whose name depends
on all the sources and constants, and on the processor.
"""

from __future__ import annotations

import gc
import importlib
import pickle
import pkgutil
import platform
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from types import ModuleType
from typing import Any

import llvmlite
import numba
from numba.core import serialize
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.registry import cpu_target

from ...runtime.cache import CodeCache, digest, user_roots
from .jit import ENTRY_POINTS, HELPERS

_HERE = Path(__file__).absolute().parent
_OWN_ROOT = _HERE / "__pycache__" / "kernels"
# numba makes millions of objects, and Python would spend a tenth of its time looking through them.
_OBJECTS_PER_COLLECTION = 100_000


def _compiled_modules() -> list[ModuleType]:
    found = pkgutil.walk_packages([str(_HERE)], f"{__package__}.")
    return list(map(importlib.import_module, sorted(module.name for module in found)))


def _sources() -> Iterator[object]:
    for module in _compiled_modules():
        yield Path(str(module.__file__)).read_bytes()
        # numba freezes the numbers that a function uses, wherever they were imported from.
        yield sorted(item for item in vars(module).items() if isinstance(item[1], int | float))


# Taken on import, so that it describes the code in memory even if the files are upgraded later.
_SOURCES = digest(_sources())
_MACHINE = digest(
    [
        cpu_target.target_context.codegen().magic_tuple(),
        (platform.python_version(), sys.implementation.cache_tag, getattr(sys, "abiflags", "")),
        (numba.__version__, llvmlite.__version__),
        (int(numba.config.OPT), numba.config.BOUNDSCHECK),
    ]
)
_CONFIGURED_ROOTS = [Path(numba.config.CACHE_DIR, "carefulsync")] if numba.config.CACHE_DIR else []
_ROOTS = [root.absolute() for root in (*_CONFIGURED_ROOTS, _OWN_ROOT, *user_roots())]
CACHE = CodeCache(_ROOTS, _SOURCES, _MACHINE)


class _NotCached(Exception):
    """Keeps numba from compiling a function that the cache lacks."""


class _CachedFunction(NullCache):  # type: ignore[misc]
    """What numba asks for compiled code before it compiles a function, and tells afterwards."""

    def __init__(self, cache: CodeCache, dispatcher: Any, may_compile: bool) -> None:
        self._cache, self._name, self._may_compile = cache, _name_of(dispatcher), may_compile

    def _file(self, signature: object) -> str:
        """An entry point has one signature, given as text. A helper may have several."""
        return self._name if isinstance(signature, str) else f"{self._name}.{digest([signature])}"

    def load_overload(self, signature: object, context: Any) -> Any:
        context.refresh()
        for code in self._cache.copies(self._file(signature)):
            # Whatever is wrong with a copy, compiling again mends it.
            with suppress(Exception):
                return CompileResult._rebuild(context, *pickle.loads(code))
        if not self._may_compile:
            raise _NotCached
        return None

    def save_overload(self, signature: object, compiled: Any) -> None:
        self._cache.store(self._file(signature), serialize.dumps(compiled._reduce()))


def _name_of(dispatcher: Any) -> str:
    return f"{dispatcher.__module__.rpartition('.')[2]}.{dispatcher.__name__}"


def _make_ready(
    cache: CodeCache, check: Callable[[], None], *, may_compile: bool, first: int = 0
) -> None:
    for dispatcher in HELPERS:
        dispatcher._cache = _CachedFunction(cache, dispatcher, may_compile)
    for dispatcher, signature in ENTRY_POINTS[first:] + ENTRY_POINTS[:first]:
        if not dispatcher.signatures:
            check()
            dispatcher._cache = _CachedFunction(cache, dispatcher, may_compile)
            dispatcher.compile(signature)
            dispatcher.disable_compile()


def functions_cached() -> tuple[int, int]:
    """How many entry points the cache has, and how many there are."""
    cached = sum(any(CACHE.copies(_name_of(dispatcher))) for dispatcher, _ in ENTRY_POINTS)
    return cached, len(ENTRY_POINTS)


def load_cached(check: Callable[[], None]) -> bool:
    """Load every entry point from the cache. Say False, without compiling, if that fails."""
    cached, total = functions_cached()
    if cached == total:
        with suppress(_NotCached):
            _make_ready(CACHE, check, may_compile=False)
            return True
    return False


def compile_missing(check: Callable[[], None], cache: CodeCache = CACHE, first: int = 0) -> None:
    """Compile and cache what the cache lacks. This cannot be interrupted inside a function."""
    _make_ready(cache, check, may_compile=True, first=first)
    with suppress(OSError):
        cache.remove_outdated(_OWN_ROOT)


def compiler_program(child: int, children: int) -> str:
    """The statements by which one of some child processes fills this process's cache.

    Each goes round all the functions, from a place of its own, and finds the others' in the cache.
    """
    roots = [str(root) for root in (CACHE.writable_folder.parent, *_ROOTS)]
    first = len(ENTRY_POINTS) * child // children
    return f"from {__name__} import compile_in_child; compile_in_child({roots!r}, {first})"


def compile_in_child(roots: Sequence[str], first: int) -> None:
    gc.set_threshold(_OBJECTS_PER_COLLECTION)
    compile_missing(lambda: None, CodeCache(map(Path, roots), _SOURCES, _MACHINE), first)
