"""Child processes: none outlives its parent, and one that cannot start or talk is no disaster."""

import os
import shutil
import signal
import subprocess
import sys
import uuid
from contextlib import suppress
from pathlib import Path

import pytest

import carefulsync as cs
from carefulsync import families
from carefulsync.backends import bundled

from support import linux_only, posix_only, python, thorough_only, wait_until

P5 = families.p_series(5)
HARD_SAT = "cs.shortest_csw(cs.families.p_series(16), backend='glucose4', encoding='paper')"
BUSY_SCRIPT = "cs.ExternalSolver(['sh', '-c', 'while :; do :; done & wait'])"
PROGRAMS = {
    "sat": HARD_SAT,
    "external": f"cs.shortest_csw(cs.families.p_series(5), backend={BUSY_SCRIPT})",
    "batch": "cs.experiments.run(cs.families.p_series, [16, 17], backend='glucose4', workers=2)",
    "no shell": f"children._SHELL_COMMAND = ('/no/shell',); {HARD_SAT}",
}


def marked_processes(mark):
    """The processor seconds of each live process that has the mark in its environment."""
    found = {}
    for folder in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            if mark.encode() in (folder / "environ").read_bytes():
                fields = (folder / "stat").read_text().rpartition(")")[2].split()
                found[int(folder.name)] = int(fields[11]) / os.sysconf("SC_CLK_TCK")
    return found


@pytest.fixture
def mark():
    mark = uuid.uuid4().hex
    yield mark
    for pid in marked_processes(mark):
        with suppress(ProcessLookupError):
            os.kill(pid, signal.SIGKILL)


def start_until_a_child_is_busy(program, mark):
    prelude = (
        "import signal, carefulsync as cs; from carefulsync.runtime import children\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "signal.signal(signal.SIGHUP, signal.SIG_DFL)\n"
    )
    command, environment = [sys.executable, "-c", prelude + program], os.environ | {"MARK": mark}
    parent = subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL)
    wait_until(
        lambda: any(busy > 0.5 for pid, busy in marked_processes(mark).items() if pid != parent.pid)
    )
    return parent


@linux_only
@pytest.mark.parametrize(
    ("work", "ending"),
    [
        *((work, "SIGKILL") for work in PROGRAMS),
        *thorough_only(("batch", "SIGINT"), ("batch", "SIGHUP"), ("sat", "SIGTERM")),
    ],
)
def test_no_child_outlives_its_parent(work, ending, mark):
    with start_until_a_child_is_busy(PROGRAMS[work], mark) as parent:
        parent.send_signal(getattr(signal, ending))
    assert parent.returncode == -getattr(signal, ending)
    wait_until(lambda: not marked_processes(mark))


@linux_only
def test_a_forked_copy_of_the_parent_does_not_keep_children_alive(mark):
    program = (
        "import os, threading, time\n"
        f"threading.Thread(target=lambda: {HARD_SAT}).start()\n"
        "while not children._owners: time.sleep(0.01)\n"
        "if not os.fork(): signal.pause()\n"
    )
    with start_until_a_child_is_busy(program, mark) as parent:
        parent.kill()
    wait_until(lambda: len(marked_processes(mark)) == 1)


@linux_only
def test_what_a_finished_solver_left_running_is_killed(mark, monkeypatch):
    monkeypatch.setenv("MARK", mark)
    solver = cs.ExternalSolver(["sh", "-c", "sleep 86400 & exit 20"])
    assert cs.csw_of_length(P5, 3, backend=solver) is None
    wait_until(lambda: not marked_processes(mark))


@pytest.mark.parametrize("executable", ["", None, "/no/python"])
def test_without_an_interpreter_work_goes_on_in_this_process(executable, monkeypatch):
    monkeypatch.setattr(sys, "executable", executable)
    monkeypatch.setattr(bundled, "_MOST_LOCAL_CLAUSES", 100)
    monkeypatch.setattr(bundled, "_SLICE", 1)
    for strategy in ("binary", "incremental"):
        assert cs.shortest_csw(P5, strategy=strategy, encoding="paper").length == 15
    results = cs.experiments.run(families.cerny, [3, 4], workers=2)
    assert [row["length"] for row in results.rows()] == [4, 9]
    with pytest.raises(cs.BackendError, match="glucose4 cannot start"):
        cs.shortest_csw(P5, backend="glucose4")


def test_start_up_code_that_prints_does_not_reach_the_pipe(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text("print('Welcome!' * 20_000, end='', flush=True)")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    assert cs.shortest_csw(P5, backend="glucose4").length == 15
    assert len(cs.experiments.run(families.cerny, [3, 4], workers=2)) == 2


def test_a_failed_childs_last_words_are_in_the_error(tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text("raise SystemExit('the licence has run out')")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    with pytest.raises(cs.BackendError, match="the licence has run out"):
        cs.shortest_csw(P5, backend="glucose4")
    with pytest.raises(cs.CarefulSyncError, match="the licence has run out"):
        cs.experiments.run(families.cerny, [3, 4], workers=2)


@pytest.mark.parametrize("entry", ["lib", ""])
def test_a_relative_import_path_after_chdir(entry, tmp_path):
    ignore = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(cs.__file__).parent, tmp_path / entry / "carefulsync", ignore=ignore)
    (tmp_path / entry / "mine.py").write_text(
        "import carefulsync as cs\n"
        "def family(n):\n"
        f"    assert cs.__file__.startswith({str(tmp_path)!r})\n"
        "    return cs.families.cerny(n)\n"
    )
    (tmp_path / "elsewhere").mkdir()
    program = f"""
        import os, sys
        sys.path.insert(0, {entry!r})
        import carefulsync as cs, mine
        os.chdir("elsewhere")
        print([row["length"] for row in cs.experiments.run(mine.family, [3, 4], workers=2).rows()])
    """
    assert python(program, cwd=tmp_path) == "[4, 9]\n"


def test_the_other_pysat_is_named(tmp_path):
    (tmp_path / "pysat").mkdir()
    (tmp_path / "pysat/__init__.py").write_text("'Satellite data analysis.'")
    program = """
        import carefulsync as cs
        pfa = cs.families.cerny(3)
        found = cs.shortest_csw(pfa)
        for call in (
            cs.available_backends,
            lambda: cs.csw_of_length(pfa, 4),
            lambda: cs.certify(pfa, found, "proof"),
        ):
            try:
                call()
            except cs.BackendError as error:
                print("pip uninstall pysat" in str(error))
    """
    assert python(program, cwd=tmp_path) == "True\n" * 3


@posix_only
def test_a_child_leaves_no_descriptor_open():
    def descriptors():
        return len(list(Path("/dev/fd").iterdir()))

    cs.shortest_csw(P5, backend="glucose4")
    before = descriptors()
    cs.shortest_csw(P5, backend="glucose4")
    assert descriptors() == before
