"""Replacing a file, on file systems that refuse things and after a kill."""

import errno
import os
import subprocess
import sys

import pytest

import carefulsync as cs
from carefulsync.runtime import files

from support import posix_only

PFA = cs.families.cerny(4)
CALLS = {
    "dump": "cs.dump(pfa, 'automaton.json')",
    "checkpoint": "cs.shortest_csw(pfa, checkpoint='search.json')",
    "certify": "cs.certify(pfa, cs.shortest_csw(pfa), '.', method='sets')",
}


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
@pytest.mark.parametrize(("refused", "code"), [("chmod", errno.EPERM), ("fsync", errno.EINVAL)])
@pytest.mark.filterwarnings("error")
def test_a_file_system_without_modes_or_fsync(call, refused, code, tmp_path, monkeypatch):
    def refuse(*_, **__):
        raise OSError(code, os.strerror(code))

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(os, refused, refuse)
    for _ in range(2):
        eval(call, {"cs": cs, "pfa": PFA})
    assert all(path.stat().st_size for path in tmp_path.iterdir())


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_what_a_killed_writer_has_left_is_removed(call, tmp_path, monkeypatch):
    program = "import os, carefulsync as cs; pfa = cs.families.cerny(4); os.fsync = os._exit; "
    assert subprocess.run([sys.executable, "-c", program + call], cwd=tmp_path).returncode
    assert list(tmp_path.glob(".carefulsync-*.tmp"))
    (mine := tmp_path / ".carefulsync-0123456789ab.tmp").write_text("mine")
    monkeypatch.chdir(tmp_path)
    eval(call, {"cs": cs, "pfa": PFA})
    assert list(tmp_path.glob(".*")) == [mine]


@pytest.mark.parametrize("has_locks", [True, False])
def test_two_writers_never_share_a_scratch_file(has_locks, tmp_path, monkeypatch):
    def no_locks(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    if not has_locks:
        monkeypatch.setattr(files, "_set_lock", no_locks)
    with files.replacing(path := tmp_path / "file") as first:
        first.write_text("first")
        with files.replacing(path) as second:
            second.write_text("second")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["first"]


@posix_only
def test_a_pipe_is_neither_replaced_nor_waited_for(tmp_path):
    os.mkfifo(pipe := tmp_path / "proof.json")
    with pytest.raises(OSError, match="Not a regular file"):
        cs.dump(PFA, pipe)
    with pytest.raises(FileExistsError):
        cs.certify(PFA, cs.shortest_csw(PFA), tmp_path, method="sets")
    with pytest.raises(cs.FormatError, match="pipe"):
        cs.experiments.run(cs.families.cerny, [3], path=pipe, workers=1)
    with pytest.raises(cs.FormatError, match="pipe"):
        cs.experiments.read(pipe)
    assert pipe.is_fifo()
