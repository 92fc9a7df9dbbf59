"""x"""

from __future__ import annotations

import math
from contextlib import suppress

from ..core.ledger import Ledger
from ..core.limits import OutOfMemory
from ..core.problem import Problem
from ..kernels.choice import KernelName, run_on_kernel
from ..kernels.protocol import Kernel
from .last_letter import with_useful_goals
from .lookahead_search import LookaheadSearch

#: The work after which `find_word` stops looking for a proof, on 100 states.
SHORT_WORK = 4000


def find_word(
    problem: Problem,
    ledger: Ledger,
    *,
    most_work: float = math.inf,
    polish: bool,
    kernel: KernelName = "auto",
) -> None:
    """Find some word or prove that there is none, giving up after `most_work`.

    With `polish`, spend a bounded amount of further work on making the word short.
    """
    # A beam's cost grows with the size of a set and with the length, about the size's square root.
    width = int(min(max(4e7 / problem.size**1.5 / max(len(problem.rows), 2), 16), 1000))
    least_work = SHORT_WORK * min(1, 1000 / problem.size) if polish else 0

    def work(kernel: Kernel) -> None:
        levels = LookaheadSearch(kernel, ledger)
        while not ledger.is_decided and levels.work < most_work:
            levels.step()
        with suppress(OutOfMemory):
            while not ledger.is_settled and levels.work < min(least_work, most_work):
                levels.step()
            if polish and not ledger.is_settled:
                levels.look_ahead(width)

    problem = with_useful_goals(problem, ledger)
    if not ledger.is_settled:
        run_on_kernel(work, problem, ledger, kernel)
