"""Windows and macOS, simulated on Linux by stand-ins that follow their documented behaviour."""

import ctypes
import errno
import os
import struct
import subprocess
import sys
from types import SimpleNamespace

import pytest

import carefulsync as cs
from carefulsync import families
from carefulsync.runtime import machine, system
from carefulsync.runtime.interpreter import ChildFailed, python_child

from support import linux_only

pytestmark = linux_only
GIB = 1 << 30


class Kernel32:
    """Reads and writes structures at the offsets of the 64-bit Windows headers."""

    def __init__(self):
        self.open_handles, self.job_flags, self.in_job = set(), None, []
        self.CreateJobObjectW = lambda *_: self._handle(1 << 40)
        self.OpenProcess = lambda _, __, pid: self._handle(pid)

    def _handle(self, value):
        self.open_handles.add(value)
        return value

    def CloseHandle(self, handle):
        self.open_handles.remove(handle.value)

    def SetInformationJobObject(self, job, kind, limits, size):
        assert (kind, size) == (9, 144)
        self.job_flags = struct.unpack_from("I", limits.contents, 16)[0]

    def AssignProcessToJobObject(self, job, process):
        self.in_job.append(process.value)

    def GlobalMemoryStatusEx(self, status):
        assert struct.unpack_from("I", status.contents) == (64,)
        struct.pack_into("6Q", status.contents, 8, *(n * GIB for n in (64, 40, 80, 50, 999, 999)))
        return 1


def locking(descriptor, mode, length):
    """msvcrt.locking: a lock on bytes from the current position, owned by one open file."""
    import fcntl

    start = os.lseek(descriptor, 0, os.SEEK_CUR)
    assert not os.fstat(descriptor).st_size, "a lock on data would keep readers out"
    kind = fcntl.F_WRLCK if mode else fcntl.F_UNLCK
    try:
        fcntl.fcntl(
            descriptor, fcntl.F_OFD_SETLK, struct.pack("hhqqi4x", kind, 0, start, length, 0)
        )
    except BlockingIOError:
        raise PermissionError(errno.EACCES, "Permission denied") from None


@pytest.fixture
def windows(monkeypatch):
    kernel32, popen = Kernel32(), subprocess.Popen

    def start(command, creationflags, **options):
        assert creationflags & 0x200, "Ctrl-C must not reach the child"
        return popen(command, **options)

    monkeypatch.setattr(system, "IS_WINDOWS", True)
    monkeypatch.setattr(ctypes, "WinDLL", lambda _: kernel32, raising=False)
    monkeypatch.setattr(subprocess, "Popen", start)
    monkeypatch.setattr(machine, "_cgroup_room", lambda: ())
    monkeypatch.delattr(os, "killpg")
    msvcrt = SimpleNamespace(locking=locking, LK_UNLCK=0, LK_NBLCK=2)
    monkeypatch.setitem(sys.modules, "msvcrt", msvcrt)
    return kernel32


def test_windows_is_asked_for_its_free_memory(windows):
    assert machine.default_memory() == 20 * GIB


def test_on_windows_a_child_is_in_a_job_that_ends_with_us(windows):
    with python_child("answer = abs") as child:
        assert child.ask(-3) == 3
        assert (windows.in_job, windows.job_flags) == ([child.process.pid], 0x2000)
        assert len(windows.open_handles) == 1
    assert not windows.open_handles
    assert child.process.returncode is not None


def test_on_windows_a_dead_childs_pipe_is_invalid(windows):
    def invalid(*_):
        raise OSError(errno.EINVAL, "Invalid argument")

    with python_child("raise SystemExit('gone')") as child, child.process.stdin:
        child.process.stdin = SimpleNamespace(write=invalid, close=invalid)
        with pytest.raises(ChildFailed, match="status 1 after printing:\ngone"):
            child.ask("anyone there?")


def test_on_windows_a_results_file_has_one_writer(windows, tmp_path):
    def run(automata):
        return cs.experiments.run_each(automata, path=tmp_path / "rows.jsonl", workers=1)

    def with_a_rival():
        yield families.cerny(3)
        with pytest.raises(cs.CarefulSyncError, match="another run"):
            run([families.cerny(3)])
        yield families.cerny(4)

    run(with_a_rival())
    assert [row["length"] for row in run(map(families.cerny, [3, 4, 5])).rows()] == [4, 9, 16]


def test_solvers_that_do_not_work_on_windows_are_not_offered(windows, monkeypatch):
    monkeypatch.setattr("pysat.solvers.ergo_present", False, raising=False)
    assert {"ergo", "kissat404", "cadical195"} & set(cs.available_backends()) == {"cadical195"}


def test_what_we_print_suits_every_code_page():
    fit = cs.experiments.run(families.cerny, [3, 4, 5, 6], workers=1).fit
    ring = cs.Mealy({q: {"a": ((q + 1) % 300, q == 0)} for q in range(300)}, initial=0)
    empty, long = (
        cs.shortest_csw(families.cerny(4), states=[0]),
        cs.shortest_csw(families.cerny(30)),
    )
    shown = [fit(3), fit(powers=(0, 0.5)), empty, empty.with_powers(), long, cs.reset_plan(ring)]
    shown += [families.random_pfa(3, letters=9), cs.why_no_word(cs.PFA({"p" * 99: {}, "q": {}}))]
    assert all(f"{thing} {thing!r}".isascii() for thing in shown)


def test_macos_is_asked_for_its_free_memory(monkeypatch):
    numbers = {
        b"hw.pagesize": struct.pack("<Q", 16384),
        b"vm.page_free_count": struct.pack("<I", GIB // 16384),
        b"vm.page_pageable_external_count": struct.pack("<I", 5 * GIB // 16384),
    }

    def sysctlbyname(name, value, *_):
        ctypes.memmove(value, numbers[name], len(numbers[name]))
        return 0

    monkeypatch.setattr(system, "IS_MACOS", True)
    monkeypatch.setattr(machine, "_cgroup_room", lambda: ())
    monkeypatch.setattr(ctypes, "CDLL", lambda _: SimpleNamespace(sysctlbyname=sysctlbyname))
    assert machine.default_memory() == 3 * GIB
