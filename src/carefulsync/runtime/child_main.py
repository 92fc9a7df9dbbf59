"""The main program of a `PythonChild`. It imports nothing of ours, and so starts quickly.

Its arguments are a greeting, statements to run, and the import path. If the statements define
``answer``, each pickled message on standard input is passed to that, and the result is sent back.
"""

from __future__ import annotations

import os
import pickle
import sys
from typing import Any


def main(greeting: str, statements: str, *path: str) -> None:
    sys.path[:] = path
    # Solvers and users' code may print or read, which must not touch the pipes.
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nowhere = os.open(os.devnull, os.O_RDWR)
    os.dup2(nowhere, 0)
    os.dup2(nowhere, 1)
    replies.write(greeting.encode() + b"\n")
    replies.flush()
    names: dict[str, Any] = {}
    exec(statements, names)
    while "answer" in names and requests.peek(1):
        pickle.dump(names["answer"](pickle.load(requests)), replies)
        replies.flush()


if __name__ == "__main__":
    main(*sys.argv[1:])
