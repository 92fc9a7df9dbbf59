"""A word on a floor as a few frames, each of which shows where the robot may still be."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import groupby
from typing import Any

from ..automaton import UNDEFINED, Table
from ..building.floors import MOVES, Cell
from ..core.replay import careful_image
from ..labels import counted
from ..pfa import PFA
from ..result import Origin, SyncWord
from .markup import INK

# A frame has its own background, so these suit light and dark pages alike.
_WALL, _FREE, _PIT, _ROBOT, _END = "#3a3f47", "#f1f3f5", "#d9534f", "#3b78d8", "#1f8a4c"
# The shares of the word after which a frame is drawn. Most of the gathering happens early.
_MOMENTS = (0, 0.08, 0.25, 0.5, 0.75, 1)
_PER_ROW, _FRAME_PIXELS, _CELL_PIXELS, _GAP, _CAPTION = 3, 280, 28, 12, 20
# A larger floor is drawn with several cells to a square.
_MOST_SQUARES = 280
# Up to this many cells are drawn as dots, which are large enough to see on any floor.
_MOST_DOTS = 600
# The states at which the moves are checked, to tell a floor from another automaton.
_SAMPLE = 500


def floor_picture(found: SyncWord[Any, Any], origin: Origin) -> str | None:
    """None unless the word's automaton is a floor, such as `PFA.from_floor` makes."""
    pfa, start = origin
    if not isinstance(pfa, PFA) or not _is_floor(pfa):
        return None
    plan, table = _Plan(pfa), Table(pfa)
    times = sorted({round(share * found.length) for share in _MOMENTS})
    times = list(range(found.length + 1)) if found.length < len(_MOMENTS) else times
    across, down = max(plan.width, 150) + _GAP, plan.height + _CAPTION + _GAP
    frames, states, done = [], set(start), 0
    for place, time in enumerate(times):
        letters = found.word[done:time]
        moved = careful_image(table.rows, states, list(table.letter_numbers(letters)), lambda: None)
        if moved is None:
            # An exact word lets some states fall into pits.
            cells = pfa.image(letters, states=[pfa.states[q] for q in states])
            moved = set(table.state_numbers(cells))
        states, done = moved, time
        when = f"after {counted(time, 'move')}" if time else "at the start"
        frames.append(
            f'<g transform="translate({place % _PER_ROW * across} {place // _PER_ROW * down})">'
            f'<text y="13">{when}: {counted(len(states), "cell")}</text>'
            f"{plan.frame([pfa.states[q] for q in states], time == found.length)}</g>"
        )
    width, height = min(len(times), _PER_ROW) * across, -(-len(times) // _PER_ROW) * down
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}"'
        f' viewBox="0 0 {width} {height}" style="max-width:100%;height:auto" role="img"'
        f' font-family="sans-serif" font-size="12" fill="{INK}">'
        f"<title>Where the robot may still be</title>{''.join(frames)}</svg>"
    )


def _is_floor(pfa: PFA[Any, Any]) -> bool:
    if not pfa.alphabet or not set(pfa.alphabet) <= set(MOVES):
        return False
    if not all(type(q) is tuple and list(map(type, q)) == [int, int] for q in pfa.states):
        return False
    return all(
        pfa.step(cell, move) in (None, cell, _ahead(cell, move))
        for cell in pfa.states[:: len(pfa.states) // _SAMPLE + 1]
        for move in pfa.alphabet
    )


def _ahead(cell: Cell, move: str) -> Cell:
    return cell[0] + MOVES[move][0], cell[1] + MOVES[move][1]


class _Plan:
    def __init__(self, pfa: PFA[Cell, str]) -> None:
        pits = {
            _ahead(cell, move)
            for move, row in zip(pfa.alphabet, Table(pfa).rows, strict=True)
            for cell, target in zip(pfa.states, row if UNDEFINED in row else (), strict=False)
            if target == UNDEFINED
        }
        rows, columns = zip(*pfa.states, *pits, strict=True)
        self._top, self._left = min(rows), min(columns)
        down, across = max(rows) - self._top + 1, max(columns) - self._left + 1
        #: The cells to a square's side, and the pixels. A border of one square shows the edge.
        self._cells = -(-max(down, across) // _MOST_SQUARES)
        self._squares = -(-across // self._cells) + 2, -(-down // self._cells) + 2
        self._pixels = min(_FRAME_PIXELS / max(self._squares), _CELL_PIXELS)
        self.width, self.height = (round(count * self._pixels) for count in self._squares)
        self._background = (
            '<rect width="{}" height="{}" fill="{}"/>'.format(*self._squares, _WALL)
            + self._filled(pfa.states, _FREE)
            + self._filled(pits, _PIT)
        )

    def frame(self, cells: list[Cell], is_last: bool) -> str:
        colour, radius = _END if is_last else _ROBOT, max(0.32, 2.5 / self._pixels)
        robots = self._filled(cells, colour)
        if len(cells) <= _MOST_DOTS:
            robots = "".join(
                f'<circle cx="{x}.5" cy="{y}.5" r="{radius:.2f}" fill="{colour}"/>'
                for y, x in self._in_squares(cells)
            )
        place = f"translate(0 {_CAPTION}) scale({self._pixels:.3f})"
        return f'<g transform="{place}">{self._background}{robots}</g>'

    def _in_squares(self, cells: Iterable[Cell]) -> list[Cell]:
        top, left, side = self._top, self._left, self._cells
        return sorted({((r - top) // side + 1, (c - left) // side + 1) for r, c in cells})

    def _filled(self, cells: Iterable[Cell], colour: str) -> str:
        """One path, with a rectangle for each run of squares in a row."""
        numbered = enumerate(self._in_squares(cells))
        runs = (list(run) for _, run in groupby(numbered, lambda s: (s[1][0], s[1][1] - s[0])))
        path = "".join("M{1} {0}h{2}v1h-{2}z".format(*run[0][1], len(run)) for run in runs)
        return f'<path d="{path}" fill="{colour}"/>' if path else ""
