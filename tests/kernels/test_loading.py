"""Compiling and caching, with real numba on a copy of the package whose kernel is one function."""

import os
import re
import shutil
from pathlib import Path

import pytest

import carefulsync as cs

from support import linux_only, needs, posix_only, python

pytestmark = needs("numba")

COMPILED, CONSTANTS = "kernels/compiled", "kernels/protocol.py"
PROBE = """
from __future__ import annotations
from ..protocol import LONGEST_RUN
from .jit import entry_point
from .offset import offset

@entry_point
def probe(x: int) -> int:
    return x + offset() + LONGEST_RUN
"""
OFFSET = "from .jit import helper\n\n@helper\ndef offset():\n    return 1000\n"
LOAD = """
import sys
{}
from carefulsync.kernels.loading import LOADER
was_cached = LOADER.load(lambda: None)
LOADER.require(lambda: None, "the test")
from carefulsync.kernels.compiled.probe import probe
print(was_cached, probe(0))
"""


class Installation:
    def __init__(self, folder):
        self.folder, self.package = folder, folder / "carefulsync"
        ignore = shutil.ignore_patterns("__pycache__")
        shutil.copytree(Path(cs.__file__).parent, self.package, ignore=ignore)
        for file in (self.package / COMPILED).iterdir():
            if file.stem not in ("__init__", "caching", "jit"):
                file.unlink()
        (self.package / COMPILED / "probe.py").write_text(PROBE)
        (self.package / COMPILED / "offset.py").write_text(OFFSET)

    def load(self, statement="", **environment):
        environment = os.environ | {"NUMBA_CACHE_DIR": ""} | environment
        return python(LOAD.format(statement), cwd=self.folder, env=environment).strip()

    def edit(self, name, old, new):
        file = self.package / name
        file.write_text(re.sub(old, new, file.read_text("utf-8")), "utf-8")

    def caches(self):
        return list((self.package / COMPILED / "__pycache__/kernels").iterdir())


@pytest.fixture
def installed(tmp_path):
    return Installation(tmp_path)


def test_an_upgrade_never_runs_old_code_and_leaves_no_old_cache(installed):
    leftover = installed.package / COMPILED / "__pycache__/moves.measure-1.py311.nbi"
    leftover.parent.mkdir()
    leftover.touch()
    assert [installed.load(), installed.load()] == ["False 1064", "True 1064"]
    installed.edit(CONSTANTS, "LONGEST_RUN = 64", "LONGEST_RUN = 32")
    assert installed.load() == "False 1032"
    installed.edit(f"{COMPILED}/offset.py", "1000", "2000")
    assert installed.load() == "False 2032"
    assert len(installed.caches()) == 1
    assert not leftover.exists()


def test_each_processor_has_its_own_cache(installed):
    assert installed.load() == installed.load(NUMBA_CPU_NAME="generic") == "False 1064"
    assert installed.load() == "True 1064"
    assert len(installed.caches()) == 2


def test_a_damaged_cache_is_compiled_again(installed):
    installed.load()
    for pattern, kept in (("*.nbi", 0), ("*.nbc", 100)):
        (file,) = installed.package.rglob(pattern)
        file.write_bytes(file.read_bytes()[:kept])
        assert installed.load() == "False 1064"
    assert installed.load() == "True 1064"


@posix_only
def test_an_installation_where_nothing_can_be_written(installed, tmp_path):
    # Files stand where folders are wanted, which stops even the superuser.
    (installed.package / COMPILED / "__pycache__").touch()
    (tmp_path / "home").touch()
    (tmp_path / "scratch").mkdir()
    home, scratch = str(tmp_path / "home"), str(tmp_path / "scratch")
    assert installed.load(HOME=home, XDG_CACHE_HOME=home, TMPDIR=scratch) == "False 1064"
    assert not list((tmp_path / "scratch").iterdir())


def test_a_kernel_that_is_insisted_on_compiles_without_a_child(installed):
    assert installed.load("sys.executable = None") == "False 1064"


def test_a_failed_compilation_is_reported_with_its_cause(installed):
    installed.edit(f"{COMPILED}/offset.py", "1000", "no_such_name")
    with pytest.raises(AssertionError, match=r"(?s)BackendError.*compiles it.*no_such_name"):
        installed.load()


@pytest.mark.parametrize("executable", ["", None])
def test_the_default_search_goes_on_where_no_child_can_compile(executable, tmp_path):
    program = f"""
        import sys, warnings, carefulsync as cs
        from carefulsync.kernels import choice
        warnings.simplefilter("ignore")
        sys.executable, choice._LOAD_SECONDS, choice._SMALL_JOB_SECONDS = {executable!r}, 0, 0
        found = cs.shortest_csw(cs.families.p_series(16))
        print(found.length, found.stats.backend, "cannot start" in choice.LOADER.obstacle)
    """
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    assert python(program, env=environment) == "262 python True\n"


@linux_only
def test_a_timeout_stops_the_first_compilation(tmp_path):
    program = """
        import os, carefulsync as cs
        try:
            strategy = cs.Bidirectional(kernel="numba")
            cs.shortest_csw(cs.families.cerny(3), strategy=strategy, timeout=2)
        except cs.LimitReached as reached:
            print(reached.limit)
        try:
            os.waitpid(-1, os.WNOHANG)
        except ChildProcessError:
            print("no child")
    """
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    assert python(program, env=environment) == "timeout\nno child\n"
    assert not list(tmp_path.glob("carefulsync/*"))
