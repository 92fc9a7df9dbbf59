"""Numbering the words that have one of some given letters at each position."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ..core.problem import Word

#: For each position, the letters that a word may have there.
Pattern = Sequence[range]


def count_words(pattern: Pattern) -> int:
    return math.prod(map(len, pattern))


def spell(number: int, pattern: Pattern) -> Word:
    """The last letter counts most, so words that end alike have numbers that lie together."""
    word = []
    for letters in pattern:
        number, place = divmod(number, len(letters))
        word.append(letters[place])
    return tuple(word)


def strides(pattern: Pattern, most_words: int) -> list[Pattern]:
    """Cut a pattern into pieces, each with at most so many words or with one choice of letter."""
    pieces: list[list[range]] = [[]]
    words = 1
    for letters in pattern:
        if min(words, len(letters)) > 1 and words * len(letters) > most_words:
            pieces.append([])
            words = 1
        pieces[-1].append(letters)
        words *= len(letters)
    return [tuple(piece) for piece in pieces]
