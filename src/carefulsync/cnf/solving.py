"""From an encoder and a backend to words that have been replayed."""

from __future__ import annotations

import threading
from collections.abc import Callable, Generator, Sequence
from contextlib import closing

from ..backends import Backend, open_session
from ..core.limits import Limits
from ..core.problem import Word
from ..errors import FalseModel
from ..runtime.machine import resident_bytes
from .encoding import Encoder

# Between two looks at the system, which quick calls are thus spared.
_LOOK_SECONDS = 0.2
# What a child takes before it holds a formula, which is not counted against the budget.
_INTERPRETER_BYTES = 20 << 20


def memory_guard(limits: Limits) -> Callable[[], None]:
    """A check for solvers, whose learned clauses grow where no estimate can see them."""
    from ..runtime.children import children_bytes

    thread, next_look, baseline = threading.get_ident(), limits.elapsed + _LOOK_SECONDS, 0

    def check() -> None:
        nonlocal next_look, baseline
        limits.check()
        if limits.elapsed > next_look:
            next_look = limits.elapsed + _LOOK_SECONDS
            own = resident_bytes()
            baseline = baseline or own
            in_children = max(children_bytes(thread) - _INTERPRETER_BYTES, 0)
            limits.require(own - baseline + in_children, "the SAT solver")

    return check


def word_of_model(
    encoder: Encoder,
    backend: Backend,
    model: Sequence[int] | None,
    length: int,
    *,
    from_end: bool = False,
) -> Word | None:
    if model is None:
        return None
    try:
        word = encoder.layout.decode(model, length)[:: -1 if from_end else 1]
    except (TypeError, ValueError) as error:
        raise FalseModel(f"the solver {backend.name} gave a false model: {error}") from None
    if not encoder.problem.is_solved_by(word):
        raise FalseModel(f"the solver {backend.name} gave a model whose word does not synchronize")
    return word


def word_of_length(encoder: Encoder, backend: Backend, length: int) -> Word | None:
    if length and not encoder.layout.letters:
        return None
    model = backend.solve(encoder.clauses(length), memory_guard(encoder.limits))
    return word_of_model(encoder, backend, model, length)


def words_of_length(encoder: Encoder, backend: Backend, length: int) -> Generator[Word, None, None]:
    """Every word once: each one found is forbidden before the next call."""
    if not length or not encoder.layout.letters:
        if not length and encoder.problem.is_solved_by(()):
            yield ()
        return
    with closing(open_session(backend)) as session:
        clauses = encoder.clauses(length)
        while True:
            check = memory_guard(encoder.limits)
            session.add(clauses, check)
            word = word_of_model(encoder, backend, session.solve([], check), length)
            if word is None:
                return
            yield word
            clauses = [[-encoder.layout.x(letter, t) for t, letter in enumerate(word, 1)]]
