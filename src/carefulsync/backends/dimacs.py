"""The DIMACS CNF text format."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

_CLAUSES_PER_PIECE = 20_000


def dimacs_pieces(clauses: Sequence[Sequence[int]], num_vars: int) -> Iterator[str]:
    """The text in pieces, so that a writer can look at its limits between them."""
    yield f"p cnf {num_vars} {len(clauses)}\n"
    for start in range(0, len(clauses), _CLAUSES_PER_PIECE):
        piece = clauses[start : start + _CLAUSES_PER_PIECE]
        yield "".join([" ".join([*map(str, clause), "0\n"]) for clause in piece])
