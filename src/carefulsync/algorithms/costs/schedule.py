"""Which methods run where letters differ in weight. A search by length finds the first word."""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator
from contextlib import closing
from itertools import chain

from ...core.ledger import Ledger, aside_from
from ...core.problem import Problem
from ...core.schedule import NOT_YET, Method, take_turns, turns_to_the_end
from ...kernels.protocol import Kernel
from ..bounds.pair_distances import work_of_triples
from ..exact.triple_search import table_fits, table_work
from ..findings import Findings
from ..reductions import drop_useless_goals, run_merged
from ..schedules.shortening import SHORT_WORK, short_word_steps
from .cheapest import METHOD, CheapestSearch
from .stretching import stretch

# Each round of the heuristics has this many times the effort of the last.
_WIDENING = 3
# Their share beside the proof. More finds the cheapest word sooner, which spares the proof sets.
_CHEAPENING_SHARE = 1 / 8
# The work of the proof before they begin, and what it gets at effort 1 where a good word will do.
_PROOF_FIRST = 20 * SHORT_WORK
# More effort than this all goes to the word.
_MOST_PROOF_EFFORT = 100


class Costing(Findings[Ledger]):
    search: CheapestSearch | None = None


def _first_word(run: Costing) -> Iterator[float]:
    """Whether there is a word does not depend on the weights, and no letter weighs less than the
    first."""
    ledger, aside = run.ledger, aside_from(run.ledger, run.problem)
    with closing(short_word_steps(run.whole_kernel, aside, effort=1)) as steps:
        for work in chain(steps, [0]):
            ledger.method = aside.settled_by
            if aside.is_impossible:
                ledger.rule_out_all()
            if aside.best is not None:
                ledger.offer(aside.best)
            ledger.rule_out(aside.lower_bound * ledger.weights[0] - 1)
            yield work


def _wants_a_first_word(run: Costing) -> bool:
    """Once it has begun, that search goes on to shorten its word."""
    return run.ledger.best is None or "short word" in run.work_of


def _has_a_word(run: Costing) -> bool:
    return run.ledger.best is not None


def _bands(run: Costing) -> Iterator[float]:
    try:
        run.search = CheapestSearch(run.kernel, run.ledger)
        yield from run.search.steps()
    finally:
        run.search = None


def _add_triples(run: Costing) -> None:
    with run.account.in_use():
        assert run.search is not None
        run.search.add_triples()


def _once_triples_are_due(run: Costing) -> float:
    is_due = run.work_of[METHOD] >= work_of_triples(run) and table_fits(run)
    return 0 if is_due else NOT_YET


def _cheapen(run: Costing) -> Iterator[float]:
    """Rounds of growing effort, until the effort that was asked for."""
    effort = min(run.effort, 1)
    while effort <= run.effort:
        yield from stretch(run.whole_kernel, run.ledger, effort)
        effort *= _WIDENING


def _has_few_states(run: Costing) -> bool:
    return run.problem.size <= run.tuning.most_dense_states


def _proof_has_work_left(run: Costing) -> bool:
    work = run.work_of[METHOD] * run.kernel.costs.slowness
    return _has_few_states(run) and work < _PROOF_FIRST * min(run.effort, _MOST_PROOF_EFFORT)


def _proof_is_under_way(run: Costing) -> bool:
    return run.search is not None


def _after_a_little_proof(run: Costing) -> float:
    return 0 if run.work_of[METHOD] * run.kernel.costs.slowness >= _PROOF_FIRST else NOT_YET


# fmt: off
CHEAPEST: tuple[Method[Costing], ...] = (
    Method("short word", _first_word, applies=_wants_a_first_word),
    Method("last letter", drop_useless_goals),
    Method("triple distances", _add_triples, applies=_proof_is_under_way,
           starts=_once_triples_are_due, first_step=table_work),
    Method(METHOD, _bands, applies=_has_a_word, share=1),
    Method("stretching", _cheapen, applies=_proof_is_under_way, starts=_after_a_little_proof,
           share=_CHEAPENING_SHARE),
)
CHEAP: tuple[Method[Costing], ...] = (
    Method(METHOD, _bands, applies=_proof_has_work_left),
    Method("stretching", _cheapen),
)
# fmt: on


def prove_cheapest(problem: Problem, ledger: Ledger) -> None:
    def search(kernel: Kernel) -> Generator[float, None, None]:
        run = Costing(kernel, ledger, math.inf)
        return turns_to_the_end(CHEAPEST, run, lambda: ledger.is_settled)

    run_merged(search, problem, ledger)


def cheap_word_steps(kernel: Kernel, ledger: Ledger, effort: float) -> Generator[float, None, None]:
    """Make the ledger's word cheaper."""
    return take_turns(CHEAP, Costing(kernel, ledger, effort), lambda: ledger.is_settled)
