"""Stand-ins for modules that have moved, since pickles name the module of each class."""

from __future__ import annotations

import importlib
import sys
from collections.abc import Mapping
from types import ModuleType, SimpleNamespace

#: Each module of release 0.1.0 whose classes were pickled, with the present home of each.
#: A class with no home was part of an object that is now built again when it is unpickled.
_MOVED: dict[str, Mapping[str, str | None]] = {
    "bounds": {},
    "bounds.pairs": {"PairDistances": None},
    "certificate": {"Certificate": "questions.certificate"},
    "limits": {"Limits": "core.limits"},
    "problem": {"Problem": "core.problem"},
    "search.subset": {"Bidirectional": "search.bidirectional"},
}


class _MovedModule(ModuleType):
    def __getattr__(self, name: str) -> object:
        package, _, module = self.__name__.partition(".")
        if name not in _MOVED[module]:
            raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")
        home = _MOVED[module][name]
        if home is None:
            return SimpleNamespace
        return getattr(importlib.import_module(f"{package}.{home}"), name)


def register(package: str) -> None:
    for module in _MOVED:
        sys.modules[f"{package}.{module}"] = _MovedModule(f"{package}.{module}")
