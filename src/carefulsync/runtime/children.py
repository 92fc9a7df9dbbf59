"""Child processes, for work that can be stopped in no other way. None outlives its parent.

A killed parent runs no code, and a child that is busy in native code notices nothing. So a third,
tiny process waits on a pipe that only the parent holds open, and kills the group when it closes.
"""

from __future__ import annotations

import os
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from . import system
from .forks import kept_from_forks
from .interrupts import interrupts_deferred
from .machine import family_bytes
from .threads import POLL_SECONDS

# CREATE_NEW_PROCESS_GROUP and CREATE_NO_WINDOW, which `subprocess` defines only on Windows.
_WINDOWS_FLAGS = 0x00000200 | 0x08000000

#: The thread that started each live child, by process id.
_owners: dict[int, int] = {}
# Both read the group's number from the pipe, and then wait for the pipe's end.
_SHELL_COMMAND = ("/bin/sh", "-c", 'read group && { read end; kill -s KILL -- "-$group"; }')
_PYTHON_PROGRAM = "import os, sys; os.killpg(int(sys.stdin.read()), 9)"


def children_bytes(thread: int) -> int:
    """The memory in use by the children that one thread started, and by theirs."""
    return sum(family_bytes(pid) for pid, owner in list(_owners.items()) if owner == thread)


@contextmanager
def child_process(command: Sequence[str], **options: Any) -> Iterator[subprocess.Popen[bytes]]:
    """Run a command, and kill it and all that it started when the block or this process ends."""
    streams: dict[str, Any] = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
    cleanup = ExitStack()
    try:
        with interrupts_deferred():
            child = _start(command, streams | options, cleanup)
            _owners[child.pid] = threading.get_ident()
        yield child
    finally:
        with interrupts_deferred():
            cleanup.close()


def _start(
    command: Sequence[str], options: dict[str, Any], cleanup: ExitStack
) -> subprocess.Popen[bytes]:
    # With the child in a group of its own, a terminal's Ctrl-C reaches only us, and we decide.
    if system.IS_WINDOWS:
        from .native.windows import job

        child = subprocess.Popen(command, creationflags=_WINDOWS_FLAGS, **options)
        cleanup.callback(_finish, child)
        cleanup.enter_context(job(child.pid))
    else:
        watch = cleanup.enter_context(watchdog())
        child = subprocess.Popen(command, start_new_session=True, **options)
        cleanup.callback(_finish, child)
        watch(child.pid)
    return child


def _finish(child: subprocess.Popen[bytes]) -> None:
    kill(child)
    _owners.pop(child.pid, None)
    for pipe in filter(None, (child.stdin, child.stdout)):
        # Closing flushes, which fails with EPIPE on POSIX and with EINVAL on Windows.
        with suppress(OSError):
            pipe.close()


def kill(child: subprocess.Popen[bytes]) -> None:
    if system.IS_WINDOWS:
        child.kill()
    elif child.pid in _owners or child.returncode is None:
        # A child that has ended may have left others in its group, so this is done once anyway.
        _owners.pop(child.pid, None)
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(child.pid, signal.SIGKILL)
    child.wait()


def wait_for(child: subprocess.Popen[bytes], check: Callable[[], None]) -> int:
    while True:
        try:
            return child.wait(POLL_SECONDS)
        except subprocess.TimeoutExpired:
            check()


@contextmanager
def watchdog() -> Iterator[Callable[[int], object]]:
    """Start a watchdog, and give the function that tells it its process group."""
    with _start_watchdog() as process:
        assert process.stdin is not None
        pipe = process.stdin.fileno()
        try:
            with kept_from_forks(pipe):
                yield lambda group: os.write(pipe, b"%d\n" % group)
        finally:
            process.kill()


def _start_watchdog() -> subprocess.Popen[bytes]:
    # Minimal containers have no shell.
    has_shell = os.access(_SHELL_COMMAND[0], os.X_OK)
    return subprocess.Popen(
        _SHELL_COMMAND if has_shell else [sys.executable or "python3", "-Ic", _PYTHON_PROGRAM],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    )
