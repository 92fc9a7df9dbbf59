"""Proofs of the lower bound that others can check without trusting this library."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator
from contextlib import closing
from pathlib import Path
from threading import Event
from typing import Any, Literal, NamedTuple, overload

from ...arguments import one_of
from ...automaton import Table
from ...backends.bundled import RemoteSolver
from ...backends.protocol import dimacs_pieces
from ...cnf.encoding import Encoder
from ...cnf.solving import memory_guard
from ...core.limits import Limits, raising_limit_reached
from ...core.problem import Problem, Word, ends_of
from ...errors import CertificateError
from ...labels import State, quote
from ...nfa import NFA, require_pfa
from ...pfa import PFA
from ...result import SyncWord
from ..kinds.careful import CAREFUL
from ..kinds.region import into_region
from ..question import Question
from .by_sets import SetCertificate, write_proof
from .writing import ProofWriter, Seal

# Every step of its proofs follows by unit propagation, which later versions do not promise.
_SOLVER = "cadical153"
# The formula ends with a comment, which SAT solvers and checkers pass over.
_SEAL = Seal(b"c sha256 ", b"\n")


class Certificate(NamedTuple):
    """The files of a SAT proof from `certify`: the formula `cnf`, and the `proof` that refutes it.

    >>> import tempfile
    >>> from carefulsync import certify, families, shortest_csw
    >>> pfa = families.cerny(3)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     certify(pfa, shortest_csw(pfa), folder).proof.name
    'lower_bound.drup'
    """

    cnf: Path
    proof: Path


@overload
def certify(
    pfa: PFA[Any, Any] | NFA[Any, Any],
    found: SyncWord[Any, Any],
    directory: str | os.PathLike[str],
    *,
    method: Literal["sat"] = "sat",
    timeout: float | None = None,
    cancel: Event | None = None,
    max_memory: int | None = None,
) -> Certificate: ...


@overload
def certify(
    pfa: PFA[State, Any] | NFA[State, Any],
    found: SyncWord[Any, Any] | None,
    directory: str | os.PathLike[str],
    *,
    method: Literal["sets"],
    states: Iterable[State] | None = None,
    target: State | None = None,
    region: Iterable[State] | None = None,
    timeout: float | None = None,
    cancel: Event | None = None,
    max_memory: int | None = None,
) -> SetCertificate: ...


def certify(
    pfa: PFA[Any, Any] | NFA[Any, Any],
    found: SyncWord[Any, Any] | None,
    directory: str | os.PathLike[str],
    *,
    method: Literal["sat", "sets"] = "sat",
    states: Iterable[Any] | None = None,
    target: Any = None,
    region: Iterable[Any] | None = None,
    timeout: float | None = None,
    cancel: Event | None = None,
    max_memory: int | None = None,
) -> Certificate | SetCertificate:
    """Write a proof that no careful word is shorter than the one found, for others to check.

    The files of an earlier proof in the folder stay as they are until the new one is complete.

    Args:
        pfa: The automaton.
        found: The answer of `shortest_csw` or `shortest_word_into`.
        directory: The folder for the files, which is made if it is missing.
        method: ``"sat"`` writes the paper's formula for one letter fewer, and a refutation of it.
            It takes only words from all states to any one. ``"sets"`` writes the automaton, levels
            of sets, and a short checker. It reaches larger automata, and takes None too.
        states: The states that the search started from, if not all.
        target: The state that the word was to end in.
        region: The states that the word was to end among.
        timeout: The most seconds to take.
        cancel: An event that another thread can set, to end the call as a timeout would.
        max_memory: The most bytes to use.

    Returns:
        The files' paths, in a `Certificate` for ``"sat"`` and a `SetCertificate` for ``"sets"``.

    Raises:
        CertificateError: `found` is not the true answer to this question, or the method cannot
            prove it.
        FileExistsError: The proof would replace a file that is not as an earlier one left it.
        OSError: The folder, or the temporary folder, has no room for the whole proof.
        LimitReached: A limit came before the proof.

    >>> import tempfile
    >>> from carefulsync import families, shortest_csw
    >>> pfa = families.cerny(5)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     certify(pfa, shortest_csw(pfa), folder, method="sets").checker.name
    'check.py'
    """
    pfa, limits, folder = (
        require_pfa(pfa),
        Limits(None, timeout, max_memory, None, cancel),
        Path(directory),
    )
    is_by_sets = one_of("method", method, ("sat", "sets")) == "sets"
    if not isinstance(found, SyncWord) and not (found is None and is_by_sets):
        raise CertificateError(
            f"only a SyncWord can be certified, not {quote(found)}: one formula cannot show that"
            " no word of any length exists, but why_no_word does, and method='sets' takes None"
        )
    if not is_by_sets and any(option is not None for option in (states, target, region)):
        raise CertificateError("states, target and region need method='sets'")
    if target is not None and region is not None:
        raise ValueError("give target or region, but not both")
    kind = CAREFUL if region is None else into_region(pfa, region)
    problem = Question(pfa, kind, limits, states, target, keeps_letters=True).problem
    with raising_limit_reached(found):
        word = None if found is None else _replayed(pfa, problem, found, limits)
        if is_by_sets:
            return write_proof(pfa, problem, word, folder, limits)
        if not word:
            raise CertificateError("nothing is shorter than the empty word, so there is no formula")
        return _refutation(problem, len(word) - 1, folder, limits)


def _refutation(problem: Problem, length: int, folder: Path, limits: Limits) -> Certificate:
    files = Certificate(folder / "lower_bound.cnf", folder / "lower_bound.drup")
    with closing(RemoteSolver(_SOLVER)) as solver:
        encoder = Encoder(problem, "paper", limits)
        clauses, check = encoder.clauses(length), memory_guard(limits)

        def formula() -> Iterator[bytes]:
            return map(str.encode, dimacs_pieces(clauses, encoder.layout.num_vars(length)))

        writer = ProofWriter(files.cnf, _SEAL, limits)
        # A file that is in the way is refused before the long work.
        writer.to_write({files.cnf: formula})
        solver.restart(check, with_proof=True)
        solver.add(clauses, check)
        if solver.solve([], check) is not None:
            raise CertificateError(
                f"the word is not a shortest careful word: one of length {length} exists (a word"
                " that is shortest only for a target needs method='sets' and target=)"
            )
        writer.write({files.cnf: formula, files.proof: lambda: solver.proof(check)})
    return files


def _replayed(
    pfa: PFA[Any, Any], problem: Problem, found: SyncWord[Any, Any], limits: Limits
) -> Word:
    if set(found.word) <= set(pfa.alphabet):
        word = tuple(Table(pfa).letter_numbers(found))
        if ends_of(problem, word, limits.check) is not None:
            return word
    raise CertificateError(
        "the word does not carefully synchronize the states of this automaton as asked; a word from"
        " a subset or into a region needs method='sets' with the same states or region, and exact"
        " words and D2 words cannot be certified"
    )
