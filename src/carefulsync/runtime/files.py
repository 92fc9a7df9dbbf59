"""Replacing a file all at once, and keeping other writers out of one."""

from __future__ import annotations

import errno
import hashlib
import importlib
import os
import stat
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import BinaryIO

from . import system
from .forks import kept_from_forks

#: The pattern of the names that `replacing` gives to its scratch files.
SCRATCH_NAME = r"\.carefulsync-[0-9a-f]{12}\.tmp"
_ANYONE_WRITES = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH
_ACCESS_LIST = "system.posix_acl_access"
# Wine gives no reason for a lock that it refuses.
_HELD_BY_ANOTHER = (errno.EACCES, errno.EAGAIN, errno.EDEADLK, 0)
_UNSUPPORTED = (errno.EINVAL, errno.ENOSYS, errno.ENOTSUP)


def is_special(path: Path) -> bool:
    """Whether this is a pipe or a device, which can block for ever and must never be replaced."""
    return path.exists() and not path.is_file() and not path.is_dir()


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """Give an open scratch file, which takes the place of `path` only if the block succeeds.

    It has the owner, the group and the permissions of the old file before it has any content.
    """
    if is_special(path):
        raise OSError(errno.EINVAL, "Not a regular file", str(path))
    path = Path(os.path.realpath(path))
    old = path.stat() if path.exists() else None
    # A rename asks only the folder for permission, so we ask the file ourselves.
    if old and not (old.st_mode & _ANYONE_WRITES and os.access(path, os.W_OK)):
        raise PermissionError(errno.EACCES, "The file is read-only", str(path))
    with scratch_for(path) as scratch:
        try:
            file = open(scratch, "xb", opener=partial(os.open, mode=0o600 if old else 0o666))  # noqa: SIM115
        except OSError as error:
            raise type(error)(error.errno, error.strerror, str(path)) from None
        with file:
            if old and not system.IS_WINDOWS:
                _copy_permissions(path, old, scratch)
            yield file
            file.flush()
            try:
                os.fsync(file.fileno())
            except OSError as error:
                if error.errno not in _UNSUPPORTED:
                    raise
        scratch.replace(path)


def _copy_permissions(path: Path, old: os.stat_result, scratch: Path) -> None:
    """Some network file systems refuse these steps. The file then stays more private."""
    for owner, group in (-1, old.st_gid), (old.st_uid, -1):
        with suppress(OSError):
            os.chown(scratch, owner, group)
    mode = stat.S_IMODE(old.st_mode)
    # Only Linux has these calls. An access list that came from the folder may let in more people.
    with suppress(OSError, AttributeError):
        os.removexattr(scratch, _ACCESS_LIST)
    if scratch.stat().st_gid == old.st_gid:
        with suppress(OSError, AttributeError):
            os.setxattr(scratch, _ACCESS_LIST, os.getxattr(path, _ACCESS_LIST))
    else:
        # Our own group may do only what everyone may.
        mode &= ~stat.S_IRWXG | (mode & stat.S_IRWXO) << 3
    with suppress(OSError):
        scratch.chmod(mode)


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
def locked_beside(path: Path) -> Iterator[bool | None]:
    """Lock a path for the block, and say False if another writer has it.

    None means that there are no locks here, which is no reason to refuse the work. The lock is on
    an empty file beside the path. The file itself may be replaced, and on Windows and on SMB shares
    a lock would keep its readers out too.
    """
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
            is_ours = stack.enter_context(_locked(file)) and os.fstat(file.fileno()).st_nlink > 0
            if is_ours is not False:
                stack.callback(_remove_if_possible, lock)
        yield is_ours


@contextmanager
def _locked(file: BinaryIO) -> Iterator[bool | None]:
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
    if system.IS_WINDOWS:
        msvcrt = importlib.import_module("msvcrt")
        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK if wanted else msvcrt.LK_UNLCK, 1)
    else:
        fcntl = importlib.import_module("fcntl")
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB if wanted else fcntl.LOCK_UN)
