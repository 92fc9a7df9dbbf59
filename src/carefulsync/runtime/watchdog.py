"""Ending a child's process group when this process ends, however it ends. POSIX only.

A killed parent runs no code, and a child that is busy in native code notices nothing. So a third,
tiny process waits on a pipe that only the parent holds open, and kills the group when it closes.
"""

from __future__ import annotations

import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from .forks import kept_from_forks

# Both read the group's number from the pipe, and then wait for the pipe's end.
_SHELL_COMMAND = ("/bin/sh", "-c", 'read group && { read end; kill -s KILL -- "-$group"; }')
_PYTHON_PROGRAM = "import os, sys; os.killpg(int(sys.stdin.read()), 9)"


@contextmanager
def watchdog() -> Iterator[Callable[[int], object]]:
    """Start a watchdog, and give the function that tells it its process group."""
    with _start() as process:
        assert process.stdin is not None
        pipe = process.stdin.fileno()
        try:
            with kept_from_forks(pipe):
                yield lambda group: os.write(pipe, b"%d\n" % group)
        finally:
            process.kill()


def _start() -> subprocess.Popen[bytes]:
    # Minimal containers have no shell.
    has_shell = os.access(_SHELL_COMMAND[0], os.X_OK)
    return subprocess.Popen(
        _SHELL_COMMAND if has_shell else [sys.executable or "python3", "-Ic", _PYTHON_PROGRAM],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    )
