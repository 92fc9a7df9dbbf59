"""Folders of compiled code that many processes, on many machines, can safely share.

A folder is filled under a private name and then renamed, so nobody sees it half written, and it
never changes afterwards. Its checksum shows whether a crash or a full disk has damaged it since.
"""

from __future__ import annotations

import atexit
import hashlib
import os
import shutil
import tempfile
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

from . import system

_CHECKSUM = "checksum"
_STAGING_PREFIX = "unfinished-"
_DAY = 24 * 60 * 60
# A folder that nobody has loaded for this long belongs to a machine or installation that is gone.
_UNUSED_SECONDS = 30 * _DAY


def digest(parts: Iterable[object]) -> str:
    """A short name for some values. It is short because Windows limits the length of a path."""
    return hashlib.sha256(repr(list(parts)).encode(errors="replace")).hexdigest()[:12]


class CacheKey(NamedTuple):
    """Digests of all that compiled code depends on."""

    installation: str
    sources: str
    machine: str


class CacheFolder:
    """The folder for one key, inside a root that holds nothing but such folders."""

    def __init__(self, root: Path, key: CacheKey) -> None:
        self.path = root / "-".join(key)
        self._key = key

    def is_intact(self) -> bool:
        try:
            return (self.path / _CHECKSUM).read_bytes() == _checksum(self.path)
        except OSError:
            return False

    def mark_used(self) -> None:
        with suppress(OSError):
            os.utime(self.path)

    def discard(self) -> None:
        _remove(self.path)

    @contextmanager
    def staging(self) -> Iterator[Path]:
        """An empty private folder, which is removed unless it is published."""
        folder = _private_name(self.path.parent)
        try:
            folder.mkdir(parents=True)
            yield folder
        finally:
            shutil.rmtree(folder, ignore_errors=True)

    def publish(self, staging: Path) -> None:
        """Make a filled folder the one for this key, unless another process was quicker."""
        (staging / _CHECKSUM).write_bytes(_checksum(staging))
        if not self.is_intact():
            self.discard()
            with suppress(OSError):
                staging.rename(self.path)
        self._remove_outdated()

    def _remove_outdated(self) -> None:
        for folder in self.path.parent.iterdir():
            installation, _, rest = folder.name.partition("-")
            is_replaced = installation == self._key.installation and not rest.startswith(
                self._key.sources
            )
            patience = _DAY if folder.name.startswith(_STAGING_PREFIX) else _UNUSED_SECONDS
            with suppress(OSError):
                if is_replaced or time.time() - folder.stat().st_mtime > patience:
                    _remove(folder)


def _private_name(root: Path) -> Path:
    return root / f"{_STAGING_PREFIX}{os.urandom(6).hex()}"


def _remove(folder: Path) -> None:
    # Renamed first, so that others see the folder whole or not at all.
    with suppress(OSError):
        shutil.rmtree(folder.rename(_private_name(folder.parent)), ignore_errors=True)


def _checksum(folder: Path) -> bytes:
    total = hashlib.sha256()
    # numba names its files *.nbi and *.nbc. It also leaves a short-lived file to test its access.
    for file in sorted(folder.rglob("*.nb?")):
        total.update(file.name.encode() + hashlib.sha256(file.read_bytes()).digest())
    return total.hexdigest().encode()


def writable_root(preferred: Iterable[Path]) -> Path:
    """The first folder that can be written: a preferred one, the user's, or a temporary one."""
    for root in (*preferred, *_user_caches()):
        with suppress(OSError):
            root.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=root).close()
            return root.absolute()
    return _temporary_root()


def _user_caches() -> Iterator[Path]:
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
