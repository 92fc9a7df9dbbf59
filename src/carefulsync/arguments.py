"""Checks on users' arguments, shared so that every function refuses in the same words."""

from __future__ import annotations

import operator
from collections.abc import Collection
from numbers import Real
from typing import Any, TypeVar

from .labels import listing, quote

Choice = TypeVar("Choice", bound=str)


def whole_number(name: str, value: Any, least: int) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        number = least - 1
    if number < least or isinstance(value, bool):
        raise ValueError(f"{name} must be a whole number, {least} or more, not {quote(value)}")
    return number


def amount(name: str, value: Any, unit: str) -> float:
    # Written with `not` so that NaN fails too.
    if not isinstance(value, Real) or isinstance(value, bool) or not float(value) >= 0:
        raise ValueError(f"{name} must be a number of {unit}, 0 or more, not {quote(value)}")
    return float(value)


def one_of(name: str, value: Choice, choices: Collection[str]) -> Choice:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"unknown {name} {quote(value)}; choose from {listing(choices, 40)}")
    return value


def check_progress(progress: object) -> object:
    if not (callable(progress) or progress is None or isinstance(progress, bool)):
        raise ValueError(f"progress must be True, False or a callable, not {quote(progress)}")
    return progress
