"""Proving a word shortest by learning *cores*, which are small sets that need many letters.

A set needs at least as many letters as any set inside it. So where a depth-first search fails, it
keeps the few states that are to blame, and every later set that holds them fails at once. SAT
solvers learn clauses in the same way, and so does Bradley's model checker IC3.

The search follows only some states of the start. When a word for those fails for the others, it
adds the state that would have shown this soonest.
"""

from __future__ import annotations

from collections.abc import Iterator
from hashlib import sha256

from ...core.goals import widest_goal
from ...core.ledger import Ledger
from ...kernels.protocol import HIGHEST_BOUND, Cores
from ..findings import Findings
from .triple_search import MOST_LAG

METHOD = "learned cores"
# A checkpoint keeps at most so many bytes of cores. They are handed over whenever the work has
# grown by this factor, and at the end.
_MOST_SAVED, _SAVING_RATIO = 16 << 20, 1.25


def applies(run: Findings[Ledger]) -> bool:
    """A word that serves some states, and each other state with them, must serve the start."""
    problem = run.problem
    is_simple = len(problem.starts) == 1 and 1 in (len(problem.goals), widest_goal(problem.goals))
    return is_simple and len(run.ledger.best or ()) < HIGHEST_BOUND


def core_steps(run: Findings[Ledger]) -> Iterator[float]:
    """Settle the ledger, which must have a word, unless the kernel has no search for cores."""
    ledger, problem = run.ledger, run.kernel.problem
    cores = run.kernel.cores(run.pairs, run.triples, len(ledger.best or ()))
    if cores is None:
        return
    if ledger.survivors is None:
        yield from _deepen(cores, run)
        return
    # Cores hold for every start, but only for these letters and goals.
    subject = repr((problem.rows, [*problem.goals])).encode()
    name, work, due = f"cores {sha256(subject).hexdigest()}", 0.0, 0.0
    cores.restore(ledger.survivors.get(name, b""))
    try:
        for step in _deepen(cores, run):
            if (work := work + step) > due:
                ledger.survivors[name], due = cores.saved(_MOST_SAVED), _SAVING_RATIO * work
            yield step
    finally:
        ledger.survivors[name] = cores.saved(_MOST_SAVED)


def _deepen(cores: Cores, run: Findings[Ledger]) -> Iterator[float]:
    ledger, (start,), length = run.ledger, run.problem.starts, run.ledger.lower_bound
    while not ledger.is_settled:
        bound, states = cores.hardest(start)
        if bound > ledger.lower_bound:
            ledger.method = METHOD
            ledger.record(bound - 1, None)
        run.work_for[METHOD][bound] = run.work_of[METHOD]
        length = max(length, bound, ledger.lower_bound - MOST_LAG)
        while not ledger.is_settled:
            if (word := (yield from cores.search(states, length))) is None:
                break
            if (lost := cores.first_lost(states, start, word, length)) is None:
                ledger.method = METHOD
                ledger.record(length, word)
            else:
                states |= 1 << lost
