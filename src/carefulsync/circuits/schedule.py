"""Which methods run on a circuit, and with what share of the work."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from functools import partial
from typing import Any

from ..core.limits import OutOfMemory
from ..core.schedule import Method, turns_to_the_end
from .findings import Findings
from .methods.close_pairs import refute_close_pairs
from .methods.counterexamples import rule_out_lengths
from .methods.merging import merge_starts
from .methods.permutations import find_permutation
from .methods.sampled_sets import MOST_INPUTS, search_sets
from .methods.tables import fits_a_table, solve_table
from .part import Part

# Most circuits are decided within this much work, so the dearer ways to a proof wait for it.
_EASY_WORK = 1_000_000


def _is_undecided(run: Findings) -> bool:
    return not run.ledger.is_decided


def _may_draw_pairs(run: Findings) -> bool:
    """Drawing never ends by itself, so it must not keep a search going that is out of memory."""
    return _is_undecided(run) and run.shortage is None


def _suits_sampled_sets(latches: int, inputs: int) -> bool:
    return inputs <= MOST_INPUTS and not fits_a_table(latches, inputs)


def _on_parts(
    method: Callable[[Findings, Part], Iterator[None]],
    suits: Callable[[int, int], bool],
    run: Findings,
) -> Iterator[None]:
    """Run a method on each small part whose latches and inputs suit it, the smallest first."""
    parts = {(run.whole.forbidden, *run.whole.latches): run.whole}
    for component in run.components:
        for part in run.whole.small_parts(component, run.meter):
            parts.setdefault((part.forbidden, *part.latches), part)
        yield
    for part in sorted(parts.values(), key=lambda own: len(own.latches) + len(own.inputs)):
        if suits(len(part.latches), len(part.inputs)):
            with suppress(OutOfMemory), run.limits.scope():
                yield from method(run, part)


def _row(name: str, method: Callable[[Findings], Any], **terms: Any) -> Method[Findings]:
    def steps(run: Findings) -> Iterator[float]:
        with closing(run.meter.counted(method(run))) as works:
            run.ledger.method = name
            for work in works:
                yield work
                run.ledger.method = name

    return Method(name, steps, **terms)


RESETTING = (
    _row("permutations", find_permutation, applies=_is_undecided, share=1),
    _row("counterexamples", rule_out_lengths, share=2),
    _row("tables", partial(_on_parts, solve_table, fits_a_table), share=2),
    _row("sampled sets", partial(_on_parts, search_sets, _suits_sampled_sets), share=1),
    _row("merging", merge_starts, share=1),
    _row("close pairs", refute_close_pairs, applies=_may_draw_pairs, starts=_EASY_WORK, share=1),
)


def settle(run: Findings, is_over: Callable[[], object]) -> None:
    # The empty word leaves the state as it was, so it serves only if no latch is wanted.
    run.ledger.record(0, None if run.whole.wanted else ())
    for _ in turns_to_the_end(RESETTING, run, is_over):
        pass
