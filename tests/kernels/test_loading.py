"""Compiling and caching, with real numba on a copy of the package whose kernel is one function."""

import os
import re
import shutil
from pathlib import Path

import pytest

import carefulsync as cs

from support import linux_only, needs, posix_only, python, thorough

pytestmark = needs("numba")

COMPILED, CONSTANTS = "kernels/compiled", "kernels/guiding.py"
PROBE = """
from __future__ import annotations
from ..guiding import MOVES_PER_WORK
from .jit import entry_point
from .offset import offset

@entry_point
def probe(x: int) -> int:
    return x + offset() + MOVES_PER_WORK
"""
OFFSET = "from .jit import helper\n\n@helper\ndef offset():\n    return 1000\n"
LOAD = """
import sys, warnings, carefulsync
{}
from carefulsync.core.limits import Limits
from carefulsync.kernels.loading import LOADER
was_cached = LOADER.load(Limits())
carefulsync.compile_kernel()
from carefulsync.kernels.compiled.probe import probe
print(was_cached, probe(0))
"""


class Installation:
    def __init__(self, folder):
        self.folder, self.package = folder, folder / "carefulsync"
        ignore = shutil.ignore_patterns("__pycache__")
        shutil.copytree(Path(cs.__file__).parent, self.package, ignore=ignore)
        shutil.rmtree(self.package / COMPILED / "sets")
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


@thorough
def test_an_upgrade_never_runs_old_code_and_leaves_no_old_cache(installed):
    assert [installed.load(), installed.load()] == ["False 1050", "True 1050"]
    installed.edit(CONSTANTS, "MOVES_PER_WORK = 50", "MOVES_PER_WORK = 32")
    assert installed.load() == "False 1032"
    installed.edit(f"{COMPILED}/offset.py", "1000", "2000")
    assert installed.load() == "False 2032"
    assert len(installed.caches()) == 1


@thorough
def test_each_processor_has_its_own_cache(installed):
    assert installed.load() == installed.load(NUMBA_CPU_NAME="generic") == "False 1050"
    assert installed.load() == "True 1050"
    assert len(installed.caches()) == 2


@thorough
def test_a_damaged_cache_is_compiled_again(installed):
    installed.load()
    for kept in (0, 100):
        (file,) = installed.package.rglob("probe.*.compiled")
        file.write_bytes(file.read_bytes()[:kept])
        assert installed.load() == "False 1050"
    assert installed.load() == "True 1050"


@posix_only
@thorough
def test_an_installation_where_nothing_can_be_written(installed, tmp_path):
    # Files stand where folders are wanted, which stops even the superuser.
    (installed.package / COMPILED / "__pycache__").touch()
    (tmp_path / "home").touch()
    (tmp_path / "scratch").mkdir()
    home, scratch = str(tmp_path / "home"), str(tmp_path / "scratch")
    hear = "warnings.showwarning = lambda message, *_: print('NUMBA_CACHE_DIR' in str(message))"
    printed = installed.load(hear, HOME=home, XDG_CACHE_HOME=home, TMPDIR=scratch)
    assert printed == "True\nFalse 1050"
    assert not list((tmp_path / "scratch").iterdir())


@thorough
def test_an_installations_kernel_is_found_whatever_else_is_configured(installed, tmp_path):
    installed.load()
    assert installed.load(NUMBA_CACHE_DIR=str(tmp_path / "other")) == "True 1050"
    # The superuser can write anywhere, so a read-only installation is one that refuses us so.
    read_only = "import os, tempfile; os.mkdir = os.utime = tempfile.TemporaryFile = os.rmdir"
    assert installed.load(f"import numba; {read_only}") == "True 1050"


@thorough
def test_numbas_own_cache_settings_do_not_matter(installed):
    settings = {"NUMBA_CACHE_LOCATOR_CLASSES": "IPythonCacheLocator"}
    assert [installed.load(**settings), installed.load(**settings)] == ["False 1050", "True 1050"]


@thorough
def test_a_compilation_goes_on_from_the_functions_that_were_finished(installed):
    second = "\n@entry_point\ndef second(x: int) -> int:\n    return probe(x)\n"
    (installed.package / COMPILED / "probe.py").write_text(PROBE + second)
    installed.load()
    first, last = sorted(installed.package.rglob("probe.*.compiled"))
    last.unlink()
    written = first.stat().st_mtime_ns
    assert installed.load() == "False 1050"
    assert (first.stat().st_mtime_ns, last.exists()) == (written, True)


def test_progress_shows_the_compilation(installed):
    statement = "sys.stderr = sys.stdout; carefulsync.compile_kernel(progress=True)"
    assert re.search("compiling the kernel.*0/1", installed.load(statement))


@thorough
def test_a_kernel_that_is_insisted_on_compiles_without_a_child(installed):
    assert installed.load("sys.executable = None") == "False 1050"


@thorough
def test_a_failed_compilation_is_reported_with_its_cause(installed):
    installed.edit(f"{COMPILED}/offset.py", "1000", "no_such_name")
    with pytest.raises(AssertionError, match=r"(?s)BackendError.*compiles it.*no_such_name"):
        installed.load()


