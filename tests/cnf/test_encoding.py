"""The formulas, clause for clause and model for model."""

import pytest
from hypothesis import given, strategies as st
from pysat.formula import CNF
from pysat.solvers import Solver

import carefulsync as cs
from carefulsync import families

import oracles
from support import pfa_of, tables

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
    assert (
        sorted(cs.iter_csws(pfa_of(rows), length, backend="cadical195", encoding=encoding)) == words
    )
    found = cs.csw_of_length(pfa_of(rows), length, encoding=encoding)
    assert found.word in words if words else found is None


@pytest.mark.parametrize(
    "backend", sorted({"cadical195", "kissat404", "glucose4"} & {*cs.available_backends()})
)
def test_all_words_without_exclusion_clauses(backend):
    rows = [[a % 3, a // 3 % 3, a // 9] for a in range(18)]
    assert sorted(cs.iter_csws(pfa_of(rows), 1, backend=backend)) == oracles.all_words(rows, 1)


@pytest.mark.parametrize(
    "call", [cs.csw_of_length, cs.iter_csws, lambda p, n: cs.CNFBuilder(p).build(n)]
)
def test_a_negative_length_is_refused(call):
    with pytest.raises(ValueError, match="length must be a whole number, 0 or more"):
        call(P5, -1)


@pytest.mark.parametrize(
    ("transitions", "counts"),
    [({0: {}}, [1, 0]), ({0: {}, 1: {}}, [0, 0]), ({0: {"a": 0}}, [1, 1])],
)
def test_no_letters_and_no_length(transitions, counts):
    pfa = cs.PFA(transitions)
    for backend in (None, "cadical195"):
        assert [len(list(cs.iter_csws(pfa, n, backend=backend))) for n in (0, 1)] == counts
    assert [cs.csw_of_length(pfa, length) is not None for length in (0, 1)] == counts
