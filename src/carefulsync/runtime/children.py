"""Child processes, for work that can be stopped in no other way."""

from __future__ import annotations

import os
import pickle
import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from .machine import resident_bytes
from .threads import POLL_SECONDS, interrupts_deferred

#: The thread that started each live child, by process id.
_owners: dict[int, int] = {}


def children_bytes(thread: int) -> int:
    """The memory in use by the children that one thread started."""
    return sum(resident_bytes(pid) for pid, owner in list(_owners.items()) if owner == thread)


def python_command(statements: str) -> list[str]:
    """A command that runs our own statements with this process's import path."""
    program = f"import sys; sys.path[:] = sys.argv[1:]; {statements}"
    return [sys.executable, "-c", program, *map(str, sys.path)]


@contextmanager
def child_process(command: Sequence[str], **options: Any) -> Iterator[subprocess.Popen[bytes]]:
    """Run a command, and kill it and all that it started when the block ends."""
    streams: dict[str, Any] = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.DEVNULL)
    child: subprocess.Popen[bytes] | None = None
    try:
        with interrupts_deferred():
            # In a group of its own, a terminal's Ctrl-C reaches only us, and we decide.
            child = subprocess.Popen(command, start_new_session=True, **(streams | options))
            _owners[child.pid] = threading.get_ident()
        yield child
    finally:
        if child is not None:
            with interrupts_deferred():
                kill(child)
                _owners.pop(child.pid, None)
                for pipe in filter(None, (child.stdin, child.stdout)):
                    with suppress(BrokenPipeError):
                        pipe.close()


def kill(child: subprocess.Popen[bytes]) -> None:
    if child.returncode is None:
        if sys.platform == "win32":
            child.kill()
        else:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(child.pid, signal.SIGKILL)
    child.wait()


def exchange(child: subprocess.Popen[bytes], message: object) -> Any:
    """Send a pickled message to one of our own workers. EOFError means that it has ended."""
    assert child.stdin is not None
    assert child.stdout is not None
    try:
        pickle.dump(message, child.stdin)
        child.stdin.flush()
        return pickle.load(child.stdout)
    except (BrokenPipeError, pickle.UnpicklingError) as error:
        raise EOFError from error


def wait_for(child: subprocess.Popen[bytes], check: Callable[[], None]) -> int:
    while True:
        try:
            return child.wait(POLL_SECONDS)
        except subprocess.TimeoutExpired:
            check()
