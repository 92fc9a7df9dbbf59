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

#: The pattern of the names that `replacing` gives to its scratch files.
SCRATCH_NAME = r"\.carefulsync-[0-9a-f]{12}\.tmp"
# A lock on Windows keeps readers out too, so it is put on a byte far beyond any data.
_LOCKED_BYTE = 1 << 40
_HELD_BY_ANOTHER = (errno.EACCES, errno.EAGAIN, errno.EDEADLK)


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a scratch file that takes the place of `path` only if the block succeeds."""
    path = Path(os.path.realpath(path))
    scratch = path.with_name(f".carefulsync-{os.urandom(6).hex()}.tmp")
    try:
        scratch.touch(exist_ok=False)
    except OSError as error:
        raise type(error)(error.errno, error.strerror, str(path)) from None
    try:
        yield scratch
        with scratch.open("ab") as file:
            os.fsync(file.fileno())
        if path.exists():
            shutil.copymode(path, scratch)
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


@contextmanager
def locked(file: BinaryIO) -> Iterator[bool]:
    """Lock an open file for the block, and say False if another writer has it.

    Some cluster file systems have no locks, which is no reason to refuse the work.
    """
    try:
        _set_lock(file, True)
    except OSError as error:
        is_taken = error.errno in _HELD_BY_ANOTHER
    else:
        try:
            yield True
        finally:
            with suppress(OSError):
                _set_lock(file, False)
        return
    yield not is_taken


@contextmanager
def locked_beside(path: Path) -> Iterator[bool]:
    """As `locked`, for a file that will be replaced. The lock is on an empty file beside it."""
    path = Path(os.path.realpath(path))
    name = hashlib.sha256(os.fsencode(path.name)).hexdigest()[:12]
    lock = path.with_name(f".carefulsync-{name}.lock")
    with ExitStack() as stack:
        try:
            file = stack.enter_context(lock.open("ab"))
        except OSError:
            # Where nothing can be written, there is no other writer to keep out.
            is_ours = True
        else:
            # The last holder may have removed the file between our opening and locking it.
            is_ours = stack.enter_context(locked(file)) and os.fstat(file.fileno()).st_nlink > 0
            if is_ours:
                stack.callback(_remove_if_possible, lock)
        yield is_ours


def _remove_if_possible(path: Path) -> None:
    with suppress(OSError):
        path.unlink()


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
