"""Replacing a file, on file systems that refuse things and after a kill."""

import errno
import os
import struct
import subprocess
import sys

import pytest

import carefulsync as cs
from carefulsync.runtime import files

from support import linux_only, posix_only

PFA = cs.families.cerny(4)
CALLS = {
    "dump": "cs.dump(pfa, 'automaton.json')",
    "checkpoint": "cs.shortest_csw(pfa, checkpoint='search.json')",
    "certify": "cs.certify(pfa, cs.shortest_csw(pfa), '.', method='sets')",
    "certify by SAT": "cs.certify(pfa, cs.shortest_csw(pfa), '.')",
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
        first.write(b"first")
        with files.replacing(path) as second:
            second.write(b"second")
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


def test_a_read_only_file_stays_as_it_is(tmp_path):
    cs.dump(PFA, path := tmp_path / "published.json")
    proof = cs.certify(PFA, cs.shortest_csw(PFA), tmp_path).proof
    for file in path, proof:
        file.chmod(0o444)
    before, other = {file: file.read_bytes() for file in tmp_path.iterdir()}, cs.families.cerny(3)
    with pytest.raises(PermissionError, match="published"):
        cs.dump(other, path)
    with pytest.raises(PermissionError, match=proof.name):
        cs.certify(other, cs.shortest_csw(other), tmp_path)
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


def permissions(status):
    return status.st_mode, status.st_uid, status.st_gid


def given_to_others(path):
    """Only root may give a file away. Others can choose among their own groups."""
    owner = 1234 if os.geteuid() == 0 else -1
    os.chown(path, owner, owner if owner > 0 else max([os.getgid(), *os.getgroups()]))


@posix_only
@pytest.mark.parametrize("mode", [0o600, 0o640, 0o664, 0o755])
def test_the_scratch_file_has_its_permissions_before_any_content(mode, tmp_path):
    (path := tmp_path / "file").touch()
    given_to_others(path)
    path.chmod(mode)
    old = permissions(path.stat())
    with files.replacing(path) as file:
        assert permissions(os.fstat(file.fileno())) == old
    assert permissions(path.stat()) == old


@posix_only
def test_a_new_file_has_the_usual_permissions(tmp_path):
    cs.dump(PFA, tmp_path / "ours.json")
    (tmp_path / "usual").touch()
    assert len({permissions(path.stat()) for path in tmp_path.iterdir()}) == 1


@posix_only
def test_a_group_that_cannot_be_kept_does_not_pass_its_rights_on(tmp_path, monkeypatch):
    (path := tmp_path / "file.json").touch()
    given_to_others(path)
    path.chmod(0o664)
    if path.stat().st_gid == os.getgid():
        pytest.skip("needs a second group")
    monkeypatch.setattr(os, "chown", lambda *_: os.close(-1))
    cs.dump(PFA, path)
    assert path.stat().st_mode & 0o777 == 0o644


@linux_only
def test_an_access_list_is_kept_and_none_is_gained(tmp_path):
    # The entries are for the owner, the user 1234, the group, the mask and all others.
    entries = [(1, 6, -1), (2, 4, 1234), (4, 0, -1), (16, 4, -1), (32, 0, -1)]
    listed = struct.pack("<I", 2) + b"".join(struct.pack("<HHi", *entry) for entry in entries)
    shared, private = tmp_path / "shared.json", tmp_path / "private.json"
    for path in shared, private:
        path.touch(0o640)
    try:
        os.setxattr(shared, "system.posix_acl_access", listed)
    except OSError:
        pytest.skip("this file system has no access lists")
    cs.dump(PFA, shared)
    os.setxattr(tmp_path, "system.posix_acl_default", listed)
    cs.dump(PFA, private)
    assert os.getxattr(shared, "system.posix_acl_access") == listed
    assert "system.posix_acl_access" not in os.listxattr(private)
