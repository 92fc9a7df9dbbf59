"""The search strategies, by name. Each is a short recipe over `algorithms` or `cnf`."""

from __future__ import annotations

import math
from concurrent.futures import Executor
from typing import get_args

from ..arguments import check_progress, one_of
from ..backends import check_backend
from ..core.limits import Limits
from ..core.options import Encoding, Options, StrategyName
from ..labels import listing, quote
from .bidirectional import Auto, Bidirectional, Powerset
from .protocol import Strategy

_SAT_NAMES = ("binary", "incremental", "linear")
_ENCODINGS = get_args(Encoding)


def checked(options: Options, limits: Limits) -> tuple[Strategy, Options]:
    """The strategy that the options name, and the options with what follows from them."""
    strategy = _strategy(options.strategy, options.backend is not None)
    one_of("encoding", options.encoding, _ENCODINGS)
    check_progress(options.progress)
    if options.executor is not None and not isinstance(options.executor, Executor):
        raise ValueError(
            "executor must be a concurrent.futures.Executor, such as the get_executor() of a"
            f" Dask client, not {type(options.executor).__name__}"
        )
    if options.backend is not None:
        options = options._replace(backend=check_backend(options.backend))
    if isinstance(strategy, Bidirectional):
        options = options._replace(kernel=strategy.kernel)
    if options.prices is not None and not options.prices.are_equal:
        _refuse_with_costs(strategy, options, limits)
    return strategy, options


def _refuse_with_costs(strategy: Strategy, options: Options, limits: Limits) -> None:
    for option, is_given in {
        "backend": options.backend is not None,
        f"the {strategy.name} strategy": not isinstance(strategy, Auto | Bidirectional),
        "encoding": options.encoding != "tuned",
        "executor": options.executor is not None,
        "max_length": limits.max_length < math.inf,
    }.items():
        if is_given:
            raise ValueError(f"{option} does not work with letters that differ in cost; drop it")


def _strategy(choice: str | Strategy, has_backend: bool) -> Strategy:
    if isinstance(choice, str):
        name = "binary" if choice == "auto" and has_backend else choice
        if name in _SAT_NAMES:
            from .sat import Binary, Incremental, Linear

            return (Binary, Incremental, Linear)[_SAT_NAMES.index(name)]()
        makers = {"auto": Auto, "bidirectional": Bidirectional, "powerset": Powerset}
        choice = makers[name]() if name in makers else name
    if isinstance(choice, str | type) or not (hasattr(choice, "solve") and hasattr(choice, "name")):
        raise ValueError(
            f"unknown strategy {quote(choice)}; choose from {listing(get_args(StrategyName))},"
            " or pass an object with a name and a solve method"
        )
    if has_backend and isinstance(choice, Powerset | Bidirectional):
        raise ValueError(
            f"the {choice.name} strategy uses no SAT solver; drop the backend, or choose from"
            f" {listing(_SAT_NAMES)}"
        )
    return choice


def require_subset_search(strategy: Strategy, need: str) -> None:
    """Refuse the other strategies for a question that they cannot serve."""
    if not isinstance(strategy, Auto | Bidirectional | Powerset):
        raise ValueError(
            f"the {strategy.name} strategy needs {need}; choose from 'auto', 'bidirectional',"
            " 'powerset', with no backend"
        )
