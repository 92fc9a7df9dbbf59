"""The ``"bidirectional"`` strategy."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import get_args

import attrs

from ..algorithms.exact.forward_search import forward_search
from ..algorithms.reductions.last_letter import with_useful_goals
from ..algorithms.short_words import find_word
from ..core.goals import are_too_many
from ..core.ledger import Ledger
from ..core.limits import OutOfMemory
from ..kernels.choice import KernelName, run_on_kernel
from ..kernels.protocol import Kernel
from ..options import one_of
from .protocol import Search
from .turns import Turns, closing_alone

#: One stage of a subset search. It returns when it has settled the ledger or given up.
Stage = Callable[[Kernel, Ledger], None]


@attrs.frozen
class Bidirectional:
    """The ``"bidirectional"`` strategy, for callers who want to choose its kernel.

    Args:
        kernel: ``"python"`` for pure Python, ``"numba"`` for compiled code, or ``"auto"`` to move
            from the first to the second when that pays.

    >>> from carefulsync import families, shortest_csw
    >>> shortest_csw(families.cerny(3), strategy=Bidirectional(kernel="python")).stats.backend
    'python'
    """

    kernel: KernelName = attrs.field(
        default="auto",
        kw_only=True,
        validator=lambda _, __, value: one_of("kernel", value, get_args(KernelName)),
    )

    @property
    def name(self) -> str:
        return "bidirectional"

    def solve(self, search: Search) -> None:
        """Settle the search."""
        search_subsets(search, self.kernel, lambda kernel, _: Turns(kernel, search, []).run())


def search_subsets(
    search: Search, choice: KernelName, by_levels: Stage, in_less_memory: Stage | None = None
) -> None:
    """Search `by_levels`. If they do not fit, try `in_less_memory`, and then the closing search."""
    if search.problem.size >= search.limits.tuning.large_states:
        find_word(search.problem, search, most_work=0, kernel=choice)
    if are_too_many(search.problem.goals, search.limits.tuning):
        forward = partial(forward_search, ledger=search, prunes=True)
        run_on_kernel(forward, search.problem, search, choice)
        return
    problem = with_useful_goals(search.problem, search)
    if search.is_settled:
        return

    def shortage_in(stage: Stage, kernel: Kernel) -> OutOfMemory | None:
        try:
            with search.limits.scope():
                stage(kernel.for_problem(problem), search)
        except OutOfMemory as error:
            # Its traceback would keep the stage's sets alive.
            return OutOfMemory(error.detail)
        return None

    def work(kernel: Kernel) -> None:
        shortage = shortage_in(by_levels, kernel)
        if shortage is not None:
            # What follows depends on a good word, and the one known may be poor.
            with suppress(OutOfMemory), search.limits.scope():
                find_word(problem, search, effort=1, kernel=choice)
            if in_less_memory is not None and not search.is_settled:
                shortage_in(in_less_memory, kernel)
            if not search.is_decided:
                raise shortage
        if not search.is_settled:
            closing_alone(kernel, search)

    run_on_kernel(work, problem, search, choice)
