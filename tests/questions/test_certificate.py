"""Certificates, under an independent checker."""

import pytest
from pysat.formula import CNF

import carefulsync as cs
from carefulsync import families

import oracles
from support import needs, pfa_of, rows_of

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
