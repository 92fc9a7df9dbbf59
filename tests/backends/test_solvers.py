"""Every bundled solver, real external ones, and solvers that fail."""

import shutil
import sys

import pytest
from pysat.solvers import Solver

import carefulsync as cs
from carefulsync import families
from carefulsync.backends import bundled

import oracles
from support import checked_length, pfa_of, rows_of, thorough_only

P5 = families.p_series(5)


def external(program):
    missing = pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not on PATH")
    return pytest.param(cs.ExternalSolver([program]), id=f"external-{program}", marks=missing)


class Plain:
    """A user's backend, with no sessions."""

    name = "plain"

    def solve(self, clauses, check):
        with Solver("minisat22", bootstrap_with=clauses) as solver:
            return solver.get_model() if solver.solve() else None


@pytest.mark.parametrize("strategy", ["binary", "incremental", *thorough_only("linear")])
@pytest.mark.parametrize(
    "backend", [*cs.available_backends(), *map(external, ["cadical", "minisat", "clasp"]), Plain()]
)
def test_every_pairing_works_or_is_refused(strategy, backend):
    options = {"strategy": strategy, "backend": backend}
    if strategy == "incremental" and (backend == "kissat404" or not isinstance(backend, str)):
        with pytest.raises(cs.BackendError, match="incremental strategy needs"):
            cs.shortest_csw(P5, **options)
    else:
        assert checked_length(rows_of(P5), encoding="paper", **options) == 15
        assert checked_length(rows_of(P5), exact=True, target=2, **options) == oracles.shortest(
            rows_of(P5), target=2, exact=True
        )


@pytest.mark.parametrize(("limit", "value"), [("_MOST_LOCAL_CLAUSES", 100), ("_SLICE", 1)])
def test_a_growing_session_moves_to_a_child_process(monkeypatch, limit, value):
    monkeypatch.setattr(bundled, limit, value)
    monkeypatch.setattr(bundled, "_MOST_SLICES", 2)
    assert checked_length(rows_of(P5), strategy="incremental", encoding="paper") == 15


@pytest.mark.parametrize(
    ("program", "message"),
    [
        ("print('out of memory'); exit(1)", "status 1.*out of memory"),
        ("print('s UNKNOWN')", "no clear answer"),
        ("print('s SATISFIABLE'); exit(20)", "no clear answer"),
        ("exit(10)", "gave no model"),
        ("print('v 1 0'); exit(10)", "false model"),
        ("print('v', *range(1, 999)); exit(10)", "does not synchronize"),
    ],
)
def test_a_failing_solver_is_an_error_and_never_an_answer(program, message):
    with pytest.raises(cs.BackendError, match=message):
        cs.shortest_csw(P5, backend=cs.ExternalSolver([sys.executable, "-c", program]))


@pytest.mark.skipif(not shutil.which("clasp"), reason="clasp is not on PATH")
def test_a_solver_that_exhausts_its_search_has_answered():
    # With a single model, clasp exits with 30.
    found = cs.csw_of_length(pfa_of([[0]]), 1, backend=cs.ExternalSolver(["clasp", "--models=0"]))
    assert found.word == (0,)


def test_a_command_is_never_given_to_a_shell(tmp_path):
    with pytest.raises(cs.BackendError, match="cannot run"):
        cs.shortest_csw(P5, backend=cs.ExternalSolver(f"true; touch {tmp_path}/ran"))
    assert not list(tmp_path.iterdir())
