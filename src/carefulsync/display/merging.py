"""A word as a picture: one line for each state, joining as the states merge."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from html import escape
from statistics import fmean
from typing import Any

from ..automaton import Automaton, Table
from ..labels import distinct_texts
from ..result import Origin, SyncWord
from .markup import INK

# Larger pictures show a sample of the states, and of the steps.
_MOST_LINES, _MOST_COLUMNS = 60, 64
# Up to these, every point is labelled with its state.
_LABELLED_LINES, _LABELLED_COLUMNS = 16, 20
_LINE, _END, _LOST = "#3b78d8", "#1f8a4c", "#d9534f"
_CHARACTER = 6.8
_TOP = 34
# Longer names are cut to so many characters, unless that makes two of them alike.
_STATE_WIDTH, _LETTER_WIDTH = 14, 10

#: Where a prefix of the word takes each of the states shown.
Column = list[frozenset[int]]


def merging_picture(found: SyncWord[Any, Any], origin: Origin) -> str:
    automaton, start = origin
    if automaton is None:
        return '<svg xmlns="http://www.w3.org/2000/svg" width="0" height="0"/>'
    everyone = list(dict.fromkeys(start))
    starts = [everyone[i] for i in _spread(len(everyone), _MOST_LINES)]
    times = _spread(found.length + 1, _MOST_COLUMNS + 1)
    picture = _Picture(automaton, _replay(automaton, found.word, starts, times), found.word)
    parts = [*picture.headings(times), *picture.lines(), *picture.points()]
    if len(starts) < len(everyone):
        parts.append(picture.caption(f"{len(starts)} of {len(everyone):,} states"))
    width, height = round(picture.width), round(picture.height)
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}"'
        f' viewBox="0 0 {width} {height}" style="max-width:100%;height:auto" role="img"'
        f' font-family="sans-serif" font-size="11" text-anchor="middle" fill="{INK}">'
        f"<title>States merging letter by letter</title>{''.join(parts)}</svg>"
    )


def _spread(count: int, most: int) -> Sequence[int]:
    """At most so many evenly spaced positions, with the first and the last."""
    return range(count) if count <= most else [i * (count - 1) // (most - 1) for i in range(most)]


def _replay(
    automaton: Automaton[Any, Any], word: Sequence[Any], starts: list[int], times: Sequence[int]
) -> list[Column]:
    table = Table(automaton)
    columns, done = [[frozenset([q]) for q in starts]], 0
    for time in times[1:]:
        moved = {image: image for image in columns[-1]}
        for letter in table.letter_numbers(word[done:time]):
            for old, image in moved.items():
                moved[old] = frozenset(r for q in image for r in table.targets(letter, q))
        columns.append([moved[image] for image in columns[-1]])
        done = time
    return columns


def _names_of(images: Column, automaton: Automaton[Any, Any]) -> dict[frozenset[int], str]:
    """Each image is named by its states. In an NFA it may have several."""
    labels = {q: automaton.states[q] for q in sorted(frozenset[int]().union(*images))}
    states = distinct_texts(labels.values(), signs="," if max(map(len, images)) > 1 else "")
    whole = {image: ",".join(states[labels[q]] for q in sorted(image)) for image in images}
    cut = distinct_texts(whole.values(), _STATE_WIDTH)
    return {image: cut[name] for image, name in whole.items()}


class _Picture:
    def __init__(
        self, automaton: Automaton[Any, Any], columns: list[Column], word: Sequence[Any]
    ) -> None:
        self._columns, self._word = columns, word
        count = len(columns[0])
        self._is_labelled = count <= _LABELLED_LINES and len(columns) <= _LABELLED_COLUMNS + 1
        named = [image for t, own in enumerate(columns) if self._is_named(t) for image in own]
        self._names = _names_of(named, automaton)
        self._letters = distinct_texts(dict.fromkeys(word), _LETTER_WIDTH)
        self._pill = max(map(self._pill_width, named))
        heading = max(map(len, self._letters.values()), default=1) * _CHARACTER + 6
        if self._is_labelled:
            self._step = max(self._pill + 26, heading)
        else:
            self._step = min(max(820 / len(columns), 12), 56)
        self._shows_letters = len(word) == len(columns) - 1 and heading <= self._step + 1
        self._left = self._pill / 2 + 4 + (0 if self._is_labelled else self._pill / 2)
        spacing = 26 if self._is_labelled else 20 if count <= _LABELLED_LINES else 7
        self.width = 2 * self._left + self._step * (len(columns) - 1)
        self.height = _TOP + spacing * (count - 1) + 30
        self._heights = self._arrange(spacing)

    def _arrange(self, spacing: int) -> list[dict[frozenset[int], float]]:
        """Order the lines so that those that merge are neighbours, and none cross."""
        columns = self._columns

        def history(line: int) -> list[list[int]]:
            path = [sorted(column[line]) for column in columns]
            return [image for image in reversed(path) if image] if path[-1] else [[-1], *path[::-1]]

        order = sorted(range(len(columns[0])), key=history)
        heights = []
        for column in columns:
            lanes = defaultdict(list)
            for lane, line in enumerate(order):
                lanes[column[line]].append(_TOP + spacing * lane)
            heights.append({image: fmean(ys) for image, ys in lanes.items() if image})
        return heights

    def _x(self, t: float) -> float:
        return round(self._left + self._step * t, 1)

    def _is_named(self, t: int) -> bool:
        is_first_of_few = not t and len(self._columns[0]) <= _LABELLED_LINES
        return self._is_labelled or is_first_of_few or t == len(self._columns) - 1

    def _pill_width(self, image: frozenset[int]) -> float:
        return max(len(self._names[image]) * _CHARACTER + 10, 18)

    def headings(self, times: Sequence[int]) -> list[str]:
        if self._shows_letters or (self._is_labelled and self._word):
            return [
                f'<text x="{self._x(t + 0.5)}" y="14" font-weight="bold">'
                f"{escape(self._letters[a])}</text>"
                for t, a in enumerate(self._word)
            ]
        marks = _spread(len(times), 9)
        return [f'<text x="{self._x(t)}" y="14">{times[t]}</text>' for t in marks]

    def lines(self) -> list[str]:
        parts = []
        for t in range(1, len(self._columns)):
            before, after = self._columns[t - 1], self._columns[t]
            left, middle, right = self._x(t - 1), self._x(t - 0.5), self._x(t)
            for source, target in dict(zip(before, after, strict=True)).items():
                if not source:
                    continue
                y = self._heights[t - 1][source]
                path = f"M{left} {y:g}H{right}"
                if not target:
                    parts.append(
                        f'<path d="{path}m-4-4l8 8m0-8l-8 8" stroke="{_LOST}" fill="none"/>'
                    )
                    continue
                end = self._heights[t][target]
                path = f"M{left} {y:g}C{middle} {y:g} {middle} {end:g} {right} {end:g}"
                weight = 0.4 + 0.9 * before.count(source) ** 0.5
                parts.append(
                    f'<path d="{path}" stroke="{_LINE}" stroke-width="{weight:.1f}" fill="none"/>'
                )
        return parts

    def points(self) -> list[str]:
        parts, last = [], len(self._columns) - 1
        for t in filter(self._is_named, range(last + 1)):
            for image, y in self._heights[t].items():
                width = self._pill_width(image)
                outward = 0 if self._is_labelled else width / 2 if t else -width / 2
                x = self._x(t) + outward
                parts.append(
                    f'<rect x="{x - width / 2:.1f}" y="{y - 9:g}" width="{width:.1f}" height="18"'
                    f' rx="9" fill="{_END if t == last else _LINE}"/>'
                    f'<text x="{x:.1f}" y="{y + 4:g}" fill="#fff">{escape(self._names[image])}'
                    "</text>"
                )
        return parts

    def caption(self, text: str) -> str:
        return f'<text x="4" y="{self.height - 6}" text-anchor="start">{text}</text>'
