"""Checks, benchmarks and docs. `nox --list` names them."""

import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import nox

nox.options.sessions = ["check"]
nox.options.reuse_existing_virtualenvs = True

EVERY_EXTRA = ".[all,test,test-integrations]"
COMPILE = "import carefulsync; carefulsync.compile_kernel()"
PYTEST = ("pytest", "--quiet", "--numprocesses=auto", "--dist=worksteal")
#: The examples for each random test in the longer runs. The quick run has a third as many.
MORE_EXAMPLES = "60"
#: The tests whose course changes when numba, NumPy and matplotlib are missing.
WITHOUT_EXTRAS = [
    "tests/core/test_replay.py",
    "tests/display",
    "tests/experiments",
    "tests/questions/test_many.py",
    "tests/questions/test_question.py",
    "tests/search/test_auto.py",
    "tests/test_docs.py",
    "tests/test_layout.py",
]


def install(session, *packages):
    """Leave out pip's compiling to bytecode, most of which is of modules that nothing imports."""
    # The tests start hundreds of interpreters, which should not each compile what they import.
    session.env["PYTHONDONTWRITEBYTECODE"] = None
    session.install("--no-compile", "-e", *packages)


@nox.session
def check(session):
    """Run ruff, import-linter, mypy --strict, the session `bare`, and the quick tests."""
    install(session, EVERY_EXTRA, "ruff", "import-linter")
    # The kernel is compiled once for all test processes, beside the checks that do not need it.
    with ThreadPoolExecutor(1) as aside:
        compiled = aside.submit(session.run, "python", "-c", COMPILE)
        session.run("ruff", "check", ".")
        session.run("ruff", "format", "--check", "src", "tests", "noxfile.py", "docs/examples")
        session.run("lint-imports", "--no-cache")
        session.run("mypy", "--strict")
        session.run(sys.executable, "-m", "nox", "-s", "bare", external=True)
        compiled.result()
    session.run(*PYTEST, *session.posargs)


@nox.session
def bare(session):
    """Run the tests that the absence of the extras changes."""
    install(session, ".[test]")
    session.run("pytest", "--quiet", *(session.posargs or WITHOUT_EXTRAS))


@nox.session(reuse_venv=False)
def thorough(session):
    """Run the tests without the extras, and with them the slow ones and more random cases."""
    session.env["CAREFULSYNC_EXAMPLES"] = MORE_EXAMPLES
    install(session, ".[test]")
    # These take longer than all the rest, so they run only once, with the extras.
    slowest = "limits_hold and large or middle_of_a_length"
    session.run(*PYTEST, "-m", "not grammars", "-k", f"not ({slowest})")
    install(session, EVERY_EXTRA)
    session.run("python", "-c", COMPILE)
    session.run(*PYTEST, "-m", "thorough or hypothesis")
    session.run(*PYTEST, "tests/algorithms/test_soundness.py", env={"CAREFULSYNC_EXAMPLES": "400"})


@nox.session
def grammars(session):
    """Compare our readers of diagrams with the real parsers. It needs npm, a JDK and PlantUML."""
    install(session, ".[test]")
    folder = Path(session.create_tmp()).absolute()
    npm = ("npm", "install", "--silent", "--no-save", "--prefix", folder)
    session.run(*npm, "mermaid@11.17.2", "jsdom@24", external=True)
    session.run(*PYTEST, "-m", "grammars", "tests/formats", env={"MERMAID_FOLDER": str(folder)})


@nox.session
def mutants(session):
    """Check that the tests notice unsound changes to the searches."""
    session.env["CAREFULSYNC_EXAMPLES"] = MORE_EXAMPLES
    install(session, ".[fast,test]")
    session.run("python", "-c", COMPILE)
    session.run("python", "tests/mutants/mutate.py", *session.posargs)


@nox.session
def bench(session):
    """Measure the figures of docs/performance.md."""
    session.install("-e", ".[all]", "dask[distributed]")
    session.run("python", "tests/benchmarks/bench.py", *session.posargs)


@nox.session
def reproduce(session):
    """Redo the experiments of docs/reproduction.md."""
    session.install("-e", ".[all]")
    session.run("python", "tests/benchmarks/reproduce.py", *session.posargs)


@nox.session
def docs(session):
    """Build the manual into build/docs."""
    install(session, ".[docs]")
    session.run("sphinx-build", "-W", "--keep-going", "-q", "docs", "build/docs")
