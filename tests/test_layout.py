"""The rules of docs/architecture.md that import-linter cannot check."""

import ast
from importlib import import_module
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


def test_the_public_modules_show_only_their_public_names():
    assert set(dir(cs)) == {*cs.__all__, "__version__"}
    for module in (cs.families, cs.experiments):
        assert dir(module) == sorted(module.__all__)


def test_type_checkers_see_the_same_names_from_the_same_modules():
    tree = ast.parse((PACKAGE / "__init__.py").read_text("utf-8"))
    (typed,) = (node.body for node in tree.body if isinstance(node, ast.If))
    homes = {name.asname: line.module for line in typed for name in line.names}
    assert sorted(homes) == cs.__all__
    for name, module in homes.items():
        assert getattr(cs, name) is getattr(import_module(f".{module or ''}", "carefulsync"), name)
