"""Writing a proof by sets, with its automaton and its checker."""

from __future__ import annotations

import json
import math
from collections.abc import Iterator
from contextlib import suppress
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
from ...kernels.protocol import Kernel
from ...pfa import PFA
from ...runtime.files import replacing

FORMAT, VERSION = "carefulsync-proof", 1
# The beginnings by which an earlier proof and its checker are known.
_OUR_PROOF, _OUR_CHECKER = f'{{"format": "{FORMAT}"', '"""Check a carefulsync proof by sets'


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
    automaton = _as_json(pfa)
    _check_overwrites_only_ours(files, automaton)
    sides = ([], []) if word == () else _levels(problem, word, limits)
    is_any_state = len(problem.goals) > 1
    head = {
        "format": FORMAT,
        "version": VERSION,
        "start": members(problem.starts[0]),
        "region": None if is_any_state else members(problem.goals[0]),
        "word": word,
    }
    folder.mkdir(parents=True, exist_ok=True)
    with replacing(files[0]) as first, replacing(files[1]) as second, replacing(files[2]) as third:
        first.write_bytes(automaton)
        third.write_bytes(resources.files(__package__).joinpath("check.py").read_bytes())
        with second.open("w", newline="\n") as file:
            file.writelines(limits.each(_pieces(head, sides)))
    return files


def _levels(problem: Problem, word: Word | None, limits: Limits) -> tuple[Levels, Levels]:
    if word is None and problem.goals[0].bit_count() == 1:
        target = None if len(problem.goals) > 1 else problem.goals[0].bit_length() - 1
        for finding in ObstacleSearch(problem, target, limits).findings():
            return levels_of_family(finding.family, problem, limits)
        raise CertificateError("there is a word, so None cannot be certified")
    found: list[Levels] = []

    def work(kernel: Kernel) -> None:
        sides = sides_apart(kernel, math.inf if word is None else len(word) - 1)
        if isinstance(sides, int):
            claim = (
                "there is no word" if word is None else f"a word of {len(word)} letters is shortest"
            )
            raise CertificateError(
                f"it is not true that {claim}: one of {sides} letters exists (give certify the same"
                " states, target or region as the search)"
            )
        found.extend(side.levels() for side in sides)

    run_on_kernel(work, problem, Ledger(problem, limits))
    return found[0], found[1]


def _pieces(head: dict[str, object], sides: tuple[Levels, Levels]) -> Iterator[str]:
    """The proof as JSON, with a line for each set."""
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
    yield "}\n"


def _as_json(pfa: PFA[Any, Any]) -> bytes:
    with suppress(FormatError):
        return dumps(pfa).encode()
    # The proof needs only positions, so labels that JSON cannot hold become text.
    labels = (
        [f"{i}: {label!r}" for i, label in enumerate(own)] for own in (pfa.states, pfa.alphabet)
    )
    return dumps(from_rows(PFA, next(labels), next(labels), Table(pfa).rows)).encode()


def _check_overwrites_only_ours(files: SetCertificate, automaton: bytes) -> None:
    """These are common names, so a file of the user's own may well have one."""
    starts = {files.proof: _OUR_PROOF.encode(), files.checker: _OUR_CHECKER.encode()}
    if not files.proof.exists():
        starts[files.automaton] = automaton
    for path, start in starts.items():
        with suppress(FileNotFoundError), path.open("rb") as file:
            if file.read(len(start)) != start:
                raise FileExistsError(
                    f"{path} is no part of an earlier proof; choose another folder"
                )
