"""Shrinking the alphabet before a search, without changing the length of any answer.

Of letters that act alike, one is enough. For careful words, a letter is also useless if another one
agrees with it wherever it is defined. Planners call this dominance.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import compress

from ...core.problem import Row
from ...pfa import UNDEFINED

# Comparisons of two letters that are worth making to shrink the alphabet. Keeping a dominated
# letter costs time but never correctness.
_MOST_COMPARISONS = 2_000_000


def useful_letters(rows: Sequence[Row], is_careful: bool, check: Callable[[], None]) -> list[int]:
    """One letter for each action and, for careful words, none that another letter extends.

    Wherever a careful word uses the narrower letter, the wider one does the same. Other kinds of
    word may need the narrower one to lose states.
    """
    first: dict[Row, int] = {}
    for letter, row in enumerate(rows):
        first.setdefault(row, letter)
    if len(first) <= 2 or not is_careful:
        return list(first.values())
    by_domain: dict[bytes, list[Row]] = defaultdict(list)
    everywhere = b"\1" * len(rows[0])
    for row in first:
        check()
        by_domain[bytes(map(UNDEFINED.__ne__, row)) if UNDEFINED in row else everywhere].append(row)
    groups = [(int.from_bytes(domain, "big"), group) for domain, group in by_domain.items()]
    comparisons = 0
    for domain, (narrow, group) in zip(by_domain, groups, strict=True):
        wider = [
            row for wide, others in groups if wide & narrow == narrow != wide for row in others
        ]
        comparisons += len(groups) + len(wider)
        if comparisons > _MOST_COMPARISONS:
            break
        check()
        extended = {tuple(compress(row, domain)) for row in wider}
        for row in group if extended else ():
            if tuple(compress(row, domain)) in extended:
                del first[row]
    return list(first.values())
