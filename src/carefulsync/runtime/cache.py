"""Files of compiled code that many processes, on many machines, can safely share.

Each compiled function has a file of its own, so a compilation that is cut short keeps what it has
finished. A file begins with our marker and a checksum. The checksum shows whether a crash or a full
disk has damaged it, and the marker shows that it is ours to remove.
"""

from __future__ import annotations

import atexit
import hashlib
import os
import re
import shutil
import tempfile
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

from . import system
from .files import SCRATCH_NAME, replacing
from .forks import cached_property

_MARKER = b"carefulsync compiled function\n"
_CHECKSUM_BYTES = 32
_FOLDER_NAME = re.compile(r"kernel-([0-9a-f]{12})-[0-9a-f]{12}")
_FILE_NAME = re.compile(rf"[\w.]+\.compiled|{SCRATCH_NAME}")
# A folder that nobody has loaded for this long belongs to a machine or installation that is gone.
_UNUSED_SECONDS = 30 * 24 * 60 * 60


def digest(parts: Iterable[object]) -> str:
    """A short name for some values. It is short because Windows limits the length of a path."""
    return hashlib.sha256(repr(list(parts)).encode(errors="replace")).hexdigest()[:12]


class CodeCache:
    """The compiled functions for one version of the sources and one kind of machine.

    They are looked for in every root, and written to the first root that allows it.

    Args:
        roots: Folders that may hold caches, in order of preference.
        sources: A `digest` of the code that is compiled.
        machine: A `digest` of the processor and the compiler.
    """

    def __init__(self, roots: Iterable[Path], sources: str, machine: str) -> None:
        self._sources, self._name = sources, f"kernel-{sources}-{machine}"
        self._folders = [root.absolute() / self._name for root in roots]
        #: Whether no root could be written, so that the cache ends with this process.
        self.is_temporary = False

    @cached_property
    def writable_folder(self) -> Path:
        for folder in self._folders:
            with suppress(OSError):
                folder.mkdir(parents=True, exist_ok=True)
                tempfile.TemporaryFile(dir=folder).close()
                return folder
        self.is_temporary = True
        self._folders.append(_temporary_root() / self._name)
        return self._folders[-1]

    def copies(self, function: str) -> Iterator[bytes]:
        """The code of a function, from each folder that has it undamaged."""
        for folder in self._folders:
            try:
                content = (folder / f"{function}.compiled").read_bytes()
            except OSError:
                continue
            code = content[len(_MARKER) + _CHECKSUM_BYTES :]
            if content == _sealed(code):
                with suppress(OSError):
                    os.utime(folder)
                yield code

    def store(self, function: str, code: bytes) -> None:
        self.writable_folder.mkdir(parents=True, exist_ok=True)
        with replacing(self.writable_folder / f"{function}.compiled") as file:
            file.write(_sealed(code))

    def remove_outdated(self, own_root: Path) -> None:
        """Remove the caches beside ours that have long been unused.

        No other installation uses `own_root`, so there an upgrade outdates a cache at once.
        """
        root = self.writable_folder.parent
        for folder in root.iterdir():
            name = _FOLDER_NAME.fullmatch(folder.name)
            if name and not folder.is_symlink():
                with suppress(OSError):
                    is_replaced = root == own_root and name[1] != self._sources
                    if is_replaced or time.time() - folder.stat().st_mtime > _UNUSED_SECONDS:
                        _remove_our_files(folder)


def _sealed(code: bytes) -> bytes:
    return _MARKER + hashlib.sha256(code).digest() + code


def _remove_our_files(folder: Path) -> None:
    """Remove the files that have both our kind of name and our marker, and the folder if those
    were all that it held."""
    files = list(folder.iterdir())
    ours = [file for file in files if _is_ours(file)]
    for file in ours:
        file.unlink()
    if ours and ours == files:
        folder.rmdir()


def _is_ours(file: Path) -> bool:
    if not _FILE_NAME.fullmatch(file.name) or file.is_symlink() or not file.is_file():
        return False
    with file.open("rb") as opened:
        return opened.read(len(_MARKER)) == _MARKER


def user_roots() -> Iterator[Path]:
    """The user's cache folder, if the user has one."""
    configured = os.environ.get("LOCALAPPDATA" if system.IS_WINDOWS else "XDG_CACHE_HOME")
    usual = "~/Library/Caches" if system.IS_MACOS else "~/.cache"
    # expanduser raises where the user has no home.
    with suppress(RuntimeError):
        yield Path(configured or usual).expanduser() / "carefulsync"


@cache
def _temporary_root() -> Path:
    folder, owner = tempfile.mkdtemp(prefix="carefulsync-"), os.getpid()

    @atexit.register
    def remove() -> None:
        if os.getpid() == owner:
            shutil.rmtree(folder, ignore_errors=True)

    return Path(folder)
