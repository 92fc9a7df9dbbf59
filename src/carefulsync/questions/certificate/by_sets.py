"""Writing a proof by sets, with its automaton and its checker."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from importlib import resources
from pathlib import Path
from typing import Any, NamedTuple

from ...algorithms.exact.proof_levels import Levels, levels_of_family, sides_apart
from ...algorithms.obstacle_search import ObstacleSearch
from ...automaton import Table, from_rows
from ...core.bitsets import members
from ...core.ledger import Ledger
from ...core.limits import Limits
from ...core.problem import Problem, Word
from ...errors import CertificateError, FormatError
from ...formats import dumps
from ...kernels.choice import run_on_kernel
from ...pfa import PFA
from .writing import Contents, ProofWriter, Seal

FORMAT, VERSION = "carefulsync-proof", 1
# The seal is the proof's last key, and closes its JSON object.
_SEAL = Seal(b',\n"sha256": ', b"}\n")


class SetCertificate(NamedTuple):
    """The files of a proof by sets from `certify`: the `automaton`, the `proof` and its `checker`.

    >>> import tempfile
    >>> from carefulsync import certify, families, shortest_csw
    >>> pfa = families.cerny(3)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     certify(pfa, shortest_csw(pfa), folder, method="sets").proof.name
    'proof.json'
    """

    automaton: Path
    proof: Path
    #: A program that needs only Python, and exits with 0 only if the proof holds.
    checker: Path


def write_proof(
    pfa: PFA[Any, Any], problem: Problem, word: Word | None, folder: Path, limits: Limits
) -> SetCertificate:
    """`word` has been replayed. None is the claim that there is no word."""
    files = SetCertificate(
        *(folder / name for name in ("automaton.json", "proof.json", "check.py"))
    )
    limits.require(100 * problem.size * (len(problem.rows) + 1), "the automaton as text")
    checker = resources.files(__package__).joinpath("check.py").read_bytes()
    automaton, writer = _as_json(pfa), ProofWriter(files.proof, _SEAL, limits)
    contents: Contents = {files.automaton: lambda: [automaton], files.checker: lambda: [checker]}
    # A file that is in the way is refused before the long work. The levels are not known yet.
    writer.to_write({files.proof: lambda: [FORMAT.encode()], **contents})
    sides = ([], []) if word == () else _levels(problem, word, limits)
    is_any_state = len(problem.goals) > 1
    head = {
        "format": FORMAT,
        "version": VERSION,
        "start": members(problem.starts[0]),
        "region": None if is_any_state else members(problem.goals[0]),
        "word": word,
    }
    writer.write({files.proof: lambda: map(str.encode, _pieces(head, sides)), **contents})
    return files


def _levels(problem: Problem, word: Word | None, limits: Limits) -> tuple[Levels, Levels]:
    if word is None and problem.goals[0].bit_count() == 1:
        target = None if len(problem.goals) > 1 else problem.goals[0].bit_length() - 1
        for finding in ObstacleSearch(problem, target, limits).findings():
            return levels_of_family(finding.family, problem, limits)
        raise CertificateError("there is a word, so None cannot be certified")

    depth = math.inf if word is None else len(word) - 1
    sides = run_on_kernel(partial(sides_apart, depth=depth), problem, Ledger(problem, limits))
    if isinstance(sides, int):
        claim = "there is no word" if word is None else f"a word of {len(word)} letters is shortest"
        raise CertificateError(
            f"it is not true that {claim}: one of {sides} letters exists (give certify the same"
            " states, target or region as the search)"
        )
    return sides[0].levels(), sides[1].levels()


def _pieces(head: dict[str, object], sides: tuple[Levels, Levels]) -> Iterator[str]:
    """The proof as JSON, with a line for each set, up to its seal."""
    yield json.dumps(head)[:-1]
    for name, levels in zip(("forward", "backward"), sides, strict=True):
        yield f',\n"{name}": ['
        for depth, level in enumerate(levels):
            yield ",\n[" if depth else "\n["
            for place, (states, hints) in enumerate(level):
                # Python prints a list of numbers several times faster than its JSON encoder does.
                member = f"[{states},{hints}]".replace(" ", "").replace("None", "null")
                yield f",\n{member}" if place else member
            yield "]"
        yield "]"


def _as_json(pfa: PFA[Any, Any]) -> bytes:
    with suppress(FormatError):
        return dumps(pfa).encode()
    # The proof needs only positions, so labels that JSON cannot hold become text.
    labels = (
        [f"{i}: {label!r}" for i, label in enumerate(own)] for own in (pfa.states, pfa.alphabet)
    )
    return dumps(from_rows(PFA, next(labels), next(labels), Table(pfa).rows)).encode()
