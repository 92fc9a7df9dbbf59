"""Compiling and caching with numba."""

from __future__ import annotations

import atexit
import os
import shutil
import tempfile
import threading
from collections.abc import Callable
from functools import cache
from typing import Any, TypeAlias, TypeVar, cast

import numba
from numba.core import event

Function = TypeVar("Function", bound=Callable[..., Any])

#: Arrays of uint64 and of int64, and a SIMD vector. numba checks them; mypy cannot follow it.
Sets: TypeAlias = Any
Ints: TypeAlias = Any
Vector: TypeAlias = Any

_TYPES = {"Sets": "uint64[::1]", "Ints": "int64[::1]", "int": "int64", "bool": "boolean"}

_entry_points: list[tuple[Any, str]] = []
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def helper(function: Function) -> Function:
    """A function that only compiled code calls."""
    return cast(Function, numba.njit(function, no_cpython_wrapper=True, **_OPTIONS))


def inlined(function: Function) -> Function:
    """A helper so small that a call would cost more than its work."""
    options = _OPTIONS | {"forceinline": True}
    return cast(Function, numba.njit(function, no_cpython_wrapper=True, **options))


def entry_point(function: Function) -> Function:
    """A function that Python calls. It is compiled once, for the types in its annotations."""
    try:
        dispatcher = numba.njit(function, cache=True, **_OPTIONS)
    except RuntimeError:
        # Neither the installation nor the user's cache folder can be written to.
        configured, numba.config.CACHE_DIR = numba.config.CACHE_DIR, _scratch_cache()
        try:
            dispatcher = numba.njit(function, cache=True, **_OPTIONS)
        finally:
            numba.config.CACHE_DIR = configured
    types = [_TYPES[hint] for name, hint in function.__annotations__.items() if name != "return"]
    _entry_points.append((dispatcher, f"({', '.join(types)},)"))
    return cast(Function, dispatcher)


@cache
def _scratch_cache() -> str:
    folder, owner = tempfile.mkdtemp(prefix="carefulsync-"), os.getpid()

    @atexit.register
    def remove() -> None:
        if os.getpid() == owner:
            shutil.rmtree(folder, ignore_errors=True)

    return folder


def cache_environment() -> dict[str, str]:
    """What a child process needs in order to compile into the cache that this one reads."""
    return {"NUMBA_CACHE_DIR": _scratch_cache()} if _scratch_cache.cache_info().currsize else {}


def compile_all() -> None:
    for dispatcher, signature in _entry_points:
        dispatcher.compile(signature)


class _NotCached(Exception):
    pass


class _RefuseToCompile(event.Listener):  # type: ignore[misc]
    def __init__(self) -> None:
        self._thread = threading.get_ident()

    def on_start(self, _: object) -> None:
        if threading.get_ident() == self._thread:
            raise _NotCached

    def on_end(self, _: object) -> None:
        """Nothing to undo."""


def load_cached(check: Callable[[], None]) -> bool:
    """Load every entry point from the cache. Say False, without compiling, if one is missing."""
    with event.install_listener("numba:compile", _RefuseToCompile()):
        for dispatcher, signature in _entry_points:
            if not dispatcher.signatures:
                check()
                try:
                    dispatcher.compile(signature)
                except _NotCached:
                    return False
                dispatcher.disable_compile()
    return True
