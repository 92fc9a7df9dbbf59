"""Sets of states as Python ints: state q is bit q."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import reduce
from itertools import compress, count
from operator import itemgetter, or_

_MANY_MEMBERS = 64
_DIGITS_TO_FLAGS = bytes.maketrans(b"01", b"\0\1")


def mask_of(states: Iterable[int]) -> int:
    listed = list(states)
    if len(listed) < _MANY_MEMBERS:
        return reduce(or_, [1 << state for state in listed], 0)
    # Each OR would copy the whole mask, so the digits are spelled out instead.
    digits = bytearray(b"0" * (max(listed) + 1))
    for state in listed:
        digits[state] = ord("1")
    return int(digits[::-1], 2)


def flags(mask: int) -> bytes:
    """One byte a state, 0 or 1, up to the highest member: a selector for `compress`."""
    return bin(mask)[:1:-1].encode().translate(_DIGITS_TO_FLAGS)


def members(mask: int) -> list[int]:
    if 16 * mask.bit_count() > min(mask.bit_length(), 256):
        return list(compress(count(), flags(mask)))
    # A few members are quicker to pick out than all the digits are to spell.
    found = []
    while mask:
        found.append(mask.bit_length() - 1)
        mask ^= 1 << found[-1]
    return found[::-1]


def preimage(row: Sequence[int], mask: int, size: int) -> int:
    """The positions at which a row holds a member of a mask of `size` states. -1 is never one."""
    digits = format(mask, f"0{size + 1}b")[::-1]
    picked: Iterable[str] = itemgetter(*row)(digits)
    return int("".join(picked)[::-1], 2)


def lowest(mask: int) -> int:
    return (mask & -mask).bit_length() - 1


def transpose(masks: Sequence[int], size: int) -> list[int]:
    """For each of `size` states, the positions of the masks that hold it, again as a mask."""
    if not masks:
        return [0] * size
    # Slicing a string of digits does the work at C speed.
    stride = 8 * (size // 8 + 1)
    packed = b"".join([mask.to_bytes(stride // 8, "little") for mask in masks])
    digits = format(int.from_bytes(packed, "little"), f"0{stride * len(masks)}b")
    return [int(digits[stride - 1 - state :: stride], 2) for state in range(size)]


def byte_tables(sets: Sequence[int]) -> list[list[int]]:
    """For each eight of these sets, the union of those that each byte chooses."""
    tables = []
    for first in range(0, len(sets), 8):
        table = [0]
        for own in sets[first : first + 8]:
            table += [entry | own for entry in table]
        tables.append(table)
    return tables
