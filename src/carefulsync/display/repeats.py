"""A word with its repeats written as powers."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import groupby

# A part that repeats has at most so many factors, which keeps the time linear.
_LONGEST_PERIOD = 60


def with_powers(letters: Iterable[str]) -> str:
    factors = [_power(letter, len(list(run))) for letter, run in groupby(letters)]
    # Each pass finds repeats of the powers that the last one has made.
    while len(shorter := _folded(factors)) < len(factors):
        factors = shorter
    return " ".join(factors)


def _power(base: str, times: int) -> str:
    return base if times == 1 else f"{base}^{times}"


def _folded(factors: list[str]) -> list[str]:
    """From the left, take at each place the repeat that covers most."""
    folded, start = [], 0
    while start < len(factors):
        period = covered = 1
        for own in range(2, _LONGEST_PERIOD + 1):
            end = start + own
            while end < len(factors) and factors[end] == factors[end - own]:
                end += 1
            if (whole := (end - start) // own * own) > max(covered, own):
                period, covered = own, whole
        part = factors[start : start + period]
        folded.append(f"({with_powers(part)})^{covered // period}" if period > 1 else part[0])
        start += covered
    return folded
