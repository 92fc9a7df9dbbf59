"""One sample: how its automaton is made, and the row that solving it gives. Workers run this."""

from __future__ import annotations

import hashlib
import inspect
import time
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, Literal, NamedTuple

from ..automaton import Automaton, Table
from ..errors import LimitReached
from ..nfa import NFA, not_an_automaton
from ..questions.kinds.careful import shortest_csw
from ..questions.kinds.directing import shortest_directing_word
from ..questions.kinds.exact import shortest_exact_word
from ..runtime import machine

Kind = Literal["careful", "exact", "D1", "D2", "D3"]
Family = Callable[..., Automaton[Any, Any]]
Row = dict[str, Any]


class Sample(NamedTuple):
    n: int
    number: int
    seed: int | None
    #: The automaton, or a call that makes it.
    source: Automaton[Any, Any] | Callable[[], Automaton[Any, Any]]

    def automaton(self) -> Automaton[Any, Any]:
        return checked(self.source() if callable(self.source) else self.source)


def checked(automaton: object) -> Automaton[Any, Any]:
    if not isinstance(automaton, Automaton):
        raise not_an_automaton(automaton)
    return automaton


def takes_seed(family: Family) -> bool:
    parameters = inspect.signature(family).parameters
    return "seed" in parameters or any(p.kind is p.VAR_KEYWORD for p in parameters.values())


def family_sample(family: Family, seed: int | None, n: int, number: int) -> Sample:
    """Its seed depends on nothing but these numbers, and is small enough to be exact as a float."""
    if seed is None:
        return Sample(n, number, None, partial(family, n))
    own = int.from_bytes(hashlib.sha256(f"{seed} {n} {number}".encode()).digest()[:6], "big")
    return Sample(n, number, own, partial(family, n, seed=own))


def fingerprints(automaton: Automaton[Any, Any], options: Mapping[str, Any]) -> Row:
    """These keys of a row tell its automaton and its question from all others.

    Labels bear on a length only through the states that they choose as the start and the target.
    """
    table, states, target = Table(automaton), options.get("states"), options.get("target")
    keys: dict[str, object] = {"automaton": (table.size, table.rows)}
    if states is not None or target is not None:
        end = None if target is None else table.state_number(target, "target")
        keys["question"] = sorted(set(table.state_numbers(states))), end
    return {key: hashlib.sha256(repr(own).encode()).hexdigest()[:12] for key, own in keys.items()}


def solve_batch(
    batch: Sequence[Sample], kind: Kind, options: Mapping[str, Any], is_remote: bool
) -> list[Row]:
    if "max_memory" not in options and is_remote:
        options = {**options, "max_memory": machine.worker_memory() // machine.dask_threads()}
    return [_solve(sample, kind, options) for sample in batch]


def _solve(sample: Sample, kind: Kind, options: Mapping[str, Any]) -> Row:
    automaton: Any = sample.automaton()
    length = limit = lower = upper = None
    started = time.perf_counter()
    try:
        if kind == "exact":
            found = shortest_exact_word(automaton, **options)
        elif kind == "careful" and not isinstance(automaton, NFA):
            found = shortest_csw(automaton, **options)
        else:
            found = shortest_directing_word(automaton, kind, **options)
        status = "none" if found is None else "solved"
        length = lower = upper = None if found is None else found.length
    except LimitReached as reached:
        status, limit, lower = "limit", reached.limit, reached.lower_bound
        upper = None if reached.best is None else reached.best.length
    return {
        "n": sample.n,
        "sample": sample.number,
        "seed": sample.seed,
        **fingerprints(automaton, options),
        "status": status,
        "length": length,
        "limit": limit,
        "lower_bound": lower,
        "upper_bound": upper,
        "seconds": round(time.perf_counter() - started, 6),
    }
