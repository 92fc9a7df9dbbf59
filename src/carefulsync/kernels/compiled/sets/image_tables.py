"""The tables that give the image of a set byte by byte. They are made once they would pay."""

from __future__ import annotations

import numpy as np

from ....core.limits import Limits
from ..jit import Ints, Sets
from .index import aligned
from .moves import TABLE_ENTRIES, fill_tables

# A table of at most so many words is made at once.
_CHEAP_WORDS = 1 << 18
# Filling so many words of a table takes about as long as following one transition.
_WORDS_PER_TRANSITION = 2


class ImageTables:
    """One table for images and one for preimages. An empty one means: follow the transitions."""

    def __init__(self, targets: Ints, size: int, words: int, limits: Limits) -> None:
        self._shape, self._limits, self._account = (targets, size, words), limits, limits.account
        self._length = -(-size // 8) * (len(targets) // size) * TABLE_ENTRIES * words
        self._tables = [np.empty(0, np.uint64)] * 2
        self._credit = [_CHEAP_WORDS] * 2

    def __getitem__(self, forward: bool) -> Sets:
        return self._tables[forward]

    def expect(self, sets: int, forward: bool) -> None:
        """Every letter is about to move so many sets. Only the search's own thread calls this."""
        length, limits = self._length, self._limits
        self._credit[forward] += _WORDS_PER_TRANSITION * sets * len(self._shape[0])
        if len(self._tables[forward]) or self._credit[forward] < length:
            return
        if 8 * length <= limits.tuning.most_table_bytes and limits.fits(32 * length):
            self._account.hold(8 * length, "the transition tables")
            table = aligned(length)
            table.fill(0)
            fill_tables(*self._shape, forward, table)
            self._tables[forward] = table
