"""How the user wants a search to be run, as one record that is passed inward."""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import Executor
from typing import TYPE_CHECKING, Literal, NamedTuple

from ..result import Bounds

if TYPE_CHECKING:
    from ..backends.protocol import BackendChoice
    from ..search.protocol import Strategy
    from .prices import Prices

Encoding = Literal["paper", "tuned"]
KernelName = Literal["auto", "python", "numba"]
#: The names of the strategies. A type checker finds a misspelling in a variable of this type.
StrategyName = Literal["auto", "bidirectional", "powerset", "binary", "incremental", "linear"]
Report = Callable[[Bounds], object]
#: True for a bar, or a callable that is given each new `Bounds`.
Progress = bool | Report | None


class Options(NamedTuple):
    """`shortest_csw` describes the first seven. The others follow from them."""

    strategy: str | Strategy = "auto"
    backend: BackendChoice | None = None
    encoding: Encoding = "tuned"
    progress: Progress = None
    checkpoint: object = None
    executor: Executor | None = None
    prices: Prices | None = None
    #: The kernel that the strategy asks for, which holds for every stage of the call.
    kernel: KernelName = "auto"
    #: Whether a proof that is out of reach leaves the rest of a timeout to the word.
    shares_time: bool = False
    #: If the call has a progress bar: shows how many of the kernel's parts are compiled.
    show_compiling: Callable[[int, int], None] | None = None
