"""A file that keeps what a search has proven, so that a later call can go on from there.

docs/long-searches.md describes the format.
"""

from __future__ import annotations

import hashlib
import json
import os
import threading
import warnings
from base64 import b64decode, b64encode
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from ..core.ledger import Ledger, Parts
from ..core.problem import Word
from ..errors import CarefulSyncError, FalseClaim, FormatError
from ..labels import quote
from ..runtime.files import is_special, locked_beside, replacing, scratch_for
from ..runtime.interrupts import interrupts_deferred

FORMAT, VERSION = "carefulsync-checkpoint", 1
# A search that has proven something new saves it within this many seconds.
_SAVE_SECONDS = 2.0


def digest(items: Iterable[object]) -> str:
    """The SHA-256 of the items as JSON, one after the other."""
    total = hashlib.sha256()
    for item in items:
        total.update(json.dumps(item, sort_keys=True).encode())
    return total.hexdigest()


def progress_in(path: Path) -> dict[str, Any]:
    """What a file holds beyond a search that has yet to begin."""
    with suppress(OSError, FormatError):
        fields = _read(path)
        done = fields["parts"] and fields["parts"]["done"] != "0" and fields["parts"]
        proven = {key: fields[key] for key in ("lower_bound", "best", "survivors")}
        return {key: value for key, value in (proven | {"parts": done}).items() if value}
    return {}


class _State(NamedTuple):
    parts: Parts | None = None
    lower_bound: int = 0
    best: Word | None = None
    is_impossible: bool = False
    survivors: Mapping[str, bytes] = {}
    is_relaxed: bool = False


