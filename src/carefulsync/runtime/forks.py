"""What a forked copy of this process must not inherit.

The copy has every lock and open file of ours, but none of the threads that would release them.
"""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, Any

_descriptors: set[int] = set()


def after_fork(renew: Callable[[], object]) -> None:
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(after_in_child=renew)


@contextmanager
def kept_from_forks(descriptor: int) -> Iterator[None]:
    """A copy would hold a pipe open, or a file locked, after this process has ended."""
    _descriptors.add(descriptor)
    try:
        yield
    finally:
        _descriptors.discard(descriptor)


def _release_descriptors() -> None:
    while _descriptors:
        with suppress(OSError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
            os.dup2(nowhere.fileno(), _descriptors.pop(), inheritable=False)


after_fork(_release_descriptors)

if TYPE_CHECKING:
    from functools import cached_property as cached_property  # noqa: TID251
else:

    class cached_property:
        """Before Python 3.12, the one in `functools` holds a lock that all instances share. A copy
        that is forked while another thread has that lock would wait for ever."""

        def __init__(self, method: Callable[[Any], Any]) -> None:
            self._method, self.__doc__ = method, method.__doc__

        def __get__(self, instance: Any, _: object = None) -> Any:
            if instance is None:
                return self
            return vars(instance).setdefault(self._method.__name__, self._method(instance))
