"""Questions with costs: the searches speak of weights, and the user hears of costs."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

import attrs

from ..automaton import Automaton
from ..core.prices import Prices
from ..errors import CostLimitReached, LimitReached
from ..result import SyncWord

Found = TypeVar("Found", bound=SyncWord[Any, Any])


def with_costs(
    cost: Mapping[Any, float] | None,
    automaton: Automaton[Any, Any],
    search: Callable[[Prices | None], Found | None],
) -> Found | None:
    """Run a search whose lower bounds are weights, and turn its answer or its limit into costs."""
    if cost is None:
        return search(None)
    prices = Prices(cost, automaton)

    def priced(found: Found, lower_bound: int) -> Found:
        least, own = prices.bounds(lower_bound, prices.weight_of(found))
        return attrs.evolve(found, lower_bound=least, cost=own)

    try:
        found = search(prices)
    except LimitReached as reached:
        best: Any = reached.best
        best = best and priced(best, reached.lower_bound)
        bound = best.lower_bound if best else prices.cost(reached.lower_bound)
        raise CostLimitReached(reached.limit, bound, best, reached.detail) from None
    return found and priced(found, found.lower_bound)
