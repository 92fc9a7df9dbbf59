"""Finding some word, or proving that there is none.

On a large automaton the heuristics that need little memory go first. Then the search from both ends
takes turns with more heuristics. Each check that takes polynomial time waits until the search has
done about as much work as the check would take, so that it can at most double the time.
"""

from __future__ import annotations

import math
from functools import partial

from ...core.ledger import Ledger
from ...core.problem import Problem
from ...core.schedule import LAST, Method, run_schedule
from ...kernels.protocol import Kernel
from ..bounds import closed_components, pair_distances, state_distances
from ..bounds.greedy_best_first import greedy_backward, greedy_forward
from ..exact.meet_in_the_middle import both_ends
from ..findings import Findings
from ..heuristics import gathering
from ..heuristics.beam_search import look_ahead, look_ahead_share
from ..heuristics.pair_merging import merge_pairs
from ..heuristics.sparse_beam_search import sparse_beam
from ..reductions import drop_useless_goals, run_merged

Row = Method[Findings[Ledger]]
# The effort of a sparse beam that only has to find some word.
_ANY_WORD = 0.05


def _is_undecided(run: Findings[Ledger]) -> bool:
    return run.is_undecided


def _first_look(run: Findings[Ledger]) -> float:
    return run.tuning.first_look


def _wants_greedy(run: Findings[Ledger]) -> bool:
    """Where pairs decide, pair merging is sure to find a word, unless it has run out of memory."""
    return run.is_undecided and (not run.pairs_decide or run.shortage is not None)


def _greedy_share(run: Findings[Ledger]) -> float:
    # Under a wide alphabet an image comes nearly free, but a greedy step does not.
    return 0.75 * min(64 / max(len(run.problem.rows), 1), 1)


# fmt: off
FIRST_WORD: tuple[Row, ...] = (
    Method("gathering", gathering.survey, lambda run: run.is_large),
    Method("sparse beam search", partial(sparse_beam, effort=_ANY_WORD),
           lambda run: run.is_large and run.is_undecided),
    Method("gathering", gathering.gather_anywhere,
           lambda run: run.is_large and run.prefix and not run.is_spread and run.is_undecided),
)
LAST_LETTER: Row = Method("last letter", drop_useless_goals, lambda run: not run.has_many_goals)
HELPERS: tuple[Row, ...] = (
    Method("closed components", closed_components.check_components, _is_undecided,
           starts=closed_components.work_before),
    Method("pair distances", pair_distances.make_table, pair_distances.table_fits,
           starts=pair_distances.work_before),
    Method("state distances", state_distances.report_state_bounds, lambda run: not run.pairs,
           starts=state_distances.work_before),
    Method("stuck pair", pair_distances.check_pair,
           lambda run: run.stuck_pair and run.is_undecided),
    Method("beam search", look_ahead, share=look_ahead_share),
    Method("pair merging", merge_pairs, _is_undecided, starts=_first_look,
           share=lambda run: 1 if run.meeting else 4),
    Method("greedy search", greedy_forward, _wants_greedy,
           starts=lambda run: 6 * _first_look(run), share=_greedy_share),
    Method("greedy search", greedy_backward,
           lambda run: _wants_greedy(run) and not run.has_many_goals,
           starts=lambda run: 6 * _first_look(run) + 64 * run.problem.size,
           share=lambda run: _greedy_share(run) / 3),
)
DECIDING: tuple[Row, ...] = (
    *FIRST_WORD,
    LAST_LETTER,
    *HELPERS,
    Method("meet in the middle", both_ends,
           starts=lambda run: LAST * (run.problem.size > run.tuning.most_dense_states), share=1),
)
# fmt: on


def has_word(problem: Problem, ledger: Ledger, most_work: float = math.inf) -> bool:
    """Whether a word is known to exist after at most so much work. It need not have been found."""

    def decide(kernel: Kernel) -> bool:
        run = Findings(kernel, ledger)

        def exists() -> bool:
            pairs_merge = run.pairs is not None and run.pairs_decide and not ledger.is_impossible
            return pairs_merge or ledger.best is not None

        run_schedule(DECIDING, run, lambda: exists() or ledger.is_decided or run.work > most_work)
        return exists()

    return run_merged(decide, problem, ledger)
