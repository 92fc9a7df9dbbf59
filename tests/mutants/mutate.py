"""Change each condition that an answer rests on, and see that the tests notice.

A change that they miss must be listed in survivors.txt, with the reason why it cannot make an
answer wrong. The commonest way to make a pruning rule unsound is to drop one operand of an ``and``,
so this script makes that change too, and only in the functions that rule something out.
"""

import argparse
import ast
import copy
import os
import shutil
import subprocess
import sys
import tempfile
from collections import Counter
from pathlib import Path

ROOT = Path(__file__).parents[2]
SOUNDNESS = "tests/algorithms/test_soundness.py"

#: For each file, the functions that rule something out, and the tests to run on their mutants.
TARGETS = {
    "algorithms/exact/closing_search.py": (
        "steps leaves_room _exact_side _deepen _record",
        "closing and python",
    ),
    "algorithms/exact/length_test.py": (
        "_tasks _letter_groups _images _joined _traced",
        "closing and python",
    ),
    "algorithms/exact/closing_workers.py": ("_search_part test_of _serves", "closing and executor"),
    "core/parts.py": ("remaining letters", "closing and python"),
    "core/ledger.py": ("is_open rule_out_part", "closing and python"),
    "algorithms/exact/triple_search.py": (
        "steps _horizon _screen _report_triple_bound _search",
        "triples and numba",
    ),
    "algorithms/exact/meet_in_the_middle.py": ("advanced _test", "(levels or whole) and python"),
    "algorithms/exact/breadth_first_search.py": (
        "try_breadth_first plain_steps",
        "(whole or plain) and python",
    ),
    "algorithms/exact/bit_table_search.py": ("steps", "bit_table"),
    "algorithms/levels.py": ("meeting_word word_of_small_set", "(levels or whole) and python"),
    "algorithms/bounds/closed_components.py": ("check_components", "bounds and python"),
    "algorithms/bounds/pair_distances.py": (
        "report_pair_bound report_distance check_pair pairs_decide",
        "(bounds or deciding) and python",
    ),
    "algorithms/bounds/state_distances.py": (
        "report_state_bounds _radius _pair_bound",
        "bounds and python",
    ),
    "algorithms/bounds/greedy_best_first.py": (
        "_forward _backward _best_first",
        "(bounds or deciding) and python",
    ),
    "algorithms/reductions/last_letter.py": (
        "with_useful_goals _useful_goals _entered_goals",
        "levels and python",
    ),
    "algorithms/reductions/letter_dominance.py": ("useful_letters", "letters"),
    "algorithms/least_rank.py": ("_shrink _none_merge", "rank"),
    "core/problem.py": ("careful_problem", "(closing or deciding) and python"),
    "kernels/python/ints.py": ("step narrow_run", "levels and python"),
    "kernels/python/containment.py": ("uncovered", "levels and python"),
    "kernels/python/distances.py": ("screen _is_quick", "triples and python"),
    "kernels/compiled/distances.py": ("_keep_quick", "triples and numba"),
    "kernels/compiled/sets/prune.py": ("drop_covered", "levels and numba"),
}
NEIGHBOURS = {ast.Lt: ast.LtE, ast.LtE: ast.Lt, ast.Gt: ast.GtE, ast.GtE: ast.Gt}
#: Calls whose first argument is a length that is ruled out.
CLAIMS = ("rule_out", "record")


def replacements(node, parent):
    """What one expression may become."""
    is_test = node is getattr(parent, "test", None) or node in getattr(parent, "ifs", ())
    if is_test and not isinstance(parent, ast.While):
        yield from (ast.Constant(True), ast.Constant(False))
    if isinstance(node, ast.BoolOp):
        for dropped in node.values:
            rest = [value for value in node.values if value is not dropped]
            yield ast.BoolOp(node.op, rest) if len(rest) > 1 else rest[0]
    if isinstance(node, ast.Compare):
        for place, operator in enumerate(node.ops):
            if type(operator) in NEIGHBOURS:
                changed = copy.deepcopy(node)
                changed.ops[place] = NEIGHBOURS[type(operator)]()
                yield changed
    if isinstance(parent, ast.keyword) and parent.arg == "is_monotone":
        yield ast.Constant(True)
    is_claim = isinstance(parent, ast.Call) and getattr(parent.func, "attr", "") in CLAIMS
    if is_claim and node is parent.args[0]:
        yield ast.BinOp(node, ast.Add(), ast.Constant(1))


def mutants(file, functions):
    """Each mutant's name, and its source."""
    source = (ROOT / "src/carefulsync" / file).read_bytes()
    lines, seen = source.splitlines(keepends=True), Counter()
    found = [node for node in ast.walk(ast.parse(source)) if getattr(node, "name", "") in functions]
    assert {function.name for function in found} == set(functions), f"{file} has changed"
    for function in found:
        for parent in ast.walk(function):
            for node in ast.iter_child_nodes(parent):
                for new in map(ast.unparse, replacements(node, parent)):
                    name = f"{Path(file).stem}.{function.name}: {ast.unparse(node)} -> {new}"
                    seen[name] += 1
                    start = sum(map(len, lines[: node.lineno - 1])) + node.col_offset
                    end = sum(map(len, lines[: node.end_lineno - 1])) + node.end_col_offset
                    changed = source[:start] + f"({new})".encode() + source[end:]
                    yield name + " (again)" * (seen[name] - 1), changed


def tests_pass(folder, tests):
    """Run tests on the copy of the package in a folder. A search that hangs fails them."""
    command = [sys.executable, "-m", "pytest", "-xq", "-p", "no:cacheprovider", "--tb=no"]
    settings = {"PYTHONPATH": folder, "PYTHONDONTWRITEBYTECODE": "1", "CAREFULSYNC_SECONDS": "3"}
    command += [SOUNDNESS, "-k", tests]
    try:
        done = subprocess.run(
            command, cwd=ROOT, env=os.environ | settings, capture_output=True, timeout=90
        )
    except subprocess.TimeoutExpired:
        return False
    assert done.returncode < 2, done.stdout.decode()
    return not done.returncode


def known_survivors():
    lines = Path(__file__).with_name("survivors.txt").read_text("utf-8").splitlines()
    return {line for line in lines if line and not line.startswith("#")}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="run only the mutants with one of these texts")
    wanted, known, tally = parser.parse_args().names or [""], known_survivors(), Counter()
    with tempfile.TemporaryDirectory() as scratch:
        package = shutil.copytree(ROOT / "src/carefulsync", Path(scratch, "carefulsync"))
        for file, (functions, tests) in TARGETS.items():
            chosen = [m for m in mutants(file, functions.split()) if any(w in m[0] for w in wanted)]
            assert not chosen or tests_pass(scratch, tests), f"{tests} fails without a mutant"
            original = (package / file).read_bytes()
            for name, source in chosen:
                (package / file).write_bytes(source)
                survives = tests_pass(scratch, tests)
                outcome = "caught" if not survives else "harmless" if name in known else "MISSED"
                tally[outcome] += 1
                print(outcome, name, flush=True)
            (package / file).write_bytes(original)
    print(dict(tally))
    return bool(tally["MISSED"])


if __name__ == "__main__":
    sys.exit(main())
