"""The two searches that use the distances of triples, and which of them gets the time.

Cores are far quicker on mazes, and screening whole levels is quicker on controllers. Nothing tells
which beforehand. So each rules out one length after another on its own, and the one that took less
work for the same length leads.
"""

from __future__ import annotations

from collections.abc import Iterator

from ...core.ledger import Ledger
from ...core.schedule import Method, turns_to_the_end
from ..exact import learned_cores, triple_search
from ..findings import Findings

# The method that leads gets this many times the work of the other.
_LEAD = 20


def _cores_share(run: Findings[Ledger]) -> float:
    by_levels, by_cores = (run.work_for[own.METHOD] for own in (triple_search, learned_cores))
    bound = max(by_levels.keys() & by_cores.keys(), default=None)
    if bound is None:
        return 1
    # In the middle of a long horizon, the levels may already have lost.
    is_ahead = max(by_cores) > max(by_levels) and run.work_of[learned_cores.METHOD] < run.work / 2
    return _LEAD if is_ahead or by_cores[bound] < by_levels[bound] else 1 / _LEAD


RACE: tuple[Method[Findings[Ledger]], ...] = (
    Method("screened levels", triple_search.triple_steps, share=1),
    Method(
        "learned cores", learned_cores.core_steps, applies=learned_cores.applies, share=_cores_share
    ),
)


def race(run: Findings[Ledger]) -> Iterator[float]:
    own = Findings(run.kernel, run.ledger)
    own.pairs = run.pairs
    triple_search.make_table(own)
    return turns_to_the_end(RACE, own, lambda: run.ledger.is_settled)
