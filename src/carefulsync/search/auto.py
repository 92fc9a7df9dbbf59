"""The ``"auto"`` strategy."""

from __future__ import annotations

from .bidirectional import Bidirectional
from .binary import Binary
from .protocol import Strategy


def automatic_strategy(has_backend: bool) -> Strategy:
    return Binary() if has_backend else Bidirectional()
