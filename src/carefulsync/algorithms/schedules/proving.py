"""Proving a word shortest. No one method is best on every automaton, so several take turns.

The search from both ends leads, until the sets nearly double with each letter. Then the closing
search leads, and the search from both ends keeps a small share to show if that was a mistake. All
report to one ledger, so each gains from the others' bounds.
"""

from __future__ import annotations

import math
from collections.abc import Collection, Generator, Iterator
from contextlib import closing

from ...core.ledger import Ledger
from ...core.problem import Problem
from ...core.schedule import ALL, LAST, LEFTOVER, NOT_YET, Method, take_turns, turns_to_the_end
from ...kernels.protocol import Kernel
from ..bounds import pair_distances
from ..closing.cost_model import closing_work
from ..closing.search import ClosingSearch
from ..exact import bit_table_search, breadth_first_search, triple_search
from ..exact.meet_in_the_middle import both_ends, set_up_work
from ..findings import Findings
from ..heuristics.beam_search import look_ahead, look_ahead_share
from ..reductions import drop_useless_goals, run_merged
from .deciding import FIRST_WORD, GREEDY, HELPERS, has_few_goals
from .racing import race
from .shortening import short_word_steps
from .time_sharing import Outlook

# While the closing search leads, the levels get this share of the work and of the memory.
_REVIEW_WORK, _REVIEW_MEMORY = 1 / 64, 1 / 16
# The levels have only one thread, so in a proof of more work than this they get a smaller share.
_LONG_PROOF, _LATE_REVIEW_WORK = 2e7, 1 / 512
# Plain search gets these shares beside the levels and beside the closing search. More helps where
# there are several starts. Beside the Python kernel its steps cost less, so it gets a multiple.
_PLAIN_BESIDE_LEVELS, _PLAIN_BESIDE_CLOSING, _PLAIN_IN_PYTHON = 1 / 128, 1 / 512, 4
# The share of the triples where the closing search does not suit.
_TRIPLES_LEAD = 4
# A closing search that is under way usually ends before they could gain on it, so they then wait
# this many times as long.
_TRIPLES_WAIT = 4
# The work of starting the closing search, for each pair of states.
_CLOSING_SET_UP = 1 / 8
# The proof's share of the timeout where the user has asked for a short word only, and its seconds
# if there is no timeout.
_PROOF_SHARE, _PROOF_SECONDS = 0.04, 1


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
    if not run.closing_leads:
        return 1
    return _REVIEW_WORK if run.work < _LONG_PROOF else _LATE_REVIEW_WORK


def _look_ahead_share(run: Proof) -> float:
    """The closing search has beams of its own."""
    return 0 if run.closing_leads else look_ahead_share(run)


def _suits_plain_search(run: Proof) -> bool:
    return len(run.problem.starts) > 1 or breadth_first_search.first_turn(run) > 0


def _plain_search(run: Proof) -> Iterator[float]:
    """With several starts it stays on, since it follows one set where the levels follow many."""
    for work in breadth_first_search.plain_steps(run.problem, run.ledger):
        yield work
        if len(run.problem.starts) == 1 and _plain_share(run) < ALL:
            return


def _plain_share(run: Proof) -> float:
    if run.work_of["breadth-first search"] < breadth_first_search.first_turn(run):
        return ALL
    share = _PLAIN_BESIDE_CLOSING if run.closing_leads else _PLAIN_BESIDE_LEVELS
    return share * min(run.kernel.costs.slowness, _PLAIN_IN_PYTHON)


def _after_plain_search(run: Proof) -> float:
    """With several starts, plain search often ends before the goals could be looked through."""
    return breadth_first_search.first_turn(run) if len(run.problem.starts) > 1 else 0


def _once_triples_promise(run: Proof) -> float:
    has_bit_table = "bit table" in run.work_of
    if has_bit_table or not triple_search.is_promising(run):
        return NOT_YET
    wait = _TRIPLES_WAIT if run.is_closing else 1
    return wait * pair_distances.work_of_triples(run) - run.closing_work


def _triples_share(run: Proof) -> float:
    """They may take as much work as the closing search would, before that begins."""
    if not run.closing_work:
        return _TRIPLES_LEAD
    return ALL if run.work_of[triple_search.METHOD] < run.closing_work and not run.is_closing else 1


def _has_a_word_and_few_goals(run: Proof) -> bool:
    return run.ledger.best is not None and not run.has_many_goals


