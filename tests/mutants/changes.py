"""The mutants: small changes to the functions that an answer rests on.

A condition becomes true or false, an ``and`` or ``or`` loses an operand, a comparison is off by
one, a length that is ruled out grows by one, or a ``raise`` becomes a ``return``.
"""

import ast
import copy
from collections import Counter
from pathlib import Path
from typing import NamedTuple

import carefulsync

PACKAGE = Path(carefulsync.__file__).parent

_CLOSING = r"::test_closing(\[python|_where.*python|_in_slices|_at_every.*python)"
_HALVES = "test_the_(listing|refutation)"
_LEVELS = "test_(levels|whole|triples).*python|any_goals"
_BOUNDS = "test_(bounds|deciding).*python"
_JOINS = r"::test_closing\[numba|test_joins.*(agree|indexes|large_join.*numba)"
_SAT = "test_sat_|test_encoding|only_some_lengths"
#: For each file, the functions to change, and a pattern for the tests to run on their mutants.
TARGETS = {
    "algorithms/exact/closing_search.py": (
        "__init__ steps leaves_room test _deepen _outcomes _record",
        f"{_CLOSING}|test_closing_(on|drops|by.*python)",
    ),
    "algorithms/exact/rank_split.py": ("outcomes _small_half", f"{_CLOSING}|test_closing_on"),
    "algorithms/exact/run_merging.py": ("outcomes _below _word_among", "merg(ing|ed)_runs.*python"),
    "kernels/compiled/sets/moves.py": ("merge_runs", "test_merged_images.*numba"),
    "kernels/words.py": ("strides", f"{_HALVES}.*python"),
    "kernels/python/rank_split.py": ("moved smaller_than run _tested", f"{_HALVES}.*python"),
    "kernels/compiled/sets/small.py": (
        "_load_group _rename _count_down _list_small _make_sets",
        "test_the_listing.*numba",
    ),
    "kernels/compiled/sets/large.py": (
        "run _lanes_for _lanes_of _sharing _unite_columns _sift",
        "test_the_refutation.*(numba|room_for)",
    ),
    "algorithms/exact/closing_workers.py": (
        "_outcome_of test_of _serves",
        "test_closing_on|one_pool|keeps_no_sides",
    ),
    "core/ledger.py": (
        "remaining letters is_open rule_out_part end_relaxation",
        f"{_CLOSING}|test_relaxation",
    ),
    "core/problem.py": ("careful_problem pairs_decide", f"{_CLOSING}|{_BOUNDS}"),
    "algorithms/exact/triple_search.py": (
        "make_table steps _horizon _screen _search",
        "triples.*numba|triples_in_parts",
    ),
    "algorithms/exact/learned_cores.py": ("_deepen", "test_cores"),
    "kernels/compiled/cores.py": ("_descend first_lost", "test_cores"),
    "kernels/compiled/core_index.py": ("core_in index_cores", "test_cores"),
    "algorithms/exact/frontier.py": ("advance advance_narrow _uncovered", _LEVELS),
    "algorithms/exact/meet_in_the_middle.py": ("advanced _test meeting_of", _LEVELS),
    "algorithms/exact/breadth_first_search.py": (
        "try_breadth_first plain_steps",
        "test_whole.*python|test_plain",
    ),
    "algorithms/exact/bit_table_search.py": ("steps", "test_bit_table$"),
    "algorithms/levels.py": ("meeting_word word_of_small_set", _LEVELS),
    "algorithms/bounds/closed_components.py": ("check_components", _BOUNDS),
    "algorithms/bounds/pair_distances.py": (
        "report_pair_bound report_distance check_pair",
        _BOUNDS,
    ),
    "algorithms/bounds/state_distances.py": ("report_state_bounds _radius _pair_bound", _BOUNDS),
    "algorithms/bounds/greedy_best_first.py": (
        "greedy_forward greedy_backward _best_first",
        _BOUNDS,
    ),
    "algorithms/reductions.py": (
        "drop_useless_goals _useful_goals _entered_goals useful_letters _merged",
        f"{_LEVELS}|test_letters_that|test_merging",
    ),
    "algorithms/least_rank.py": ("_shrink _none_merge", "test_the_least_rank"),
    "algorithms/state_pairs.py": ("pair_rows", "test_homing"),
    "questions/machines/identifying.py": ("_search_pairs", "test_homing"),
    "algorithms/partitions.py": ("open_parts search_partitions inseparable", "test_homing"),
    "algorithms/reset_plans.py": ("run _expanded _choose", "test_plans.*cheapest"),
    "algorithms/directing/sets.py": (
        "advance join _end _image _preimage matcher",
        "test_directing_words",
    ),
    "algorithms/directing/search.py": ("_report_pair_bound", "test_directing_words"),
    "questions/question.py": ("_solve", "test_relaxation"),
    "questions/exact.py": ("without_token", "test_relaxation"),
    "questions/checkpoint.py": (
        "_state is_contradictory _read _restore",
        "test_checkpoint.py(?!.*kill)|in_slices|test_relaxation",
    ),
    "cnf/encoding.py": (
        "token_clauses letter_clauses transition_clauses synchronization_clauses clauses"
        " front_layer _sort_pairs _too_slow _reachable_clauses",
        _SAT,
    ),
    "cnf/solving.py": ("word_of_length words_of_length", _SAT),
    "search/sat.py": ("solve _search _count_up", _SAT),
    "kernels/python/ints.py": (
        "step narrow_run inclusions merged_images",
        rf"{_LEVELS}|test_merged_images.*python|::test_closing\[python|large_join.*python",
    ),
    "kernels/python/containment.py": ("holders uncovered", f"{_LEVELS}|large_join.*python"),
    "kernels/python/distances.py": ("screen _is_quick", "triples.*python"),
    "kernels/compiled/arrays.py": ("pruned_step", "in_slices|survivors"),
    "kernels/compiled/distances.py": ("_keep_quick _sweep_pairs", "(triples|pauses).*numba"),
    "kernels/compiled/sets/columns.py": ("drop_covered", r"::test_(levels|closing)\[numba"),
    "kernels/compiled/sets/join.py": ("_is_full _scan _peel match_some", _JOINS),
    "kernels/compiled/sets/index.py": ("pairs_inside", _JOINS),
    "kernels/compiled/sets/sketches.py": ("pairs_by_sketches _sketched _confirmed", _JOINS),
}
_NEIGHBOURS = {ast.Lt: ast.LtE, ast.LtE: ast.Lt, ast.Gt: ast.GtE, ast.GtE: ast.Gt}
#: Calls whose first argument is a length that is ruled out.
_CLAIMS = ("rule_out", "record")


