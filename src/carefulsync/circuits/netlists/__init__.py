"""Reading netlists. Each format is a module whose `read` fills a `Netlist`."""

from __future__ import annotations

import gzip
import io
import lzma
import re
import zlib
from collections.abc import Callable
from typing import IO, Any

from ...errors import FormatError
from ...formats.text import MOST_BYTES, Source, check_length, content_of, decode
from ..circuit import Circuit
from . import aiger, bench, blif

_PACKED: dict[bytes, Callable[[IO[bytes]], Any]] = {b"\x1f\x8b": gzip.open, b"\xfd7": lzma.open}
_STATEMENT = re.compile(r"^[^\S\n]*([^#\s].*)", re.M)


def load_circuit(path: Source, *, encoding: str | None = None) -> Circuit:
    """Read a sequential circuit from a .bench, BLIF or AIGER file, which may be packed as gz or xz.

    The content shows the format. Initial values are ignored, since a reset serves every start.

    Args:
        path: The file's path, or an open file, which is left open.
        encoding: Its code page. UTF-8, UTF-16 and UTF-32 need none.

    Returns:
        A `Circuit`.

    Raises:
        FormatError: The file is damaged or too large, or has something that a circuit with one
            clock cannot model. The message names it.

    >>> load_circuit(io.StringIO(".inputs d\\n.latch d q"))
    <Circuit with 1 input and 1 latch>
    """
    with content_of(path) as content:
        data = _unpacked(content) if isinstance(content, bytes) else content
        if isinstance(data, bytes) and re.match(rb"aig +\d", data):
            return aiger.read(data).circuit()
        text = decode(data, encoding)
        if not (first := _STATEMENT.search(text)):
            raise FormatError("the file has no statement", 1)
        if re.match(r"aig +\d", first[1]):
            raise FormatError("binary AIGER must be read as bytes; open it in binary mode", 1)
        if re.match(r"aag\s+\d", first[1]):
            return aiger.read(text[first.start(1) :].encode()).circuit()
        if first[1].startswith("."):
            return blif.read(text).circuit()
        if re.search(r"^[^#\n]*\bendmodule\b", text, re.M):
            raise FormatError("this is Verilog; have Yosys turn it into BLIF, with write_blif", 1)
        return bench.read(text).circuit()


def _unpacked(data: bytes) -> bytes:
    if (open_packed := _PACKED.get(data[:2])) is None:
        return data
    try:
        with open_packed(io.BytesIO(data)) as file:
            data = bytes(file.read(MOST_BYTES + 1))
    except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
        raise FormatError(f"the packed file is damaged ({error})") from None
    check_length(len(data))
    return data
