"""The rows of an experiment's file: one for each sample, and more for those that were retried."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator

from ..errors import FormatError
from .samples import Row
from .store import RecordFile

_LARGEST_NUMBER = 10**9
# The samples that were seen are kept as bits, in blocks of this many.
_BLOCK = 1024


class SampleSet:
    """Samples by their size and number, in about a bit each."""

    def __init__(self) -> None:
        self._blocks = Counter[tuple[int, int]]()

    def has(self, n: int, number: int) -> bool:
        return bool(self._blocks[n, number // _BLOCK] >> number % _BLOCK & 1)

    def add(self, n: int, number: int) -> None:
        self._blocks[n, number // _BLOCK] |= 1 << number % _BLOCK


def rows_in(file: RecordFile) -> Iterator[Row]:
    """A row for each sample, in order. The row of a retry takes the place of the first one."""
    retries, seen = {}, SampleSet()
    for line, row in file.records(b'"retry"'):
        if _checked(row, line, file).pop("retry", None):
            retries[row["n"], row["sample"]] = row
    for line, row in file.records():
        if not _checked(row, line, file).get("retry"):
            sample = n, number = row["n"], row["sample"]
            if seen.has(*sample):
                raise file.refusal(
                    f"sample {number} of size {n} occurs twice, as when two runs have written to"
                    " the file at once; delete the lines that repeat a sample",
                    line,
                )
            seen.add(*sample)
            yield retries.get(sample, row)


def _checked(row: Row, line: int, file: RecordFile) -> Row:
    is_solved = row.get("status") == "solved"
    counts = ["n", "sample", *["length"] * is_solved]
    if (
        row.get("status") not in ("solved", "none", "limit")
        or not {"seed", "automaton", "lower_bound", "upper_bound"} <= row.keys()
        or not all(type(row.get(k)) is int and 0 <= row[k] < _LARGEST_NUMBER for k in counts)
        or (is_solved and not row["length"] == row["lower_bound"] == row["upper_bound"])
    ):
        raise file.refusal("the line is not a sample's row", line)
    return row


def retried(row: Row, earlier: Row, file: RecordFile) -> Row:
    """The row of a second try, with any better bound that the first one had."""
    if earlier["status"] != "limit":
        # The earlier row had no fingerprint of its question, and this one is to confirm it.
        if row["status"] != "limit" and row["length"] != earlier["length"]:
            raise another_sample(earlier, "answers another question", file)
        row = earlier | {"question": row["question"]}
    elif row["status"] == "limit" and row.keys() == earlier.keys():
        uppers = {row["upper_bound"], earlier["upper_bound"]} - {None}
        lower = max(row["lower_bound"], earlier["lower_bound"])
        row = row | {"lower_bound": lower, "upper_bound": min(uppers, default=None)}
    return row | {"retry": True}


def another_sample(row: Row, difference: str, file: RecordFile) -> FormatError:
    return file.refusal(
        f"the file is from other settings: its sample {row['sample']} of size {row['n']}"
        f" {difference}; choose another path"
    )
