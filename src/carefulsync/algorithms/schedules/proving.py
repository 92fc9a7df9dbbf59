"""Proving a word shortest. No one method is best on every automaton, so several take turns.

The search from both ends leads, until the sets nearly double with each letter. Then the closing
search leads, and the search from both ends keeps a small share to show if that was a mistake. All
report to one ledger, so each gains from the others' bounds.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator
from contextlib import closing

import attrs

from ...core.ledger import Ledger
from ...core.problem import Problem
from ...core.schedule import ALL, LAST, NOT_YET, Method, run_schedule, take_turns
from ...kernels.protocol import Kernel
from ..bounds import pair_distances
from ..exact import bit_table_search, breadth_first_search, triple_search
from ..exact.closing_plan import closing_work
from ..exact.closing_search import ClosingSearch
from ..exact.meet_in_the_middle import both_ends
from ..findings import Findings
from ..reductions import run_merged
from .deciding import FIRST_WORD, HELPERS, LAST_LETTER
from .racing import race
from .shortening import short_word_steps
from .time_sharing import Outlook

# While the closing search leads, the levels get this share of the work and of the memory.
_REVIEW_WORK, _REVIEW_MEMORY = 1 / 64, 1 / 16
# The work of starting the closing search, for each pair of states.
_CLOSING_SET_UP = 1 / 8
# The proof's share of the timeout where the user has asked for a short word only.
_PROOF_SHARE = 0.04


class Proof(Findings[Ledger]):
    def __init__(self, kernel: Kernel, ledger: Ledger, outlook: Outlook) -> None:
        super().__init__(kernel, ledger)
        self.outlook = outlook
        #: Whether the closing search has begun, and has not ended.
        self.is_closing = False

    def review(self) -> None:
        if self.meeting is not None and not self.has_many_goals:
            self.closing_work = closing_work(
                self.meeting.forward, self.meeting.backward, self.ledger
            )

    @property
    def closing_leads(self) -> bool:
        return self.is_closing and self.closing_work > 0


def _levels_have_room(run: Proof) -> bool:
    if not run.closing_leads or run.meeting is None:
        return True
    held = run.meeting.forward.account.held + run.meeting.backward.account.held
    return run.limits.fits(held / _REVIEW_MEMORY)


def _levels_share(run: Proof) -> float:
    return _REVIEW_WORK if run.closing_leads else 1


def _plain_search(run: Proof) -> Iterator[float]:
    """With several starts it stays on, since it follows one set where the levels follow many."""
    for work in breadth_first_search.plain_steps(run.problem, run.ledger):
        yield work
        if len(run.problem.starts) == 1 and _plain_share(run) < ALL:
            return


def _plain_share(run: Proof) -> float:
    # Its steps stay in Python, so beside a compiled kernel they must be fewer.
    if run.work_of["breadth-first search"] < breadth_first_search.first_turn(run):
        return ALL
    return min(run.kernel.costs.slowness, 4) / (512 if run.closing_leads else 128)


def _last_letter_start(run: Findings[Ledger]) -> float:
    """With several starts, plain search often ends before the goals could be looked through."""
    return breadth_first_search.first_turn(run) if len(run.problem.starts) > 1 else 0


def _triples_start(run: Proof) -> float:
    has_bit_table = "bit table" in run.work_of
    if has_bit_table or not triple_search.is_promising(run):
        return NOT_YET
    # Once the closing search is under way, it usually ends before triples could gain on it.
    return (4 if run.is_closing else 1) * pair_distances.work_of_triples(run) - run.closing_work


def _triples_share(run: Proof) -> float:
    if not run.closing_work:
        return 4
    return ALL if run.work_of[triple_search.METHOD] < run.closing_work and not run.is_closing else 1


def _closing_start(run: Proof) -> float:
    """Its tables take about so much work, which is more than a short word needs in all."""
    return run.problem.size**2 * _CLOSING_SET_UP if run.closing_work else LAST


def _closing_search(run: Proof) -> Iterator[float]:
    try:
        search, run.is_closing = ClosingSearch(run.kernel, run.ledger), True
        # This ends the turn, so that levels which take too much memory are closed first.
        yield max(run.work, run.tuning.first_look, 1)
        if (executor := run.ledger.options.executor) is None:
            yield from search.steps()
            return
        from ..exact.cluster import Cluster

        with closing(Cluster(executor, run.kernel.problem, run.ledger)) as cluster:
            yield from search.steps(cluster.outcomes)
    finally:
        run.is_closing = False


def _is_hopeless(run: Proof) -> bool:
    return run.outlook.is_hopeless(run.next_work * run.kernel.costs.image_seconds)


# fmt: off
PROVING: tuple[Method[Proof], ...] = (
    Method("shortening",
           lambda run: run.outlook.aside(short_word_steps(run.whole_kernel, run.ledger, math.inf)),
           _is_hopeless),
    attrs.evolve(LAST_LETTER, starts=_last_letter_start),
    Method("breadth-first search", _plain_search,
           lambda run: len(run.problem.starts) > 1 or breadth_first_search.first_turn(run),
           share=_plain_share),
    *FIRST_WORD,
    # What is left after a shortage of memory depends on a good word.
    Method("short word", lambda run: short_word_steps(run.whole_kernel, run.ledger, 1),
           lambda run: run.shortage and not run.meeting and run.ledger.best is not None),
    *HELPERS,
    Method("bit table", bit_table_search.bit_table_steps,
           starts=bit_table_search.work_before, share=bit_table_search.share),
    Method("triple distances", race, starts=_triples_start, share=_triples_share),
    Method("closing search", _closing_search,
           lambda run: run.ledger.best is not None and not run.has_many_goals,
           starts=_closing_start,
           share=lambda run: 1 if run.closing_work else 1e-9),
    Method("meet in the middle", both_ends, _levels_have_room, share=_levels_share),
)
# fmt: on
#: The rows that the ``"auto"`` strategy has, and the ``"bidirectional"`` one has not.
RIVALS = ("breadth-first search", "bit table", "triple distances")


def prove(problem: Problem, ledger: Ledger, without: Collection[str] = ()) -> None:
    """Settle the ledger, or leave it a good word if a limit comes first."""
    table = [row for row in PROVING if row.name not in without]
    outlook = Outlook(problem.size, ledger)

    def work(kernel: Kernel) -> None:
        with outlook.shortening_after_a_shortage(short_word_steps(kernel, ledger, math.inf)):
            run_schedule(table, Proof(kernel, ledger, outlook), lambda: ledger.is_settled)

    run_merged(work, problem, ledger)


def shorten_until_stopped(problem: Problem, ledger: Ledger) -> None:
    """A small share of the time goes to a proof, which spares an easy automaton the rest."""
    limits = ledger.limits
    seconds = _PROOF_SHARE * limits.timeout if limits.timeout < math.inf else 1

    def work(kernel: Kernel) -> None:
        run = Proof(kernel, ledger, Outlook(problem.size, ledger))

        def is_over() -> bool:
            next_seconds = run.next_work * kernel.costs.image_seconds
            return ledger.is_settled or limits.elapsed + next_seconds > seconds

        if problem.size <= limits.tuning.most_dense_states:
            with limits.scope():
                sum(take_turns(PROVING, run, is_over))
        sum(short_word_steps(kernel, ledger, math.inf))

    run_merged(work, problem, ledger)
