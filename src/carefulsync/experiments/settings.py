"""Describing a run's settings, so that a file from another run is recognised."""

from __future__ import annotations

import inspect
import pickle
import re
from collections.abc import Mapping, Set
from functools import partial
from typing import Any, get_args

from ..arguments import one_of
from ..questions.kinds.careful import shortest_csw
from ..questions.kinds.directing import shortest_directing_word
from .samples import Kind

_FOR_ONE_SEARCH = ("progress", "checkpoint", "executor", "cancel")


def describe(value: object) -> str:
    """A text that is the same in every process."""
    if isinstance(value, partial):
        keywords = (f"{key}={describe(item)}" for key, item in sorted(value.keywords.items()))
        return f"{describe(value.func)}({', '.join([*map(describe, value.args), *keywords])})"
    if inspect.isroutine(value) or inspect.isclass(value):
        return value.__qualname__
    if isinstance(value, Set):
        return f"{{{', '.join(sorted(map(describe, value)))}}}"
    return re.sub(r" at 0x[0-9a-fA-F]+", "", repr(value))


def solver_settings(kind: Kind, options: Mapping[str, Any]) -> dict[str, Any]:
    one_of("kind", kind, get_args(Kind))
    solver = shortest_csw if kind in ("careful", "exact") else shortest_directing_word
    known = [
        p.name for p in inspect.signature(solver).parameters.values() if p.kind is p.KEYWORD_ONLY
    ]
    for name in options:
        one_of("option", name, [option for option in known if option not in _FOR_ONE_SEARCH])
    kept = {k: describe(v) for k, v in sorted(options.items()) if k != "threads" and v is not None}
    return {"kind": kind, "options": kept}


def can_travel(value: object) -> bool:
    """Whether another process could unpickle it. Lambdas and a notebook's functions cannot go."""
    try:
        return b"__main__" not in pickle.dumps(value)
    except (pickle.PicklingError, AttributeError, TypeError):
        return False
