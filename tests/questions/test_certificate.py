"""Certificates, under an independent checker."""

import shutil
import subprocess

import pytest
from pysat.formula import CNF

import carefulsync as cs
from carefulsync import families

import oracles
from support import needs, pfa_of, posix_only, python, rows_of

P5 = families.p_series(5)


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


def test_a_limit_speaks_of_the_word_that_was_given(tmp_path):
    pfa = cs.families.cerny(4)
    found = cs.shortest_csw(pfa)
    with pytest.raises(cs.LimitReached, match=r"the best found has 9 letters$") as reached:
        cs.certify(pfa, found, tmp_path, timeout=0)
    assert reached.value.best == found
    with pytest.raises(cs.LimitReached, match="KiB, of 100 bytes allowed"):
        cs.certify(pfa, found, tmp_path, max_memory=100)


def certified(n, folder):
    return cs.certify(families.cerny(n), cs.shortest_csw(families.cerny(n)), folder)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("name", ["lower_bound.cnf", "lower_bound.drup"])
@pytest.mark.parametrize("has_earlier_proof", [False, True])
def test_only_what_an_earlier_proof_wrote_is_replaced(name, has_earlier_proof, tmp_path):
    if has_earlier_proof:
        small = certified(3, tmp_path).cnf.stat().st_size
        assert certified(4, tmp_path).cnf.stat().st_size > small
    with (tmp_path / name).open("a") as file:
        file.write("c my own line\n")
    before = contents(tmp_path)
    with pytest.raises(FileExistsError, match=name):
        certified(3, tmp_path)
    assert contents(tmp_path) == before


def test_the_same_proof_without_a_seal_is_left_as_it_is(tmp_path):
    """Releases before 0.5.0 wrote none."""
    formula = certified(4, tmp_path).cnf
    formula.write_bytes(formula.read_bytes().partition(b"c sha256")[0])
    before = contents(tmp_path)
    certified(4, tmp_path)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("solver", ["cadical", "minisat", "clasp"])
def test_solvers_pass_over_the_seal(solver, tmp_path):
    if not shutil.which(solver):
        pytest.skip(f"needs {solver}")
    command = [solver, certified(3, tmp_path).cnf]
    assert subprocess.run(command, capture_output=True).returncode == 20


@posix_only
def test_a_proof_that_the_solver_could_not_write_is_an_error(tmp_path):
    """A limit on the size of files makes the solver's writes fail as a full disk does."""
    program = """
        import os, resource, carefulsync as cs
        pfa = cs.families.cerny(7)
        found = cs.shortest_csw(pfa, strategy="powerset")
        resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000))
        try:
            cs.certify(pfa, found, ".")
        except OSError as error:
            print("TMPDIR" in str(error), os.listdir())
    """
    assert python(program, cwd=tmp_path) == "True []\n"


@posix_only
def test_a_gap_in_the_middle_of_a_proof_is_noticed():
    program = """
        import resource, carefulsync as cs
        from carefulsync.backends.worker import SolverServer
        formula = cs.CNFBuilder(cs.families.cerny(7), encoding="paper").build(35)
        server, usual = SolverServer(), resource.getrlimit(resource.RLIMIT_FSIZE)
        server.start("cadical153", {"with_proof": True})
        server.add(list(map(list, formula.clauses)))
        resource.setrlimit(resource.RLIMIT_FSIZE, (100, usual[1]))
        server.solve([])
        resource.setrlimit(resource.RLIMIT_FSIZE, usual)
        print(server.open_proof())
    """
    assert python(program) == "False\n"
