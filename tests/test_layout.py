"""The rules of docs/architecture.md that import-linter cannot check."""

from pathlib import Path

import carefulsync as cs

PACKAGE = Path(cs.__file__).parent


def test_no_package_has_more_than_15_files():
    sizes = {
        init.parent: len(list(init.parent.glob("*.py"))) for init in PACKAGE.rglob("__init__.py")
    }
    assert not [folder for folder, size in sizes.items() if size > 15]


def test_no_heuristic_speaks_of_what_only_a_proof_may_change():
    sources = [file.read_text("utf-8") for file in PACKAGE.glob("algorithms/heuristics/*.py")]
    claims = ("rule_out", ".record(", "is_impossible", "lower_bound =")
    assert sources
    assert not [claim for claim in claims for source in sources if claim in source]