class Checkpoint:
    """The file of one search.

    Args:
        automaton, question: Digests that tie the file to them.
        letters: For each letter of the ledger's problem, its number in the automaton.
    """

    def __init__(
        self, path: object, ledger: Ledger, automaton: str, question: str, letters: Sequence[int]
    ) -> None:
        if not isinstance(path, str | os.PathLike) or not os.fspath(path):
            raise ValueError(f"checkpoint must be the path of a file, not {quote(path)}")
        self._path, self._ledger = Path(path).absolute(), ledger
        self._subject = {"automaton": automaton, "question": question, "letters": list(letters)}
        #: What is proven of the relaxed problem is filed as the answer to another question.
        self._relaxed_subject = self._subject | {"question": digest([question, "relaxed"])}
        #: What the file holds now, and what it held when this call began.
        self._saved: _State | None = None
        self._found: _State | None = None
        self._is_discredited = False

    @contextmanager
    def kept_up(self) -> Iterator[bool]:
        """Fill the ledger from the file, and say whether there was one. Save while the block runs,
        and when it ends in any way."""
        with locked_beside(self._path) as is_ours:
            if is_ours is False:
                raise CarefulSyncError(f"another search is using the checkpoint {self._path}")
            # This removes what a search has left that was killed while it saved.
            with scratch_for(self._path):
                existed = self._path.exists()
            for ledger in filter(None, (self._ledger, self._ledger.relaxation)):
                ledger.survivors = {}
            if existed:
                self._restore(_read(self._path))
            else:
                # A place that cannot be written to should fail now, and not after hours.
                self._save()
            self._found = self._saved
            # A thread saves, because a solver or a kernel can be busy for long in one call.
            ending = threading.Event()
            saver = threading.Thread(target=self._save_until, args=[ending], daemon=True)
            try:
                with interrupts_deferred():
                    saver.start()
                yield existed
            except FalseClaim:
                self._is_discredited = True
                raise
            finally:
                with interrupts_deferred():
                    ending.set()
                    if saver.is_alive():
                        saver.join()
                    self._save_or_warn()

    def _save_until(self, ending: threading.Event) -> None:
        while not ending.wait(_SAVE_SECONDS):
            self._save_or_warn()

    def _save_or_warn(self) -> None:
        """A full disk is no reason to throw the search away too."""
        try:
            self._save()
        except OSError as error:
            warnings.warn(f"cannot save {self._path}: {error.strerror}", RuntimeWarning, 1)

    def _state(self) -> _State:
        ledger = self._ledger.relaxation or self._ledger
        # Each of these is true by itself, so the search may change them between two reads.
        state = _State(
            parts=ledger.parts,
            lower_bound=ledger.lower_bound,
            best=self._ledger.best,
            is_impossible=ledger.is_impossible,
            survivors={} if ledger.is_settled else dict(ledger.survivors or {}),
            is_relaxed=ledger is not self._ledger,
        )
        if self._is_contradictory(state) or self._is_discredited:
            # The word has been replayed. The bounds of this call go, even those that were saved
            # already, and so do those of earlier calls if the word shows them to be false.
            state = (self._found or _State())._replace(best=state.best)
        return _State(best=state.best) if self._is_contradictory(state) else state

    def _is_contradictory(self, state: _State) -> bool:
        if state.best is None:
            return False
        return state.is_impossible or self._ledger.length_of(state.best) < state.lower_bound

    def _save(self) -> None:
        parts, lower_bound, best, is_impossible, survivors, is_relaxed = state = self._state()
        if state == self._saved:
            return
        fields = {
            "format": FORMAT,
            "version": VERSION,
            **(self._relaxed_subject if is_relaxed else self._subject),
            "lower_bound": lower_bound,
            "best": best,
            "no_word": is_impossible,
            "method": self._ledger.settled_by,
            "parts": parts
            and {
                "length": parts.length,
                "first": parts.first,
                "groups": parts.groups,
                "done": f"{parts.done:x}",
            },
            "survivors": {name: b64encode(bits).decode() for name, bits in survivors.items()},
        }
        fields["sha256"] = digest([fields])
        text = ",".join(f'\n  "{key}": {json.dumps(value)}' for key, value in fields.items())
        with replacing(self._path) as file:
            file.write(f"{{{text}\n}}\n".encode())
        self._saved = state

    def _restore(self, fields: dict[str, Any]) -> None:
        ledger, parts = self._ledger, fields["parts"]
        is_relaxed = fields.get("question") == self._relaxed_subject["question"]
        for key, wanted in (self._relaxed_subject if is_relaxed else self._subject).items():
            if fields.get(key) != wanted:
                subject = "question" if key == "letters" else key
                raise _refusal(f"this is the checkpoint of another {subject}", self._path)
        survivors = {n: b64decode(bits) for n, bits in fields["survivors"].items()}
        if not is_relaxed:
            ledger.relaxation = None
        elif ledger.relaxation is None:
            # The bounds of the relaxed problem hold for the true one, but its parts need not.
            parts, survivors = None, {}
        ledger = ledger.relaxation or ledger
        ledger.method, ledger.survivors = fields["method"], survivors
        if fields["best"] is not None:
            ledger.offer(fields["best"])
        if fields["no_word"]:
            ledger.rule_out_all()
        ledger.rule_out(fields["lower_bound"] - 1)
        if parts is not None and ledger.is_open(parts["length"]):
            done = int(parts["done"], 16)
            ledger.parts = Parts(parts["length"], parts["first"], tuple(parts["groups"]), done)
        self._saved = self._state()


def _read(path: Path) -> dict[str, Any]:
    if is_special(path):
        raise _refusal("this is a pipe or a device, and not a checkpoint", path)
    with path.open("rb") as file:
        if FORMAT.encode() not in (start := file.read(256)):
            raise _refusal("this is not a checkpoint" if start else "the file is empty", path)
        try:
            fields = dict(json.loads(start + file.read()))
        except (ValueError, TypeError, RecursionError):
            raise _refusal("the checkpoint is damaged, and is not whole JSON", path) from None
    if (version := fields.get("version")) != VERSION:
        raise _refusal(f"this release reads version {VERSION}, not {quote(version)}", path)
    if fields.pop("sha256", None) != digest([fields]):
        raise _refusal("the checkpoint is damaged, since its checksum does not match", path)
    return fields


def _refusal(cause: str, path: Path) -> FormatError:
    return FormatError(f"{cause}; remove it, or choose another path", None, str(path))
