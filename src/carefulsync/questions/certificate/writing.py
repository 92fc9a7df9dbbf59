"""Writing the files of a proof into a folder in which the user may have files of the same names.

One file of each proof ends with a *seal*. That holds the digests of the rest of this file, and of
the files that were written with it. A later proof replaces only what the seal vouches for.
"""

from __future__ import annotations

import json
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import ExitStack, suppress
from hashlib import sha256
from pathlib import Path
from typing import NamedTuple

from ...core.limits import Limits
from ...runtime.files import replacing

#: For each file, a function that gives its content in pieces.
Contents = Mapping[Path, Callable[[], Iterable[bytes]]]
_MOST_SEAL_BYTES, _PIECE_BYTES = 400, 1 << 20


class Seal(NamedTuple):
    """What stands before and after the digests, so that they fit into the file's format."""

    opening: bytes
    closing: bytes


class ProofWriter:
    def __init__(self, sealed: Path, seal: Seal, limits: Limits) -> None:
        self._sealed, self._seal, self._limits = sealed, seal, limits

    def to_write(self, contents: Contents) -> list[Path]:
        """The files that are missing or ours, or else `FileExistsError`.

        A user's file that already has the right content stays as it is, and stays the user's.
        """
        ours, wanted = self._vouched_for(), []
        for path, content in contents.items():
            if path in ours or not path.exists():
                wanted.append(path)
            elif not path.is_file() or self._digest(_pieces_of(path)) != self._digest(content()):
                raise FileExistsError(
                    f"{path} is not as an earlier proof left it; choose another folder"
                )
        return wanted

    def write(self, contents: Contents) -> None:
        """No file is replaced before all of them have been written whole."""
        wanted = self.to_write(contents)
        self._sealed.parent.mkdir(parents=True, exist_ok=True)
        with ExitStack() as stack:
            files, digests = {path: stack.enter_context(replacing(path)) for path in wanted}, {}
            for path, file in files.items():
                digests[path.name] = self._digest(contents[path](), file.write)
            if self._sealed in files:
                opening, closing = self._seal
                files[self._sealed].write(opening + json.dumps(digests).encode() + closing)
            for file in files.values():
                file.flush()
            # The user may have saved a file while these were being written.
            self.to_write({path: contents[path] for path in wanted})

    def _vouched_for(self) -> list[Path]:
        """The files that are just as an earlier proof has left them."""
        if not self._sealed.is_file():
            return []
        with self._sealed.open("rb") as file:
            start = file.seek(max(self._sealed.stat().st_size - _MOST_SEAL_BYTES, 0))
            opening, closing = map(re.escape, self._seal)
            seal = re.search(opening + rb"(\{[^{}]*\})" + closing + rb"\Z", file.read())
        if seal is None:
            return []
        with suppress(ValueError):
            digests, body = json.loads(seal[1]), _pieces_of(self._sealed, start + seal.start())
            if digests.pop(self._sealed.name, None) == self._digest(body):
                others = (path for path in map(self._sealed.with_name, digests) if path.is_file())
                kept = (p for p in others if self._digest(_pieces_of(p)) == digests[p.name])
                return [self._sealed, *kept]
        return []

    def _digest(self, pieces: Iterable[bytes], write: Callable[[bytes], object] = len) -> str:
        """The SHA-256 of some pieces, each of which is also given to `write`."""
        total = sha256()
        for piece in self._limits.each(pieces):
            total.update(piece)
            write(piece)
        return total.hexdigest()


def _pieces_of(path: Path, length: int = sys.maxsize) -> Iterator[bytes]:
    with path.open("rb") as file:
        while piece := file.read(min(length - file.tell(), _PIECE_BYTES)):
            yield piece
