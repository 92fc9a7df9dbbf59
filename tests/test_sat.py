"""The encodings, the backends and the certificates."""

import shutil
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pysat.formula import CNF
from pysat.solvers import Solver

import carefulsync as cs
from carefulsync import families
from carefulsync.backends import bundled

import oracles
from support import SAT_STRATEGIES, checked_length, needs, pfa_of, rows_of, tables

encodings = st.sampled_from(["paper", "tuned"])
P5 = families.p_series(5)


@given(tables(), st.integers(0, 6))
def test_the_papers_formula_clause_for_clause(rows, length):
    builder = cs.CNFBuilder(pfa_of(rows))
    formula = builder.build(length)
    assert sorted(map(sorted, formula.clauses)) == oracles.paper_formula(rows, length)
    assert formula.num_vars == (len(rows) + len(rows[0])) * length + len(rows[0])
    assert builder.template == builder.build(1)


def test_changing_a_formula_does_not_change_the_builder():
    builder = cs.CNFBuilder(P5)
    for clause in builder.template.clauses:
        clause.clear()
    assert builder.build(2) == cs.CNFBuilder(P5).build(2)


@given(tables(), st.integers(1, 5), encodings)
def test_dimacs_solved_elsewhere_decodes_to_a_word(rows, length, encoding):
    formula = cs.CNFBuilder(pfa_of(rows), encoding=encoding).build(length)
    words = oracles.all_words(rows, length)
    with Solver("glucose4", bootstrap_with=CNF(from_string=formula.to_dimacs()).clauses) as solver:
        assert solver.solve() == bool(words)
        assert not words or formula.decode(solver.get_model()) in words


@given(tables(), st.integers(0, 4), encodings)
def test_words_of_one_length(rows, length, encoding):
    words = oracles.all_words(rows, length)
    assert sorted(cs.iter_csws(pfa_of(rows), length, encoding=encoding)) == words
    found = cs.csw_of_length(pfa_of(rows), length, encoding=encoding)
    assert found.word in words if words else found is None


@pytest.mark.parametrize("backend", ["cadical195", "kissat404", "glucose4"])
def test_all_words_without_exclusion_clauses(backend):
    rows = [[a % 3, a // 3 % 3, a // 9] for a in range(18)]
    assert sorted(cs.iter_csws(pfa_of(rows), 1, backend=backend)) == oracles.all_words(rows, 1)


@pytest.mark.parametrize(
    "call", [cs.csw_of_length, cs.iter_csws, lambda p, n: cs.CNFBuilder(p).build(n)]
)
def test_a_negative_length_is_refused(call):
    with pytest.raises(ValueError, match="length must be a whole number, 0 or more"):
        call(P5, -1)


def external(program):
    missing = pytest.mark.skipif(not shutil.which(program), reason=f"{program} is not on PATH")
    return pytest.param(cs.ExternalSolver([program]), id=f"external-{program}", marks=missing)


class Plain:
    """A user's backend, with no sessions."""

    name = "plain"

    def solve(self, clauses, check):
        with Solver("minisat22", bootstrap_with=clauses) as solver:
            return solver.get_model() if solver.solve() else None


@pytest.mark.parametrize("strategy", SAT_STRATEGIES)
@pytest.mark.parametrize(
    "backend",
    [*cs.available_backends(), *map(external, ["cadical", "minisat", "clasp"]), Plain()],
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


@needs("dratify")
@pytest.mark.parametrize(
    "pfa", [P5, families.cerny(2), families.random_pfa(14, undefined=0, seed=1)]
)
def test_certificates_pass_an_independent_checker(pfa, tmp_path):
    import dratify

    found = cs.shortest_csw(pfa)
    files = cs.certify(pfa, found, tmp_path / "new")
    assert sorted(path.name for path in (tmp_path / "new").iterdir()) == [
        "lower_bound.cnf",
        "lower_bound.drup",
    ]
    clauses = CNF(from_file=files.cnf).clauses
    assert sorted(map(sorted, clauses)) == oracles.paper_formula(rows_of(pfa), found.length - 1)
    formula = dratify.parse_dimacs(files.cnf.read_text())
    assert dratify.check_proof(formula, files.proof.read_text()).ok


@needs("dratify")
def test_a_damaged_proof_is_rejected(tmp_path):
    import dratify

    pfa = families.p_series(6)
    files = cs.certify(pfa, cs.shortest_csw(pfa), tmp_path)
    lines = files.proof.read_text().splitlines()
    damaged = "\n".join([*lines[: len(lines) // 10], "0"])
    assert not dratify.check_proof(dratify.parse_dimacs(files.cnf.read_text()), damaged).ok


@pytest.mark.parametrize(
    ("pfa", "found", "message"),
    [
        (P5, None, "only a SyncWord"),
        (P5, cs.csw_of_length(P5, 16), "one of length 15 exists"),
        (P5, cs.shortest_csw(P5, target=0), "not a shortest"),
        (P5, cs.shortest_exact_word(P5), "does not carefully synchronize"),
        (pfa_of([[0]]), cs.shortest_csw(pfa_of([[0]])), "empty word"),
    ],
)
def test_what_cannot_be_certified_is_refused(pfa, found, message, tmp_path):
    with pytest.raises(cs.CertificateError, match=message):
        cs.certify(pfa, found, tmp_path)
    assert not list(tmp_path.iterdir())
