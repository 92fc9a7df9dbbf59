"""Ending a child's process group when this process ends, however it ends. POSIX only.

A killed parent runs no code, and a child that is busy in native code notices nothing. So a third,
tiny process waits on a pipe that only the parent holds open, and kills the group when it closes.
"""

from __future__ import annotations

import os
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress

# Both read the group's number from the pipe, and then wait for the pipe's end.
_SHELL_COMMAND = ("/bin/sh", "-c", 'read group && { read end; kill -s KILL -- "-$group"; }')
_PYTHON_PROGRAM = "import os, sys; os.killpg(int(sys.stdin.read()), 9)"

#: This process's ends of the pipes.
_pipes: set[int] = set()


@contextmanager
def watchdog() -> Iterator[Callable[[int], object]]:
    """Start a watchdog, and give the function that tells it its process group."""
    with _start() as process:
        assert process.stdin is not None
        pipe = process.stdin.fileno()
        _pipes.add(pipe)
        try:
            yield lambda group: os.write(pipe, b"%d\n" % group)
        finally:
            _pipes.discard(pipe)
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


def _release_pipes() -> None:
    """A forked copy of this process would hold the pipes open after this one has ended."""
    while _pipes:
        with suppress(OSError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
            os.dup2(nowhere.fileno(), _pipes.pop(), inheritable=False)


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_release_pipes)
