"""Decoders of prefix codes."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

from ..errors import InvalidAutomaton
from ..labels import quote


def decoder_transitions(
    codewords: Iterable[Sequence[Hashable]] | Mapping[Any, Sequence[Hashable]],
) -> dict[Hashable, dict[Hashable, Hashable]]:
    """A letter extends the prefix read so far, or completes a codeword and returns to the root."""
    words = _spelled(codewords)
    root = words[0][:0]
    transitions: dict[Hashable, dict[Hashable, Hashable]] = {}
    extended_by = {word[:end]: word for word in words for end in range(len(word))}
    listed: set[Hashable] = set()
    for word in words:
        if word in extended_by:
            raise InvalidAutomaton(
                f"not a prefix code: {quote(word)} is a prefix of {quote(extended_by[word])}"
            )
        if word in listed:
            raise InvalidAutomaton(f"not a prefix code: {quote(word)} occurs twice")
        listed.add(word)
        for end, letter in enumerate(word, 1):
            target = word[:end] if end < len(word) else root
            transitions.setdefault(word[: end - 1], {})[letter] = target
    return transitions


def _spelled(codewords: object) -> Sequence[str | tuple[Hashable, ...]]:
    if isinstance(codewords, str) or not isinstance(codewords, Iterable):
        raise InvalidAutomaton(f"expected a collection of codewords, not {quote(codewords)}")
    words = list(codewords.values() if isinstance(codewords, Mapping) else codewords)
    if not words:
        raise InvalidAutomaton("a code needs at least one codeword")
    if not all(isinstance(word, str) for word in words):
        try:
            words = [tuple(word) for word in words]
            hash(tuple(words))
        except TypeError as error:
            raise InvalidAutomaton(
                f"each codeword must be a string or a sequence of hashable letters: {error}"
            ) from None
    if not all(words):
        raise InvalidAutomaton("not a prefix code: the empty word is a prefix of every word")
    return words
