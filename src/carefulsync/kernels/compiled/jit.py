"""The decorators that mark functions for numba. `caching` compiles and loads them."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar, cast

import numba

Function = TypeVar("Function", bound=Callable[..., Any])

#: Arrays of the types below, and a SIMD vector. Only numba can check them.
Sets: TypeAlias = Any
Ints: TypeAlias = Any
Shorts: TypeAlias = Any
Halves: TypeAlias = Any
Floats: TypeAlias = Any
Singles: TypeAlias = Any
Bytes: TypeAlias = Any
Vector: TypeAlias = Any

_TYPES = {
    "Sets": "uint64[::1]",
    "Ints": "int64[::1]",
    "Shorts": "int32[::1]",
    "Halves": "int16[::1]",
    "Floats": "float64[::1]",
    "Singles": "float32[::1]",
    "Bytes": "uint8[::1]",
    "int": "int64",
    "float": "float64",
    "bool": "boolean",
}

#: Each function that Python calls, with its one signature.
ENTRY_POINTS: list[tuple[Any, str]] = []
#: The larger functions that only compiled code calls. They are cached too, so that a compilation
#: that is cut short loses little.
HELPERS: list[Any] = []
# Only heuristics use floating point, so LLVM may reorder its sums.
_OPTIONS = {
    "nogil": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "fastmath": {"reassoc"},
}


def _compiled_once(function: Function, **options: bool) -> Function:
    """numba would compile a helper again for each constant that it is called with. That only takes
    time, since LLVM makes use of the constants anyway."""
    dispatcher = numba.njit(function, no_cpython_wrapper=True, **_OPTIONS, **options)
    resolve = dispatcher.get_call_template
    dispatcher.get_call_template = lambda given, named: resolve(
        tuple(map(numba.types.unliteral, given)), named
    )
    return cast(Function, dispatcher)


def helper(function: Function) -> Function:
    """A function that only compiled code calls."""
    HELPERS.append(_compiled_once(function))
    return cast(Function, HELPERS[-1])


def inlined(function: Function) -> Function:
    """A helper so small that a call would cost more than its work."""
    return _compiled_once(function, forceinline=True)


def entry_point(function: Function) -> Function:
    """A function that Python calls. It is compiled once, for the types in its annotations."""
    dispatcher = numba.njit(function, **_OPTIONS)
    types = [_TYPES[hint] for name, hint in function.__annotations__.items() if name != "return"]
    ENTRY_POINTS.append((dispatcher, f"({', '.join(types)},)"))
    return cast(Function, dispatcher)