@pytest.fixture
def uncompiled(tmp_path):
    """Runs a program on a whole copy of the package, whose kernel is cached nowhere."""
    ignore = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(cs.__file__).parent, tmp_path / "carefulsync", ignore=ignore)
    environment = os.environ | {"NUMBA_CACHE_DIR": "", "XDG_CACHE_HOME": str(tmp_path / "home")}
    return lambda program: python(program, cwd=tmp_path, env=environment)


@pytest.mark.parametrize("executable", ["", None])
@thorough
def test_the_default_search_goes_on_where_no_child_can_compile(executable, uncompiled):
    program = f"""
        import sys, warnings, carefulsync as cs
        from carefulsync.kernels import choice
        warnings.simplefilter("ignore")
        sys.executable, choice._SECONDS_BEFORE_COMPILING = {executable!r}, 0
        found = cs.shortest_csw(cs.families.p_series(16))
        print(found.length, found.stats.backend, "cannot start" in choice.LOADER.obstacle)
    """
    assert uncompiled(program) == "262 python True\n"


@linux_only
@pytest.mark.parametrize("strategy", ["'auto'", "cs.Bidirectional(kernel='numba')"])
def test_a_timeout_stops_the_first_compilation_and_says_so(strategy, uncompiled):
    program = f"""
        import contextlib, io, os, clocks, carefulsync as cs
        bar = io.StringIO()
        try:
            with contextlib.redirect_stderr(bar), clocks.time_runs_out_when(
                lambda: "compiling" in bar.getvalue()
            ):
                pfa = cs.families.p_series(40)
                cs.shortest_csw(pfa, strategy={strategy}, timeout=100, progress=True)
        except cs.LimitReached as reached:
            print(reached.limit, "compile_kernel()" in str(reached))
        try:
            os.waitpid(-1, os.WNOHANG)
        except ChildProcessError:
            print("no child")
    """
    assert uncompiled(program) == "timeout True\nno child\n"


@pytest.mark.parametrize("least", [0, 10**9], ids=["runs out", "never begins"])
@thorough
def test_a_search_goes_on_in_python_if_its_timeout_is_too_short_to_compile(least, uncompiled):
    program = f"""
        import warnings, carefulsync as cs
        from carefulsync.kernels import choice
        from carefulsync.kernels.compiled import caching
        choice._SECONDS_BEFORE_COMPILING, choice._COMPILING_SHARE = 0, 1e-6
        choice._LEAST_COMPILING_SECONDS = {least}
        caching.compiler_program = lambda *_: "import time; time.sleep(86_400)"
        with warnings.catch_warnings(record=True) as heard:
            found = cs.shortest_csw(cs.families.p_series(16), timeout=86_400)
        print(found.length, [(w.filename, "compile_kernel()" in str(w.message)) for w in heard])
    """
    assert uncompiled(program) == "262 [('<string>', True)]\n"


@thorough
def test_a_long_first_step_is_not_made_in_python():
    program = """
        import carefulsync as cs
        from carefulsync.kernels.python.ints import IntKernel
        IntKernel.sparse_beam = None
        print(cs.short_csw(cs.families.random_pfa(200_000, seed=1), effort=0.01).stats.backend)
    """
    assert python(program) == "numba\n"


@pytest.mark.parametrize(
    "change", ["del numba.core.codegen.CPUCodegen.magic_tuple", "del numba.core.caching.NullCache"]
)
@thorough
def test_the_default_search_goes_on_when_numba_has_changed_inside(change):
    program = f"""
        import warnings, numba.core.caching, carefulsync as cs
        from carefulsync.kernels import choice
        choice._LOAD_SECONDS, choice._SMALL_JOB_SECONDS = 0, 0
        {change}
        with warnings.catch_warnings(record=True) as heard:
            warnings.simplefilter("always")
            found = [cs.shortest_csw(cs.families.p_series(16)) for _ in range(2)][0]
        print(found.length, found.stats.backend, ["numba fails" in str(w.message) for w in heard])
    """
    assert python(program) == "262 python [True]\n"


def test_the_python_kernel_is_kept_to_in_every_stage():
    program = """
        import contextlib, sys, clocks, carefulsync as cs
        from concurrent.futures import ThreadPoolExecutor
        from carefulsync.kernels import choice
        choice._LOAD_SECONDS, choice._SMALL_JOB_SECONDS = 0, 0
        python, pfa = cs.Bidirectional(kernel="python"), cs.families.random_pfa(600, seed=1)
        for function in (cs.shortest_csw, cs.shortest_compressing_word):
            with contextlib.suppress(cs.LimitReached), clocks.ticking():
                function(pfa, strategy=python, timeout=5)
        from carefulsync.core.limits import Limits, Tuning
        Limits.tuning = Tuning(least_part_work=100)
        with ThreadPoolExecutor(1) as pool:
            cs.shortest_csw(cs.families.random_pfa(110, seed=5), strategy=python, executor=pool)
        print("numba" in sys.modules)
    """
    assert python(program) == "False\n"
