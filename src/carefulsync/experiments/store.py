"""The file of an experiment or a census: JSON Lines, with the settings first and then records.

Each record has a checksum of itself and of the settings. So a line that was changed, or that comes
from a file with other settings, is noticed. The lines of releases before 0.5.0 have none.
"""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from hashlib import sha256
from pathlib import Path
from typing import Any, BinaryIO, get_args

from ..errors import CarefulSyncError, FormatError, Limit
from ..labels import quote
from ..runtime.files import is_special, locked_beside

FORMAT, VERSION = "carefulsync-experiment", 1
Record = dict[str, Any]
_LONGEST_LINE = 1 << 20
_compact = json.JSONEncoder(separators=(",", ":")).encode


class RecordFile:
    """An open file, of which only the first `size` bytes are read.

    By default those are the lines that are whole now. A last line with no end is what a killed run
    has left, and a run may add lines while these are being read. A new file is given its `first`
    line, which is written only with the first records, so that a call that fails leaves no trace.
    """

    def __init__(
        self, file: BinaryIO, path: Path, size: int | None = None, first: bytes = b""
    ) -> None:
        self._file, self.path, self._unwritten = file, path, first
        self.size = _size_of_whole_lines(file) if size is None else size
        file.seek(0)
        header = self._parsed(first or file.readline(_LONGEST_LINE), 1)
        if header.get("format") != FORMAT or not isinstance(header.get("settings"), dict):
            raise self.refusal("this is not a file of experiment results", 1)
        if header.get("version") != VERSION:
            version = quote(header.get("version"))
            raise self.refusal(f"this release reads version {VERSION}, not {version}", 1)
        self.settings: Record = header["settings"]
        self._start, self._context = len(first) or file.tell(), _compact(self.settings)

    def records(self, holding: bytes = b"") -> Iterator[tuple[int, Record]]:
        """Each record with the number of its line, or only those whose line holds some bytes."""
        position, number = self._start, 1
        while position < self.size:
            # Another reader, or a writer, may have moved on in the file meanwhile.
            self._file.seek(position)
            line, number = self._file.readline(_LONGEST_LINE), number + 1
            if not line.endswith(b"\n"):
                raise self.refusal("the line is too long, or the file was cut short", number)
            position += len(line)
            if holding in line and line.strip():
                record = self._parsed(line, number)
                if "checksum" in record and record.pop("checksum") != self._checksum(record):
                    cause = "the line is damaged, since its checksum does not match"
                    raise self.refusal(f"{cause}; delete it and the lines after it", number)
                yield number, record

    def append(self, records: Iterable[Record]) -> None:
        lines = (_line(record | {"checksum": self._checksum(record)}) for record in records)
        if (whole := _size_of_whole_lines(self._file)) < self._file.seek(0, 2):
            self._file.truncate(whole)
        self._file.write(b"".join([self._unwritten, *lines]))
        self._file.flush()
        self._unwritten = b""

    def digest(self) -> str:
        """The SHA-256 of the bytes that are read."""
        total = sha256()
        self._file.seek(0)
        while piece := self._file.read(min(self.size - self._file.tell(), _LONGEST_LINE)):
            total.update(piece)
        return total.hexdigest()

    def as_it_is_now(self) -> RecordFile:
        return RecordFile(self._file, self.path)

    def refusal(self, cause: str, line: int | None = None) -> FormatError:
        return FormatError(cause, line, str(self.path))

    def _checksum(self, record: Record) -> str:
        return sha256((self._context + _compact(record)).encode()).hexdigest()[:12]

    def _parsed(self, line: bytes, number: int) -> Record:
        try:
            record = json.loads(line)
        except (ValueError, RecursionError):
            record = None
        if not isinstance(record, dict):
            raise self.refusal("the line is not a JSON object", number)
        return record


def _line(record: Mapping[str, Any]) -> bytes:
    return _compact(record).encode() + b"\n"


def _size_of_whole_lines(file: BinaryIO) -> int:
    end = file.seek(0, 2)
    file.seek(max(end - 1, 0))
    if file.read(1) == b"\n":
        return end
    start = file.seek(max(end - _LONGEST_LINE, 0))
    # A line that is too long is no unfinished one, and stays to be refused.
    whole = file.read(end - start).rfind(b"\n") + 1
    return start + whole if whole or not start else end


def _refuse_special(path: Path) -> None:
    if is_special(path):
        raise FormatError("this is a pipe or a device, and not a file of results", None, str(path))


@contextmanager
def reading(path: Path, size: int | None = None) -> Iterator[RecordFile]:
    _refuse_special(path)
    with path.open("rb") as file:
        yield RecordFile(file, path, size)


@contextmanager
def appending(path: Path, settings: Mapping[str, Any], is_retry: bool) -> Iterator[RecordFile]:
    """Open a new file, or one from a run with the same settings. A retry may have other limits."""
    header = _line({"format": FORMAT, "version": VERSION, "settings": settings})
    _refuse_special(path)
    with locked_beside(path) as is_ours, path.open("a+b") as file:
        if is_ours is False:
            # Two runs on one file would solve and store each sample twice.
            raise CarefulSyncError(f"another run is writing to {path}")
        file.seek(0)
        is_new = header[:-1].startswith(file.read(len(header)))
        stored = RecordFile(file, path, first=header if is_new else b"")
        had, wanted = (_comparable(own, is_retry) for own in (stored.settings, settings))
        for key in wanted | had:
            if had.get(key) != wanted.get(key):
                raise stored.refusal(
                    f"the file is from other settings: its {key} is {had.get(key)!r}, not"
                    f" {wanted.get(key)!r}; choose another path, or pass retry=True if only the"
                    " limits differ",
                    1,
                )
        if not stored.size and not is_new:
            raise stored.refusal("the file ends within its first line; remove it", 1)
        yield stored


def _comparable(settings: Mapping[str, Any], is_retry: bool) -> Record:
    copy: Record = json.loads(_compact(settings))
    if is_retry and isinstance(copy.get("options"), dict):
        for limit in get_args(Limit):
            copy["options"].pop(limit, None)
    return copy
