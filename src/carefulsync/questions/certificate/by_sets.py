"""Writing a proof by sets, with its automaton and its checker."""

from __future__ import annotations

import json
import math
import re
import sys
from collections.abc import Iterator
from contextlib import ExitStack, suppress
from hashlib import sha256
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
# A proof's last line has the digests of its other lines, and of the files written with it.
_SEAL = re.compile(rb',\n"sha256": (\{[^{}]*\})\}\n\Z')
# Release 0.3.0 wrote no digests. These are its checker's, and what the lines of its proofs hold.
_UNSEALED_CHECKER = "7ffeba16b9f0163867b7c4d727daa2330b12a0275c824f54e9ca1d716d28a2e4"
_UNSEALED_HEAD = f'{{"format": "{FORMAT}", "version": 1, '.encode()
_UNSEALED_TOKEN = re.compile(rb'"(?:start|region|word|forward|backward)": |null|[][\d, \n}]+')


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
    contents = {files.automaton: _as_json(pfa), files.checker: checker}
    _to_write(files, contents, limits)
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
    with ExitStack() as stack, stack.enter_context(replacing(files.proof)).open("wb") as file:
        body = sha256()
        for piece in map(str.encode, limits.each(_pieces(head, sides))):
            body.update(piece)
            file.write(piece)
        digests = {files.proof.name: body.hexdigest()}
        # The user may have saved a file while the proof was being made.
        for path in _to_write(files, contents, limits):
            stack.enter_context(replacing(path)).write_bytes(contents[path])
            digests[path.name] = sha256(contents[path]).hexdigest()
        file.write(f',\n"sha256": {json.dumps(digests)}}}\n'.encode())
    return files


def _levels(problem: Problem, word: Word | None, limits: Limits) -> tuple[Levels, Levels]:
    if word is None and problem.goals[0].bit_count() == 1:
        target = None if len(problem.goals) > 1 else problem.goals[0].bit_length() - 1
        for finding in ObstacleSearch(problem, target, limits).findings():
            return levels_of_family(finding.family, problem, limits)
        raise CertificateError("there is a word, so None cannot be certified")

    def work(kernel: Kernel) -> tuple[Levels, Levels]:
        sides = sides_apart(kernel, math.inf if word is None else len(word) - 1)
        if isinstance(sides, int):
            claim = (
                "there is no word" if word is None else f"a word of {len(word)} letters is shortest"
            )
            raise CertificateError(
                f"it is not true that {claim}: one of {sides} letters exists (give certify the same"
                " states, target or region as the search)"
            )
        return sides[0].levels(), sides[1].levels()

    return run_on_kernel(work, problem, Ledger(problem, limits))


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


def _to_write(files: SetCertificate, contents: dict[Path, bytes], limits: Limits) -> list[Path]:
    """These are common names, so a file is replaced only if we can show that we wrote all of it.

    A user's file that already has the right content stays as it is, and stays the user's.
    """
    ours = _written_with(files.proof, limits) if files.proof.exists() else {}
    if ours is None:
        raise _refusal(files.proof)
    wanted = []
    for path, content in contents.items():
        if path.exists() and not path.is_file():
            raise _refusal(path)
        if not path.exists() or (found := _digest(path, limits)) == ours.get(path.name):
            wanted.append(path)
        elif found != sha256(content).hexdigest():
            raise _refusal(path)
    return wanted


def _written_with(proof: Path, limits: Limits) -> dict[str, str] | None:
    """The digests that a proof vouches for, or None if it is not as we wrote it."""
    if not proof.is_file():
        return None
    with proof.open("rb") as file:
        start = file.seek(max(proof.stat().st_size - 400, 0))
        if seal := _SEAL.search(file.read()):
            with suppress(ValueError):
                digests: dict[str, str] = json.loads(seal[1])
                if digests.get(proof.name) == _digest(proof, limits, start + seal.start()):
                    return digests
            return None
        file.seek(0)
        is_ours = file.read(len(_UNSEALED_HEAD)) == _UNSEALED_HEAD and not any(
            _UNSEALED_TOKEN.sub(b"", line) for line in limits.each(file)
        )
    return {"check.py": _UNSEALED_CHECKER} if is_ours else None


def _digest(path: Path, limits: Limits, length: int = sys.maxsize) -> str:
    total = sha256()
    with path.open("rb") as file:
        while piece := file.read(min(length - file.tell(), 1 << 20)):
            limits.check()
            total.update(piece)
    return total.hexdigest()


def _refusal(path: Path) -> FileExistsError:
    return FileExistsError(f"{path} is not as an earlier proof left it; choose another folder")
