"""A reset sequence as a timing diagram."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape
from itertools import groupby

from ..circuits.answers import ResetSequence
from ..circuits.circuit import Asked
from ..circuits.part import Meter
from ..circuits.verification import known_values
from ..core.bitsets import mask_of
from ..core.limits import Limits, Stop
from ..labels import counted, distinct_texts
from .markup import INK, image

# A larger diagram shows the first wires of each kind, and the last cycles.
_MOST_WIRES, _MOST_CYCLES = 32, 48
# Finding out when each latch settles takes a SAT solver, and a picture must not take long.
_MOST_SECONDS = 10
_INPUT, _LATCH = "#3b78d8", "#1f8a4c"
_CHARACTER, _NAME_WIDTH = 6.8, 24
_CYCLE, _ROW, _HIGH, _TOP = 22, 22, 13, 20

#: The value of a wire in each cycle, or None while it depends on the start.
Wave = Sequence[int | None]


def sequence_html(found: ResetSequence) -> str:
    proof = "proven shortest" if found.is_shortest else f"at least {found.lower_bound:,} needed"
    heading = f"A reset sequence of {counted(found.length, 'vector')}, {proof}"
    return f"<div><div>{heading}</div>{image(timing_diagram(found), 'Its timing diagram.')}</div>"


def timing_diagram(found: ResetSequence) -> str:
    """A column shows the inputs of one cycle, and the latches before its clock edge."""
    first = max(found.length - _MOST_CYCLES, 0)
    inputs = found.circuit.inputs[:_MOST_WIRES]
    rows = [(name, _INPUT, [own[name] for own in found.vectors[first:]]) for name in inputs]
    waves = [*rows, *((name, _LATCH, wave[first:]) for name, wave in _latch_waves(found).items())]
    names = distinct_texts([name for name, _, _ in waves], _NAME_WIDTH)
    left = round(max(map(len, names.values()), default=0) * _CHARACTER) + 12
    # Labels of three digits have room only at every other cycle.
    cycles = range(found.length, first - 1, -1 if found.length < 100 else -2)
    parts = [
        f'<text x="{left + (cycle - first + 0.5) * _CYCLE}" y="12" text-anchor="middle">'
        f"{cycle + 1 if cycle < found.length else 'end'}</text>"
        for cycle in cycles
    ]
    for row, (name, colour, wave) in enumerate(waves):
        low = _TOP + row * _ROW + _HIGH
        parts.append(
            f'<text x="{left - 8}" y="{low - 2}" text-anchor="end">{escape(names[name])}</text>'
        )
        parts += _drawn(wave, left, low, colour)
    hidden = len(found.circuit.inputs) + len(found.state) - len(waves)
    width = max(left + (found.length - first + 1) * _CYCLE + 4, 180 * bool(hidden))
    height = _TOP + (len(waves) + bool(hidden)) * _ROW
    if hidden:
        parts.append(f'<text x="4" y="{height - 8}">and {counted(hidden, "more wire")}</text>')
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" role="img"'
        f' viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="11" fill="{INK}">'
        f"<title>A timing diagram</title>{''.join(parts)}</svg>"
    )


def _latch_waves(found: ResetSequence) -> dict[str, Wave]:
    asked = Asked(found.circuit, list(found.state)[:_MOST_WIRES], None, None, None)
    word = [mask_of(q for name, q in asked.inputs.items() if own[name]) for own in found.vectors]
    meter = Meter(Limits(timeout=_MOST_SECONDS))
    try:
        known = known_values(asked.whole(meter), word, meter)
    except Stop:
        return {}
    return {name: [own.get(node) for own in known] for name, node in asked.wanted.items()}


def _drawn(wave: Wave, left: int, low: int, colour: str) -> list[str]:
    """A line where the value is known, and a grey band where it is not."""
    bands, line, pen = [], "", "M"
    for value, cycles in groupby(wave):
        width = _CYCLE * len(list(cycles))
        if value is None:
            band = f'x="{left}" y="{low - _HIGH}" width="{width}" height="{_HIGH}"'
            bands.append(f'<rect {band} opacity="0.35"/>')
        else:
            line += f"{pen}{left} {low - value * _HIGH}h{width}"
        left, pen = left + width, "M" if value is None else "L"
    return [*bands, f'<path d="{line}" stroke="{colour}" stroke-width="1.5" fill="none"/>']
