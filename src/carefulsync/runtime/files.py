"""Replacing a file all at once, and keeping other writers out of one."""

from __future__ import annotations

import errno
import hashlib
import importlib
import os
import shutil
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from . import system
from .forks import kept_from_forks

#: The pattern of the names that `replacing` gives to its scratch files.
SCRATCH_NAME = r"\.carefulsync-[0-9a-f]{12}\.tmp"
# A lock on Windows keeps readers out too, so it is put on a byte far beyond any data.
_LOCKED_BYTE = 1 << 40
_HELD_BY_ANOTHER = (errno.EACCES, errno.EAGAIN, errno.EDEADLK)
_UNSUPPORTED = (errno.EINVAL, errno.ENOSYS, errno.ENOTSUP)


def is_special(path: Path) -> bool:
    """Whether this is a pipe or a device, which can block for ever and must never be replaced."""
    return path.exists() and not path.is_file() and not path.is_dir()


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a scratch file that takes the place of `path` only if the block succeeds."""
    if is_special(path):
        raise OSError(errno.EINVAL, "Not a regular file", str(path))
    path = Path(os.path.realpath(path))
    with scratch_for(path) as scratch:
        try:
            scratch.touch(exist_ok=False)
        except OSError as error:
            raise type(error)(error.errno, error.strerror, str(path)) from None
        yield scratch
        with scratch.open("ab") as file:
            try:
                os.fsync(file.fileno())
            except OSError as error:
                if error.errno not in _UNSUPPORTED:
                    raise
        # The file may be new, and some network file systems have no modes.
        with suppress(OSError):
            shutil.copymode(path, scratch)
        scratch.replace(path)


@contextmanager
def scratch_for(path: Path) -> Iterator[Path]:
    """A free name beside a file. It is the same each time, so that what a killed writer has left is
    found and removed, unless another writer may be using it."""
    usual = _beside(path, "tmp")
    with locked_beside(usual) as is_ours:
        scratch = usual if is_ours else usual.with_name(f".carefulsync-{os.urandom(6).hex()}.tmp")
        _remove_if_possible(scratch)
        try:
            yield scratch
        finally:
            _remove_if_possible(scratch)


@contextmanager
def locked(file: BinaryIO) -> Iterator[bool | None]:
    """Lock an open file for the block, and say False if another writer has it.

    None means that the file system has no locks, which is no reason to refuse the work.
    """
    with ExitStack() as stack:
        stack.enter_context(kept_from_forks(file.fileno()))
        try:
            _set_lock(file, True)
        except OSError as error:
            is_ours = False if error.errno in _HELD_BY_ANOTHER else None
        else:
            is_ours = True
            stack.callback(_unlock, file)
        yield is_ours


@contextmanager
def locked_beside(path: Path) -> Iterator[bool | None]:
    """As `locked`, for a file that will be replaced. The lock is on an empty file beside it."""
    lock = _beside(path, "lock")
    with ExitStack() as stack:
        if system.IS_WINDOWS:
            # There a file cannot be removed while anyone has it open.
            stack.callback(_remove_if_possible, lock)
        try:
            file = stack.enter_context(lock.open("ab"))
        except OSError:
            # Where nothing can be written, there is no other writer to keep out.
            is_ours = None
        else:
            # The last holder may have removed the file between our opening and locking it.
            is_ours = stack.enter_context(locked(file)) and os.fstat(file.fileno()).st_nlink > 0
            if is_ours is not False:
                stack.callback(_remove_if_possible, lock)
        yield is_ours


def _beside(path: Path, suffix: str) -> Path:
    path = Path(os.path.realpath(path))
    name = hashlib.sha256(os.fsencode(path.name)).hexdigest()[:12]
    return path.with_name(f".carefulsync-{name}.{suffix}")


def _remove_if_possible(path: Path) -> None:
    with suppress(OSError):
        path.unlink()


def _unlock(file: BinaryIO) -> None:
    with suppress(OSError):
        _set_lock(file, False)


def _set_lock(file: BinaryIO, wanted: bool) -> None:
    file.flush()
    if system.IS_WINDOWS:
        msvcrt, position = importlib.import_module("msvcrt"), file.tell()
        os.lseek(file.fileno(), _LOCKED_BYTE, os.SEEK_SET)
        try:
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK if wanted else msvcrt.LK_UNLCK, 1)
        finally:
            os.lseek(file.fileno(), position, os.SEEK_SET)
    else:
        fcntl = importlib.import_module("fcntl")
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB if wanted else fcntl.LOCK_UN)
