"""The program of a child process that holds a PySAT solver. It imports nothing of ours."""

from __future__ import annotations

import os
import pickle
import sys
from pathlib import Path
from typing import Any


def serve() -> None:
    from pysat.solvers import Solver

    # Some solvers print, which must not reach the pipe.
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    solver: Any = None
    while True:
        try:
            request, *arguments = pickle.load(sys.stdin.buffer)
        except EOFError:
            return
        reply = None
        if request == "start":
            if solver is not None:
                solver.delete()
            name, options = arguments
            solver = Solver(name=name, **options)
        elif request == "add":
            solver.append_formula(arguments[0])
        elif request == "solve":
            satisfiable = solver.solve(assumptions=arguments[0])
            if satisfiable is None:
                raise RuntimeError("the solver gave no answer")
            reply = solver.get_model() if satisfiable else None
        elif request == "write proof":
            lines = [*solver.get_proof(), "0"]
            # Solvers may leave out the final empty clause.
            Path(arguments[0]).write_text("\n".join(lines[: lines.index("0") + 1]) + "\n")
        pickle.dump(reply, replies)
        replies.flush()


if __name__ == "__main__":
    serve()
