"""One search for a shortest word, in numbers: from a problem and the options to a verdict."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager
from typing import Any, TypeVar, cast

from ..core.directing import DirectingProblem
from ..core.ledger import Ledger, Verdict, adopt_word, aside_from, verdict_of
from ..core.limits import LOGGER, Limits, Stop, stopping
from ..core.options import Options, Report
from ..core.problem import Problem, Word
from ..errors import CarefulSyncError, LimitReached
from ..result import Bounds
from ..runtime.progress import ProgressBar
from ..search import checked, require_subset_search
from ..search.bidirectional import Auto, Bidirectional, Powerset
from ..search.protocol import Search, Strategy
from ..search.relaxation import Relaxation

Answer = TypeVar("Answer")

#: How long after a timeout a search that has no word yet may still look for one.
GRACE_SECONDS = 0.25
# A call that was cut short very soon gets only this share of its time again.
_GRACE_SHARE = 1 / 4
# On more states, merely setting up that search would take longer.
_MOST_GRACE_STATES = 50_000


def search_shortest(
    problem: Problem | DirectingProblem,
    limits: Limits,
    options: Options,
    *,
    weights: Sequence[int],
    known: Iterable[Word],
    relax: Callable[[Problem], Problem | None],
    checkpoint: Callable[[Ledger], AbstractContextManager[bool]],
) -> Verdict:
    """Run the strategy until it has a proof or meets a limit.

    Args:
        weights: Those of the letters, if they differ.
        known: Words to start from.
        relax: Makes an easier problem that every true word serves, if there is one.
        checkpoint: Fills a ledger from a file, says whether there was one, and keeps it up.
    """
    strategy, options = checked(options, limits)
    # The other strategies are there to be compared and studied, so they get no help.
    is_ours = isinstance(strategy, Auto | Bidirectional)

    def search() -> None:
        if is_ours and isinstance(ledger, Search) and (relaxed := relax(ledger.problem)):
            ledger.relaxation = Relaxation(relaxed, ledger)
        is_resumed = saving.enter_context(checkpoint(ledger))
        for word in known:
            ledger.offer(word)
        # A proof that the user has come back to gets all the time.
        if is_ours and not is_resumed and limits.timeout < math.inf:
            ledger.options = options._replace(shares_time=True)
        LOGGER.debug("the strategy %s begins, on %d states", strategy.name, problem.size)
        if not (is_resumed and ledger.is_settled):
            _solve(strategy, problem, ledger)

    with reporting(options) as (report, options), ExitStack() as saving:
        if isinstance(problem, Problem):
            ledger: Ledger = Search(problem, limits, report, options.backend, options.encoding)
        else:
            ledger = Ledger(problem, limits, report)
        ledger.options, ledger.weights = options, weights
        with limits.scope():
            stop = stopped(search)
        if stop is not None and not ledger.is_settled:
            _improve_best(problem, ledger, stop)
    return verdict_of(ledger, strategy.name, stop)


def _solve(strategy: Strategy, problem: Problem | DirectingProblem, ledger: Ledger) -> None:
    if isinstance(problem, DirectingProblem):
        from ..algorithms.directing.search import directing_search

        require_subset_search(strategy, "a deterministic automaton")
        directing_search(problem, ledger, forward_only=isinstance(strategy, Powerset))
        return
    if ledger.weights:
        from ..algorithms.costs.schedule import prove_cheapest

        prove_cheapest(problem, ledger)
        return
    assert isinstance(ledger, Search)
    if isinstance(ledger.relaxation, Search):
        # The shortest word of the relaxed problem usually serves the true one too.
        ledger.relaxation.options = ledger.options
        with ledger.limits.scope():
            strategy.solve(ledger.relaxation)
        if ledger.is_settled:
            return
        ledger.relaxation = None
    strategy.solve(ledger)


def _improve_best(problem: Problem | DirectingProblem, ledger: Ledger, stop: Stop) -> None:
    """Give a search that ended early the word that `short_csw` would find, if time allows."""
    from ..algorithms.directing.search import find_directing_word
    from ..algorithms.schedules.shortening import last_word

    limits, aside = ledger.limits, aside_from(ledger, problem)
    if stop.limit in ("timeout", "cancelled"):
        if problem.size > _MOST_GRACE_STATES:
            return
        limits.restart_clock(min(GRACE_SECONDS, _GRACE_SHARE * limits.elapsed))
    if isinstance(problem, Problem):
        stopped(lambda: last_word(problem, aside, is_first=ledger.best is None))
    else:
        stopped(lambda: find_directing_word(problem, aside))
    adopt_word(ledger, aside)


@contextmanager
def reporting(options: Options) -> Iterator[tuple[Report | None, Options]]:
    """What hears of each new bound, and the options with the bar if there is one."""

    def in_costs(report: Report) -> Report:
        prices = options.prices
        return report if prices is None else lambda own: report(Bounds(*prices.bounds(*own)))

    if options.progress is not True:
        yield in_costs(options.progress) if options.progress else None, options
        return
    with closing(ProgressBar("lower/upper bound")) as bar:
        with_bar = options._replace(show_compiling=bar.show_compiling)
        yield in_costs(lambda bounds: bar.show(*bounds)), with_bar


def concluded(verdict: Verdict, best: Answer | None) -> Answer | None:
    """The best answer or None if that is proven, and otherwise `LimitReached`."""
    if verdict.is_proven:
        return best
    if (stop := verdict.stop) is None:
        name = verdict.stats.strategy
        raise CarefulSyncError(f"the strategy {name} returned before it had a proof")
    raise LimitReached(stop.limit, verdict.lower_bound, cast(Any, best), stop.detail)


def stopped(work: Callable[[], object]) -> Stop | None:
    """Do the work, and give the limit that ended it, cut loose from the memory that it held."""
    try:
        with stopping():
            work()
    except Stop as stop:
        return Stop(stop.limit, stop.detail)
    return None
