"""Checks, benchmarks and docs. `nox --list` names them."""

import nox

nox.options.sessions = ["lint", "types", "tests"]
nox.options.reuse_existing_virtualenvs = True

COMPILE = "import carefulsync; carefulsync.compile_kernel()"


def install(session, *packages):
    """Leave out pip's compiling to bytecode, most of which is of modules that nothing imports."""
    session.install("--no-compile", "-e", *packages)


@nox.session
def lint(session):
    """Run ruff on all code, and check the direction of imports."""
    session.install("ruff", "import-linter")
    session.run("lint-imports", "--no-cache", env={"PYTHONPATH": "src"})
    session.run("ruff", "check", ".")
    session.run("ruff", "format", "--check", "src", "tests", "noxfile.py", "docs/examples")


@nox.session
def types(session):
    """Run mypy --strict on the source."""
    install(session, ".", "mypy", "matplotlib", "numpy")
    session.run("mypy", "--strict")


@nox.session
@nox.parametrize("extras", [True, False], ids=["extras", "bare"])
def tests(session, extras):
    """Run the tests, with every extra and with none."""
    # The tests start hundreds of interpreters, which should not each compile what they import.
    session.env["PYTHONDONTWRITEBYTECODE"] = None
    install(session, ".[all,test,test-integrations]" if extras else ".[test]")
    if extras:
        # Once here, and not in each test process.
        session.run("python", "-c", COMPILE)
    session.run("pytest", "--quiet", "--numprocesses=auto", "--dist=worksteal", *session.posargs)


@nox.session
def mutants(session):
    """Check that the tests notice unsound changes to the searches. It takes about an hour."""
    install(session, ".[fast,test]")
    session.run("python", "-c", COMPILE)
    session.run("python", "tests/mutants/mutate.py", *session.posargs)


@nox.session
def bench(session):
    """Measure the figures of docs/performance.md."""
    session.install("-e", ".[fast]", "dask[distributed]")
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
