"""From a proof that a circuit has no reset sequence to a sentence that an engineer can act on."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress

from ..core.limits import Stop, stopping
from ..kernels.choice import result_of
from ..labels import shorten
from .answers import CircuitObstacle
from .circuit import Asked
from .findings import Blame
from .methods.merging import Sample, reset_sample
from .part import Meter, constants

# A table shows only that all states of a part cannot be merged. Finding two of them may take this
# much work, beyond as much again as the proof took.
_NARROWING_WORK = 5_000_000
# A sentence names at most so many latches in one list, and so many states.
_MOST_NAMED, _MOST_STATES = 8, 4


def obstacle_of(blame: Blame, asked: Asked, meter: Meter) -> CircuitObstacle:
    blame = blame if blame.starts else _narrowed(blame, meter)
    names = {node: name for name, node in asked.latches.items()}
    latches = tuple(names[latch] for latch in blame.latches)
    bits = (tuple(-own for own in constants(q, blame.latches).values()) for q in blame.starts)
    states = tuple(dict(zip(latches, own, strict=True)) for own in sorted(set(bits)))
    if blame.cause == "permutation":
        reason = _permuted(blame, latches)
    else:
        reason = _stuck(blame, latches, states, asked)
    held = [f"{name}={-asked.fixed[q]}" for name, q in asked.inputs.items() if q in asked.fixed]
    if asked.never and blame.part.forbidden:
        reason += f", without raising {_listed(asked.never)}"
    return CircuitObstacle(latches, states, reason + f", as long as {_listed(held)}" * bool(held))


def _narrowed(blame: Blame, meter: Meter) -> Blame:
    steps = reset_sample(Sample(blame.part, meter), blame.part, meter)
    with suppress(Stop), stopping(), meter.limits.scope():
        return result_of(meter.within(meter.work + _NARROWING_WORK, steps)) or blame
    return blame


def _permuted(blame: Blame, names: tuple[str, ...]) -> str:
    if len(names) > 1:
        return f"every input only permutes the values of {_listed(names)}"
    ((latch, following),) = blame.part.latches.items()
    habits = {latch: "keeps its value", ~latch: "toggles"}
    habit = habits.get(following, "can only toggle or keep its value,")
    return f"{_listed(names)} {habit} whatever the inputs are"


def _stuck(
    blame: Blame, names: tuple[str, ...], states: tuple[dict[str, int], ...], asked: Asked
) -> str:
    aim = "settle the wanted latches from" if len(asked.wanted) < len(asked.latches) else "merge"
    aim = aim if None in blame.part.wanted.values() else "lead to the target from"
    if not states:
        return f"no inputs {aim} all the values that {_listed(names)} may have at power-up"
    apart = [name for name in names if len({state[name] for state in states}) > 1]
    common = _listed(f"{name}={states[0][name]}" for name in names if name not in apart)
    if not apart:
        return f"no inputs {aim} a power-up with {common}"
    starts = [_listed(f"{name}={own[name]}" for name in apart) for own in states[:_MOST_STATES]]
    sentence = f"no inputs {aim} a power-up with {' and one with '.join(starts)}"
    sentence += " and others" * (len(states) > _MOST_STATES)
    return sentence + f", if each has {common}" * bool(common)


def _listed(texts: Iterable[str]) -> str:
    shown = [shorten(text, 80) for text in texts]
    more = len(shown) - _MOST_NAMED
    return ", ".join(shown[:_MOST_NAMED]) + f" and {more:,} more" * (more > 0)
