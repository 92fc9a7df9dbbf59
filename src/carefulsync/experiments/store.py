"""The results file: JSON Lines, with the settings first and then a row for each sample."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO, get_args

from ..errors import CarefulSyncError, FormatError, Limit
from ..labels import quote
from ..runtime.files import is_special, locked
from .samples import Row

FORMAT, VERSION = "carefulsync-experiment", 1
_LONGEST_LINE = 1 << 20
_LARGEST_NUMBER = 10**9


def _encoded(record: Mapping[str, Any]) -> bytes:
    return json.dumps(record, separators=(",", ":")).encode() + b"\n"


def _record(line: bytes, number: int, path: Path) -> dict[str, Any]:
    try:
        record = json.loads(line)
    except (ValueError, RecursionError):
        record = None
    if not isinstance(record, dict):
        raise FormatError("the line is not a JSON object", number, str(path))
    return record


def _refuse_special(path: Path) -> None:
    if is_special(path):
        raise FormatError("this is a pipe or a device, and not a file of results", None, str(path))


def read_settings(path: Path) -> dict[str, Any]:
    _refuse_special(path)
    with path.open("rb") as file:
        header = _record(file.readline(_LONGEST_LINE), 1, path)
    if header.get("format") != FORMAT or not isinstance(header.get("settings"), dict):
        raise FormatError("this is not a file of experiment results", 1, str(path))
    if header.get("version") != VERSION:
        cause = f"this release reads version {VERSION}, not {quote(header.get('version'))}"
        raise FormatError(cause, 1, str(path))
    return dict(header["settings"])


def read_rows(path: Path) -> Iterator[Row]:
    """A row for each sample, in order. The row of a retry takes the place of the first one."""
    retries, last = {}, 1
    for last, line in _whole_lines(path):
        if b'"retry"' in line and (row := _row(line, last, path)).pop("retry", None):
            retries[row["n"], row["sample"]] = row
    for number, line in _whole_lines(path):
        # A run may add rows while it is still reading these.
        if number > last:
            return
        if not (row := _row(line, number, path)).get("retry"):
            yield retries.get((row["n"], row["sample"]), row)


def read_records(path: Path) -> Iterator[tuple[int, dict[str, Any]]]:
    """The objects after the settings, each with the number of its line."""
    return ((number, _record(line, number, path)) for number, line in _whole_lines(path))


def _whole_lines(path: Path) -> Iterator[tuple[int, bytes]]:
    """A last line with no end is what a killed run left, and is passed over."""
    with path.open("rb") as file:
        file.readline(_LONGEST_LINE)
        for number, line in enumerate(iter(lambda: file.readline(_LONGEST_LINE), b""), 2):
            if len(line) == _LONGEST_LINE or (line.endswith(b"\n") and line.strip()):
                yield number, line


def _row(line: bytes, number: int, path: Path) -> Row:
    row = _record(line, number, path)
    counts = ["n", "sample", *(["length"] if row.get("status") == "solved" else [])]
    if (
        row.get("status") not in ("solved", "none", "limit")
        or not {"automaton", "upper_bound"} <= row.keys()
        or not all(type(row.get(k)) is int and 0 <= row[k] < _LARGEST_NUMBER for k in counts)
    ):
        raise FormatError("the line is not a sample's row", number, str(path))
    return row


def retried(row: Row, earlier: Row) -> Row:
    """The row of a second try, with any better bound that the first one had."""
    if row["status"] == "limit":
        uppers = {row["upper_bound"], earlier["upper_bound"]} - {None}
        lower = max(row["lower_bound"], earlier["lower_bound"])
        row = row | {"lower_bound": lower, "upper_bound": min(uppers, default=None)}
    return row | {"retry": True}


class Appender:
    """Adds rows to a file. It changes nothing before the first call of `append`."""

    def __init__(self, file: BinaryIO, header: bytes) -> None:
        self._file = file
        self._header: bytes | None = header

    def append(self, rows: Iterable[Row]) -> None:
        if self._header is not None:
            self._drop_unfinished_line()
            if not self._file.seek(0, 2):
                self._file.write(self._header)
            self._header = None
        self._file.write(b"".join(map(_encoded, rows)))
        self._file.flush()

    def _drop_unfinished_line(self) -> None:
        start = self._file.seek(max(self._file.seek(0, 2) - _LONGEST_LINE, 0))
        self._file.truncate(start + self._file.read().rfind(b"\n") + 1)


@contextmanager
def appending(path: Path, settings: Mapping[str, Any], is_retry: bool) -> Iterator[Appender]:
    """Open a new file, or one from a run with the same settings. A retry may have other limits."""
    header = _encoded({"format": FORMAT, "version": VERSION, "settings": settings})
    _refuse_special(path)
    with path.open("a+b") as file, locked(file) as is_ours:
        if is_ours is False:
            # Two runs on one file would solve and store each sample twice.
            raise CarefulSyncError(f"another run is writing to {path}")
        file.seek(0)
        if not header.startswith(file.readline(_LONGEST_LINE)):
            stored, wanted = read_settings(path), json.loads(header)["settings"]
            for options in (stored.get("options"), wanted.get("options")):
                if is_retry and isinstance(options, dict):
                    for limit in get_args(Limit):
                        options.pop(limit, None)
            for key in wanted | stored:
                if stored.get(key) != wanted.get(key):
                    raise FormatError(
                        f"the file is from other settings: its {key} is {stored.get(key)!r}, not"
                        f" {wanted.get(key)!r}; choose another path, or pass retry=True if only the"
                        " limits differ",
                        1,
                        str(path),
                    )
        yield Appender(file, header)