def _once_sets_double(run: Proof) -> float:
    """Its tables take about so much work, which is more than a short word needs in all."""
    return run.problem.size**2 * _CLOSING_SET_UP if run.closing_work else LAST


def _closing_share(run: Proof) -> float:
    return 1 if run.closing_work else LEFTOVER


def _closing_search(run: Proof) -> Iterator[float]:
    try:
        search, run.is_closing = ClosingSearch(run.kernel, run.ledger), True
        # This ends the turn, so that levels which take too much memory are closed first.
        yield max(run.work, run.tuning.first_look, 1)
        if (executor := run.ledger.options.executor) is None:
            yield from search.steps()
            return
        from ..closing.cluster import Cluster

        with closing(Cluster(executor, run.kernel.problem, run.ledger)) as cluster:
            yield from search.steps(cluster.outcomes)
    finally:
        run.is_closing = False


def _is_hopeless(run: Proof) -> bool:
    return run.outlook.is_hopeless(run.next_work * run.kernel.costs.image_seconds)


def _shorten_to_the_end(run: Proof) -> Iterator[float]:
    return run.outlook.aside(short_word_steps(run.whole_kernel, run.ledger, math.inf))


def _levels_ran_out_of_memory(run: Proof) -> bool:
    return run.shortage is not None and run.meeting is None and run.ledger.best is not None


def _shorten_once(run: Proof) -> Iterator[float]:
    """The methods that need little memory all depend on a good word."""
    return short_word_steps(run.whole_kernel, run.ledger, effort=1)


# fmt: off
PROVING: tuple[Method[Proof], ...] = (
    Method("shortening", _shorten_to_the_end, applies=_is_hopeless),
    Method("last letter", drop_useless_goals, applies=has_few_goals, starts=_after_plain_search),
    Method("breadth-first search", _plain_search, applies=_suits_plain_search, share=_plain_share),
    *FIRST_WORD,
    Method("short word", _shorten_once, applies=_levels_ran_out_of_memory),
    *HELPERS,
    Method("beam search", look_ahead, share=_look_ahead_share),
    *GREEDY,
    Method("bit table", bit_table_search.bit_table_steps, starts=bit_table_search.work_before,
           share=bit_table_search.share),
    Method("triple distances", race, starts=_once_triples_promise, share=_triples_share,
           first_step=triple_search.table_work),
    Method("closing search", _closing_search, applies=_has_a_word_and_few_goals,
           starts=_once_sets_double, share=_closing_share),
    Method("meet in the middle", both_ends, applies=_levels_have_room, share=_levels_share,
           first_step=set_up_work),
)
# fmt: on
#: The rows that the ``"auto"`` strategy has, and the ``"bidirectional"`` one has not.
RIVALS = ("breadth-first search", "bit table", "triple distances")


def prove(problem: Problem, ledger: Ledger, without: Collection[str] = ()) -> None:
    """Settle the ledger, or leave it a good word if a limit comes first."""
    run_merged(lambda kernel: proof_steps(kernel, ledger, without), problem, ledger)


def proof_steps(
    kernel: Kernel, ledger: Ledger, without: Collection[str] = ()
) -> Generator[float, None, None]:
    table = [row for row in PROVING if row.name not in without]
    run = Proof(kernel, ledger, Outlook(kernel.problem.size, ledger))
    with run.outlook.shortening_after_a_shortage(short_word_steps(kernel, ledger, math.inf)):
        yield from turns_to_the_end(table, run, lambda: ledger.is_settled)


def shorten_until_stopped(problem: Problem, ledger: Ledger) -> None:
    """A small share of the time goes to a proof, which spares an easy automaton the rest."""
    limits = ledger.limits
    seconds = _PROOF_SHARE * limits.timeout if limits.timeout < math.inf else _PROOF_SECONDS

    def search(kernel: Kernel) -> Generator[float, None, None]:
        run = Proof(kernel, ledger, Outlook(problem.size, ledger))

        def is_over() -> bool:
            next_seconds = run.next_work * kernel.costs.image_seconds
            return ledger.is_settled or limits.elapsed + next_seconds > seconds

        if problem.size <= limits.tuning.most_dense_states:
            with limits.scope():
                yield from take_turns(PROVING, run, is_over)
        yield from short_word_steps(kernel, ledger, math.inf)

    run_merged(search, problem, ledger)
