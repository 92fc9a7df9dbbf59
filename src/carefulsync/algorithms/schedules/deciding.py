"""Finding some word, or proving that there is none.

On a large automaton the heuristics that need little memory go first. Then the search from both ends
takes turns with more heuristics. Each check that takes polynomial time waits until the search has
done about as much work as the check would take, so that it can at most double the time.
"""

from __future__ import annotations

import math
from collections.abc import Generator
from functools import partial

from ...core.ledger import Ledger
from ...core.problem import Problem
from ...core.schedule import LAST, Method, turns_to_the_end
from ...kernels.protocol import Kernel
from ..bounds import closed_components, pair_distances, state_distances
from ..bounds.greedy_best_first import greedy_backward, greedy_forward
from ..exact.meet_in_the_middle import both_ends, set_up_work
from ..findings import Findings
from ..heuristics import gathering
from ..heuristics.beam_search import look_ahead, look_ahead_share
from ..heuristics.pair_merging import merge_pairs
from ..heuristics.sparse_beam_search import beam_work, sparse_beam
from ..levels import pass_work
from ..reductions import drop_useless_goals, run_merged

# The effort of a sparse beam that only has to find some word. More gives fewer dead ends.
_ANY_WORD = 0.05
# Greedy search is for what the beams miss, so it waits for so many first looks.
_GREEDY_WAIT = 6
# Its shares in the two directions. More decides long words sooner, and slows every other proof.
_GREEDY_FORWARD, _GREEDY_BACKWARD = 0.75, 0.25
# With more letters than this an image comes nearly free, but a greedy step does not.
_GREEDY_LETTERS = 64
# Going backward, it first needs a table that takes this much work for each state.
_PREIMAGE_WORK = 64


def is_large(run: Findings[Ledger]) -> bool:
    return run.is_large


def is_undecided(run: Findings[Ledger]) -> bool:
    return run.is_undecided


def has_few_goals(run: Findings[Ledger]) -> bool:
    return not run.has_many_goals


def one_pass(run: Findings[Ledger]) -> float:
    return pass_work(run.problem)


def pair_table_work(run: Findings[Ledger]) -> float:
    return pair_distances.table_work(run.problem)


def _is_large_and_undecided(run: Findings[Ledger]) -> bool:
    return run.is_large and run.is_undecided


def _is_floor_without_a_word(run: Findings[Ledger]) -> bool:
    return run.is_spread and run.is_undecided


def _sparse_beam_got_stuck(run: Findings[Ledger]) -> bool:
    return _is_large_and_undecided(run) and run.prefix is not None and not run.is_spread


def _lacks_pairs(run: Findings[Ledger]) -> bool:
    return run.pairs is None


def _has_a_stuck_pair(run: Findings[Ledger]) -> bool:
    return run.stuck_pair is not None and run.is_undecided


def _pairs_may_fail(run: Findings[Ledger]) -> bool:
    """Where pairs decide, pair merging is sure to find a word, unless it has run out of memory."""
    return run.is_undecided and (not run.pairs_decide or run.shortage is not None)


def _pairs_may_fail_with_few_goals(run: Findings[Ledger]) -> bool:
    return _pairs_may_fail(run) and has_few_goals(run)


def _after_first_look(run: Findings[Ledger]) -> float:
    return run.tuning.first_look


def _after_the_beams(run: Findings[Ledger]) -> float:
    return _GREEDY_WAIT * run.tuning.first_look


def _once_preimages_pay(run: Findings[Ledger]) -> float:
    return _after_the_beams(run) + _PREIMAGE_WORK * run.problem.size


def _last_if_sets_are_huge(run: Findings[Ledger]) -> float:
    return LAST if run.problem.size > run.tuning.most_dense_states else 0


def _less_with_many_letters(share: float, run: Findings[Ledger]) -> float:
    return share * _GREEDY_LETTERS / max(len(run.problem.rows), _GREEDY_LETTERS)


# fmt: off
FIRST_WORD: tuple[Method[Findings[Ledger]], ...] = (
    Method("gathering", gathering.survey, applies=is_large, first_step=one_pass),
    Method("gathering", gathering.gather_anywhere, applies=_is_floor_without_a_word,
           first_step=gathering.first_word_work),
    Method("sparse beam search", partial(sparse_beam, effort=_ANY_WORD),
           applies=_is_large_and_undecided, first_step=partial(beam_work, effort=_ANY_WORD)),
    Method("gathering", gathering.gather_anywhere, applies=_sparse_beam_got_stuck,
           first_step=gathering.first_word_work),
)
HELPERS: tuple[Method[Findings[Ledger]], ...] = (
    Method("closed components", closed_components.check_components, applies=is_undecided,
           starts=closed_components.work_before),
    Method("pair distances", pair_distances.make_table, applies=pair_distances.table_fits,
           starts=pair_distances.work_before, first_step=pair_table_work),
    Method("state distances", state_distances.report_state_bounds, applies=_lacks_pairs,
           starts=state_distances.work_before),
    Method("stuck pair", pair_distances.check_pair, applies=_has_a_stuck_pair),
)
GREEDY: tuple[Method[Findings[Ledger]], ...] = (
    Method("pair merging", merge_pairs, applies=is_undecided, starts=_after_first_look, share=1),
    Method("greedy search", greedy_forward, applies=_pairs_may_fail, starts=_after_the_beams,
           share=partial(_less_with_many_letters, _GREEDY_FORWARD)),
    Method("greedy search", greedy_backward, applies=_pairs_may_fail_with_few_goals,
           starts=_once_preimages_pay, share=partial(_less_with_many_letters, _GREEDY_BACKWARD)),
)
DECIDING: tuple[Method[Findings[Ledger]], ...] = (
    *FIRST_WORD,
    Method("last letter", drop_useless_goals, applies=has_few_goals),
    *HELPERS,
    Method("beam search", look_ahead, share=look_ahead_share),
    *GREEDY,
    Method("meet in the middle", both_ends, starts=_last_if_sets_are_huge, share=1,
           first_step=set_up_work),
)
# fmt: on


def has_word(problem: Problem, ledger: Ledger, most_work: float = math.inf) -> bool:
    """Whether a word is known to exist after at most so much work. It need not have been found."""

    def decide(kernel: Kernel) -> Generator[float, None, bool]:
        run = Findings(kernel, ledger)

        def exists() -> bool:
            pairs_merge = run.pairs is not None and run.pairs_decide and not ledger.is_impossible
            return pairs_merge or ledger.best is not None

        def is_over() -> bool:
            return exists() or ledger.is_decided or run.work > most_work

        yield from turns_to_the_end(DECIDING, run, is_over)
        return exists()

    return run_merged(decide, problem, ledger)