class Mutant(NamedTuple):
    #: The function and the text of the line, with the change marked in it as ``<<old => new>>``.
    name: str
    path: Path
    function: str
    source: bytes
    tests: str


def _replacements(node, parent):
    """What one expression or statement may become."""
    is_test = node is getattr(parent, "test", None) or node in getattr(parent, "ifs", ())
    if is_test and not isinstance(parent, ast.While | ast.Assert):
        yield from (ast.Constant(True), ast.Constant(False))
    if isinstance(node, ast.BoolOp):
        for dropped in node.values:
            rest = [value for value in node.values if value is not dropped]
            yield ast.BoolOp(node.op, rest) if len(rest) > 1 else rest[0]
    if isinstance(node, ast.Compare):
        for place, operator in enumerate(node.ops):
            if type(operator) in _NEIGHBOURS:
                changed = copy.deepcopy(node)
                changed.ops[place] = _NEIGHBOURS[type(operator)]()
                yield changed
    if isinstance(parent, ast.keyword) and parent.arg == "is_monotone":
        yield ast.Constant(True)
    is_claim = isinstance(parent, ast.Call) and getattr(parent.func, "attr", "") in _CLAIMS
    if is_claim and node is parent.args[0]:
        yield ast.BinOp(node, ast.Add(), ast.Constant(1))
    if isinstance(node, ast.Raise) and not isinstance(parent, ast.If):
        yield ast.Return(ast.Constant(None))


def _mutants_of(path, functions, tests):
    source = path.read_bytes()
    lines = source.splitlines(keepends=True)
    found = [node for node in ast.walk(ast.parse(source)) if getattr(node, "name", "") in functions]
    assert {function.name for function in found} == set(functions), f"{path} has changed"
    changes = [
        (function.name, node, ast.unparse(new).encode())
        for function in found
        for parent in ast.walk(function)
        for node in ast.iter_child_nodes(parent)
        for new in _replacements(node, parent)
    ]

    def name(function, node, new, more_lines):
        before = lines[node.lineno - 1][: node.col_offset]
        after = b"".join(lines[node.end_lineno - 1 : node.end_lineno + more_lines])
        marked = b"%b<<%b => %b>>" % (before, ast.unparse(node).encode(), new)
        text = (marked + after[node.end_col_offset :]).decode()
        return f"{path.stem}.{function}: {' '.join(text.split())}"

    # Lines that read alike are told apart by the lines that follow them.
    counts = [Counter(name(*change, more) for change in changes) for more in range(6)]
    for function, node, new in changes:
        names = (name(function, node, new, more) for more in range(len(counts)))
        unique = next(text for text, count in zip(names, counts, strict=True) if count[text] == 1)
        start = sum(map(len, lines[: node.lineno - 1])) + node.col_offset
        end = sum(map(len, lines[: node.end_lineno - 1])) + node.end_col_offset
        # The lines keep their numbers, by which the changed function is found.
        padding = b"\n" * (node.end_lineno - node.lineno)
        text = new + padding if isinstance(node, ast.stmt) else b"(%b%b)" % (new, padding)
        yield Mutant(unique, path, function, source[:start] + text + source[end:], tests)


def all_mutants():
    for file, (functions, tests) in TARGETS.items():
        yield from _mutants_of(PACKAGE / file, functions.split(), tests)


def listed_survivors():
    lines = Path(__file__).with_name("survivors.txt").read_text("utf-8").splitlines()
    return {line for line in lines if line and not line.startswith("#")}
