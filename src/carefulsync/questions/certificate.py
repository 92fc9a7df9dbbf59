"""Proofs of the lower bound that others can check without trusting this library."""

from __future__ import annotations

import os
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

from ..automaton import Table
from ..backends.dimacs import dimacs_pieces
from ..backends.remote import RemoteSolver
from ..cnf.encoding import Encoder
from ..cnf.solving import memory_guard
from ..core.limits import Limits, raising_limit_reached
from ..core.problem import careful_problem
from ..core.replay import careful_image
from ..errors import CertificateError
from ..labels import quote
from ..nfa import NFA, require_pfa
from ..pfa import PFA
from ..result import SyncWord
from ..runtime.files import replacing

# Every step of its proofs follows by unit propagation, which later versions do not promise.
_SOLVER = "cadical153"


class Certificate(NamedTuple):
    """The two files that `certify` wrote."""

    cnf: Path
    proof: Path


def certify(
    pfa: PFA[Any, Any] | NFA[Any, Any],
    found: SyncWord[Any, Any],
    directory: str | os.PathLike[str],
    *,
    timeout: float | None = None,
    max_memory: int | None = None,
) -> Certificate:
    """Write a checkable proof that no careful word is shorter than the one found.

    ``lower_bound.cnf`` is the paper's formula for one letter fewer, and ``lower_bound.drup``
    refutes it. Neither file is touched until both are complete.

    Raises:
        CertificateError: `found` is not a shortest careful word from all states, or is empty.
        LimitReached: A limit came before the proof.
    """
    pfa, limits = require_pfa(pfa), Limits(None, timeout, max_memory)
    _check_is_word(found)
    with raising_limit_reached(found):
        _check_claim(pfa, found, limits)
    problem = careful_problem(len(pfa.states), Table(pfa).rows)
    length, folder = found.length - 1, Path(directory)
    files = Certificate(folder / "lower_bound.cnf", folder / "lower_bound.drup")
    with raising_limit_reached(found), closing(RemoteSolver(_SOLVER)) as solver:
        encoder = Encoder(problem, "paper", limits)
        clauses = encoder.clauses(length)
        check = memory_guard(limits)
        solver.restart(check, with_proof=True)
        solver.add(clauses, check)
        if solver.solve([], check) is not None:
            raise CertificateError(
                f"the word is not a shortest careful word: one of length {length} exists (a word"
                " that is shortest only for a target cannot be certified)"
            )
        folder.mkdir(parents=True, exist_ok=True)
        with replacing(files.cnf) as formula, replacing(files.proof) as proof:
            solver.write_proof(proof, check)
            with formula.open("w", newline="\n") as file:
                pieces = dimacs_pieces(clauses, encoder.layout.num_vars(length))
                file.writelines(limits.each(pieces))
    return files


def _check_is_word(found: object) -> None:
    if not isinstance(found, SyncWord):
        raise CertificateError(
            f"only a SyncWord can be certified, not {quote(found)}: one formula cannot show that"
            " no word of any length exists, but why_no_word gives a proof of that"
        )


def _check_claim(pfa: PFA[Any, Any], found: SyncWord[Any, Any], limits: Limits) -> None:
    table, ends = Table(pfa), None
    if set(found.word) <= set(pfa.alphabet):
        word = list(table.letter_numbers(found))
        ends = careful_image(table.rows, range(table.size), word, limits.check)
    if ends is None or len(ends) != 1:
        raise CertificateError(
            "the word does not carefully synchronize all states of this automaton; words from a"
            " subset, exact words and D2 words cannot be certified"
        )
    if not found.word:
        raise CertificateError(
            "nothing is shorter than the empty word, so there is nothing to prove"
        )
