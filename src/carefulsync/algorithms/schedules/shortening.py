"""Making a word short, without proving that it is shortest.

The effort only decides how far down the table a search gets, and for how long the last two rows
take turns. So more effort goes further along the same path, and never gives a longer word. Ever
wider beams are best on random automata, and local search is best on floors and controllers.
Whichever gained last gets most of the work.
"""

from __future__ import annotations

import math
from collections.abc import Generator, Iterator
from functools import partial

from ...core.ledger import Ledger
from ...core.problem import Problem, pairs_decide
from ...core.schedule import Method, take_turns, turns_to_the_end
from ...kernels.loading import LOADER
from ...kernels.protocol import Kernel
from ..bounds import pair_distances, state_distances
from ..exact.meet_in_the_middle import both_ends
from ..findings import Findings
from ..heuristics import gathering, local_search
from ..heuristics.beam_search import backward_width, beam_search, suits_sparse_beam, wider_beams
from ..heuristics.sparse_beam_search import beam_work, sparse_beam
from ..levels import image_work
from ..reductions import drop_useless_goals, run_merged
from .deciding import DECIDING, one_pass, pair_table_work

#: The work after which a search for a short word stops looking for a proof.
SHORT_WORK = 6000
#: The work after which a search that need not decide gives up on finding any word.
QUICK_WORK = 3 * SHORT_WORK
# The efforts of the two sparse beams. The first is quick, and often spares the second some levels.
_FAIR_WORD, _GOOD_WORD = 0.2, 0.75
# On a floor they are left out, and the local search gets this much of the first unit of effort.
_SPARED_ON_A_FLOOR = 0.15
# The shares of the ever wider beams while they hold the best word, and while they do not.
_BEAMS_LEADING, _BEAMS_BEHIND = 4, 0.05
# A narrower backward beam does worse than the sparse one.
_LEAST_WIDTH = 16
# The entries of a table of pairs that a floor's lower bound is worth, in the compiled kernel.
_MOST_PAIR_WORK = 20_000_000


def _wants_pairs(run: Findings[Ledger]) -> bool:
    """On a floor, pairs need far more letters than single states."""
    if run.is_spread:
        entries = pair_distances.pair_work(run.problem) * run.kernel.costs.slowness
        is_cheap = entries < _MOST_PAIR_WORK
    else:
        is_cheap = pair_distances.work_before(run) < SHORT_WORK
    return is_cheap and run.effort >= _FAIR_WORD and pair_distances.table_fits(run)


def _wants_state_bounds(run: Findings[Ledger]) -> bool:
    return run.is_large and run.effort >= _FAIR_WORD and run.pairs is None


def _wants_a_fair_word(run: Findings[Ledger]) -> bool:
    return run.is_large and not run.is_spread and run.effort >= _FAIR_WORD


def _wants_a_good_word(run: Findings[Ledger]) -> bool:
    return _wants_a_fair_word(run) and run.effort >= 1 and suits_sparse_beam(run)


def _suits_backward_beam(run: Findings[Ledger]) -> bool:
    # On a floor even a narrow backward beam often beats the gathered word by far.
    fits = run.problem.size * run.kernel.costs.slowness <= run.tuning.most_dense_states
    is_wide = backward_width(run) >= _LEAST_WIDTH or (run.is_spread and fits)
    return run.effort >= 1 and is_wide and not run.has_many_goals


def _beam_from_levels(run: Findings[Ledger]) -> Iterator[float]:
    """A few exact levels settle small automata, and give a backward beam a better start."""
    own, work = Findings(run.kernel, run.ledger), 0.0
    drop_useless_goals(own)
    for step in (steps := both_ends(own)) if not run.ledger.is_settled else ():
        if (work := work + step) > SHORT_WORK and own.meeting is not None:
            width = max(backward_width(run), _LEAST_WIDTH // 2)
            images = width * len(run.problem.rows) * len(run.ledger.best or ())
            yield images * image_work(run.problem)
            beam_search(own.meeting.backward.level, own.meeting.forward.level, width, run.ledger)
            steps.close()


def _has_effort_left(run: Findings[Ledger]) -> bool:
    return run.effort_left > 0


def _beams_share(run: Findings[Ledger]) -> float:
    return _BEAMS_LEADING if run.beams_lead else _BEAMS_BEHIND


# fmt: off
SHORTENING: tuple[Method[Findings[Ledger]], ...] = (
    Method("pair distances", pair_distances.make_table, applies=_wants_pairs,
           first_step=pair_table_work),
    Method("state distances", state_distances.report_state_bounds, applies=_wants_state_bounds,
           first_step=one_pass),
    Method("sparse beam search", partial(sparse_beam, effort=_FAIR_WORD),
           applies=_wants_a_fair_word, first_step=partial(beam_work, effort=_FAIR_WORD)),
    Method("sparse beam search", partial(sparse_beam, effort=_GOOD_WORD),
           applies=_wants_a_good_word, first_step=partial(beam_work, effort=_GOOD_WORD)),
    Method("meet in the middle", _beam_from_levels, applies=_suits_backward_beam),
    Method("local search", local_search.climb, applies=_has_effort_left, share=1),
    Method("wider beams", wider_beams, applies=_has_effort_left, share=_beams_share),
)
# fmt: on


def short_word_steps(
    kernel: Kernel, ledger: Ledger, effort: float, most_work: float = math.inf
) -> Generator[float, None, None]:
    """Decide, giving up after `most_work`, and then shorten the word if there is one."""
    deciding, shortening = Findings(kernel, ledger), Findings(kernel, ledger, effort)

    def is_over() -> bool:
        return ledger.is_decided or deciding.work > most_work

    if ledger.is_decided:
        gathering.survey(deciding)
    yield from turns_to_the_end(DECIDING, deciding, is_over)
    shortening.is_spread = deciding.is_spread
    if shortening.is_spread and effort >= 1:
        shortening.effort_left += _SPARED_ON_A_FLOOR
        shortening.beams_lead = False
    if ledger.best is not None:
        yield from take_turns(SHORTENING, shortening, lambda: ledger.is_settled)


def find_word(
    problem: Problem, ledger: Ledger, *, effort: float, most_work: float = math.inf
) -> None:
    run_merged(lambda kernel: short_word_steps(kernel, ledger, effort, most_work), problem, ledger)


def last_word(problem: Problem, ledger: Ledger, *, is_first: bool) -> None:
    """A quick word for a search that has met a limit, with no time to load numba."""
    if not LOADER.is_loaded:
        ledger.options = ledger.options._replace(kernel="python")
    is_sure = is_first and pairs_decide(problem)
    find_word(problem, ledger, effort=1, most_work=math.inf if is_sure else QUICK_WORK)
