"""A second Python interpreter that runs our own code, and answers pickled messages."""

from __future__ import annotations

import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from .children import child_process, kill

# Start-up code such as `sitecustomize` may print. The child's replies begin after this line.
_GREETING = "carefulsync: replies follow"
# How much of the end of a failed child's standard error goes into our message.
_ERROR_BYTES = 1500
# How long a child that has closed its pipes may take to finish its traceback.
_EXIT_SECONDS = 1.0


class ChildFailed(Exception):
    """A child could not start, or ended too soon. The message says how, for an error of ours."""


class PythonChild:
    def __init__(self, process: subprocess.Popen[bytes], errors: IO[bytes]) -> None:
        self.process = process
        self._errors = errors
        self._has_greeted = False

    def ask(self, message: object) -> Any:
        """Send a message and wait for the reply. Killing the child ends the wait."""
        requests, replies = self.process.stdin, self.process.stdout
        assert requests is not None
        assert replies is not None
        try:
            while not self._has_greeted and (line := replies.readline()):
                self._has_greeted = line.rstrip().endswith(_GREETING.encode())
            pickle.dump(message, requests)
            requests.flush()
            return pickle.load(replies)
        # Writing to a dead child fails with EPIPE on POSIX and with EINVAL on Windows.
        except (OSError, EOFError, pickle.UnpicklingError):
            raise ChildFailed(self.ending()) from None

    def kill(self) -> None:
        kill(self.process)

    def ending(self) -> str:
        """How a child ended that should not have, with its last words."""
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(_EXIT_SECONDS)
        self.kill()
        self._errors.seek(max(self._errors.seek(0, os.SEEK_END) - _ERROR_BYTES, 0))
        printed = self._errors.read().decode(errors="replace").strip()
        status = f"ended with status {self.process.returncode}"
        return f"{status} after printing:\n{printed}" if printed else status


@contextmanager
def python_child(statements: str, *, answers: bool = True) -> Iterator[PythonChild]:
    """Run statements in a child. If it `answers`, they must define ``answer(message)``."""
    # In a frozen application, the executable is the application itself.
    if not sys.executable or getattr(sys, "frozen", False):
        raise ChildFailed("cannot start, because sys.executable names no Python interpreter")
    main = str(Path(__file__).with_name("child_main.py"))
    pipe = subprocess.PIPE if answers else subprocess.DEVNULL
    with ExitStack() as stack:
        try:
            command = [sys.executable, main, _GREETING, statements, *_import_path()]
            errors = stack.enter_context(tempfile.TemporaryFile())
            child = child_process(command, stdin=pipe, stdout=pipe, stderr=errors)
            process = stack.enter_context(child)
        except OSError as error:
            raise ChildFailed(f"cannot start: {error}") from None
        yield PythonChild(process, errors)


def _import_path() -> list[str]:
    """A path on which a child finds the modules that this process has imported.

    A relative entry of `sys.path` means another folder after `os.chdir`. So the folders that
    modules really came from are added: ours first, lest another installed copy be taken.
    """
    path = [entry for entry in sys.path if isinstance(entry, str)]
    ours = str(Path(__file__).parents[2])
    if all(map(os.path.isabs, path)) and ours in path:
        return path
    homes = [home for module in list(sys.modules.values()) if (home := _home_of(module))]
    return list(dict.fromkeys([*([] if ours in path else [ours]), *path, *homes]))


def _home_of(module: object) -> str | None:
    """The entry of the import path that a module was found on."""
    try:
        # Ordinary attribute access would make a lazy module load.
        spec = object.__getattribute__(module, "__spec__")
        if not spec.has_location:
            return None
        depth = spec.name.count(".") + (spec.submodule_search_locations is not None)
        return str(spec.origin).rsplit(os.sep, depth + 1)[0]
    except (AttributeError, TypeError):
        return None
