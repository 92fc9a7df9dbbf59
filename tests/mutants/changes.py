"""Changes that would each make some answer wrong, with the tests that must notice them.

There is at least one for each step that rules out a set, a length or every word. A change keeps the
number of lines, since a function is found again by the line on which it begins.
"""

from pathlib import Path
from typing import NamedTuple

import carefulsync

PACKAGE = Path(carefulsync.__file__).parent


class Change(NamedTuple):
    file: str
    #: What the changed code does wrong.
    fault: str
    old: str
    new: str
    #: A pattern for the names of the tests.
    tests: str

    @property
    def path(self):
        return PACKAGE / self.file

    @property
    def source(self):
        return self.path.read_text("utf-8").replace(self.old, self.new)


CLOSING = r"::test_closing(\[python|_where.*python|_in_slices|_at_every.*python|_drops)"
LISTING, REFUTATION = "test_the_listing.*", "test_the_refutation.*"
LEVELS = "test_(levels|whole).*python|any_goals"
TRIPLES = "triples.*python|triples_in_parts"
BOUNDS = "test_(bounds|deciding).*python"
JOINS = "test_joins.*(agree|indexes|large_join.*numba)"
MERGING = "merg(ing|ed)_runs.*python"
SAT = "test_sat_|test_encoding"
RELAXATION = "test_relaxation"
COSTS = "test_bands.*python|test_cheapest_words"
CIRCUITS = "test_each_circuit_method|test_induction_from"
HOMING, PLANS, DIRECTING = "test_homing", "test_plans.*cheapest", "test_directing_words"

# fmt: off
CHANGES = [
    # Posing the problem, and making it smaller.
    Change("core/problem.py", "words from a subset are taken to allow padding",
           "is_monotone=first == everything", "is_monotone=True", f"{CLOSING}|test_problems"),
    Change("questions/kinds/exact.py", "exact words are taken to allow padding",
           "is_monotone=False", "is_monotone=True", f"{CLOSING}|test_problems"),
    Change("questions/kinds/exact.py", "relaxed words from a subset are taken to allow padding",
           "everything, start == everything)", "everything, True)", f"{RELAXATION}|test_problems"),
    Change("algorithms/reductions.py", "a letter that loses states is dropped for exact words",
           "if len(first) <= 2 or not is_careful:", "if len(first) <= 2:", "test_letters_that"),
    Change("algorithms/reductions.py", "merges into state 0 cannot end a word",
           "if p == q >= 0}", "if p == q > 0}", LEVELS),
    Change("algorithms/reductions.py", "a goal goes although a set outside the goals enters it",
           "> widest or not lies_in_a_goal(set().union(*parts)):", "> widest:", LEVELS),
    Change("algorithms/reductions.py", "states are merged that a letter tells apart",
           "if list(map(rows[-1].__getitem__, new[:-1])) != targets:", "if False:", "test_merging"),
    Change("search/relaxation.py", "the relaxed bound is passed on one too high",
           "true.rule_out(self.lower_bound - 1)", "true.rule_out(self.lower_bound)", RELAXATION),

    # Bounds, and proofs that there is no word.
    Change("algorithms/bounds/closed_components.py", "components outside the start must be met",
           "if not in_start.isdisjoint(component):", "if True:", BOUNDS),
    Change("algorithms/bounds/pair_distances.py", "a distance rules out its own length",
           "ledger.rule_out(distance - 1)", "ledger.rule_out(distance)", BOUNDS),
    Change("algorithms/bounds/pair_distances.py", "the slowest of several starts gives the bound",
           "min(by_start))", "max(by_start))", BOUNDS),
    Change("algorithms/bounds/pair_distances.py", "a pair must merge even to enter a region",
           " or two.bit_count() <= widest_goal(problem.goals):", ":", BOUNDS),
    Change("algorithms/bounds/pair_distances.py", "a pair outside the start must merge",
           "if two & ~problem.shared_start or ", "if ", BOUNDS),
    Change("algorithms/bounds/state_distances.py", "the worst goal gives the radius",
           "centre = min(goals,", "centre = max(goals,", BOUNDS),
    Change("algorithms/bounds/state_distances.py", "A* overestimates what is left",
           "(rest := max(distances[r], distances[s]))", "(rest := distances[r] + distances[s])",
           BOUNDS),
    Change("algorithms/bounds/greedy_best_first.py", "greedy search never tries the first letter",
           "in range(len(run.problem.rows)):", "in range(1, len(run.problem.rows)):", BOUNDS),
    Change("algorithms/schedules/deciding.py", "pairs are taken to decide every problem",
           "is not None and run.pairs_decide and", "is not None and", BOUNDS),
    Change("algorithms/least_rank.py", "the least rank of a subset is found greedily",
           "origin = best if problem.is_monotone else start", "origin = best", "the_least_rank"),

    # Searches level by level.
    Change("algorithms/exact/breadth_first_search.py", "tiny search says none when it is tired",
           "    while level:\n        for mask", "    while level and depth < 4:\n        for mask",
           "test_whole.*python"),
    Change("algorithms/exact/breadth_first_search.py", "plain search rules out the next length",
           "            ledger.record(depth, None)", "            ledger.record(depth + 1, None)",
           "test_plain"),
    Change("algorithms/exact/bit_table_search.py", "the bit table skips the length of the bound",
           "[-1]) if depth >= ledger.lower_bound", "[-1]) if depth > ledger.lower_bound",
           "test_bit_table$"),
    Change("algorithms/exact/meet_in_the_middle.py", "the sides are not joined at even lengths",
           "word = self._join(self.forward, self.backward)",
           "word = self._join(self.forward, self.backward) if length % 2 else None", LEVELS),
    Change("algorithms/levels.py", "sets of equal size cannot meet",
           "small.size_range[0] > large", "small.size_range[0] >= large", LEVELS),
    Change("algorithms/frontier.py", "the sets that cover are dropped, and the covered stay",
           "self._recent, self.level.is_forward)", "self._recent, not self.level.is_forward)",
           LEVELS),
    Change("kernels/python/containment.py", "a set covers itself",
           "^ 1 << i if i < own else", "^ 1 << i if i < own - 1 else", LEVELS),
    Change("kernels/python/ints.py", "narrow levels cover backward sets as they do forward ones",
           "flip = 0 if forward else everything", "flip = 0", LEVELS),
    Change("kernels/compiled/sets/columns.py", "a candidate covers without being compared",
           "covers = lies_inside(pool, query, pool, other, words) & has", "covers = has",
           r"::test_(levels|closing)\[numba"),
    Change("algorithms/exact/proof_levels.py", "a proof by sets stops a level short",
           "if reached >= depth:", "if reached >= depth - 1:", "test_proof_by_sets"),

    # Triples and cores.
    Change("algorithms/exact/triple_search.py", "the screen allows one letter too few",
           "max(horizon - depth, 0)", "max(horizon - depth - 1, 0)", TRIPLES),
    Change("algorithms/exact/triple_search.py", "one part of a level rules out a length",
           "elif is_whole:", "else:", TRIPLES),
    Change("algorithms/exact/triple_search.py", "the first sets of a split level are lost",
           "in range(0, len(level.sets), size)", "in range(size, len(level.sets), size)", TRIPLES),
    Change("algorithms/exact/triple_search.py", "the start's triples rule out their own length",
           "ledger.rule_out(length - 1)", "ledger.rule_out(length)", TRIPLES),
    Change("kernels/compiled/distances.py", "a set is doomed by a pair that it does not hold",
           "if has_pair and meet(", "if meet(", "test_triples.*numba"),
    Change("algorithms/exact/learned_cores.py", "a core rules out the length that it needs",
           "ledger.record(bound - 1, None)", "ledger.record(bound, None)", "test_cores"),
    Change("kernels/compiled/cores.py", "a core is shrunk until it needs one letter fewer",
           "need = left if letter else 1", "need = max(left - 1, 1) if letter else 1",
           "test_cores"),

    # The closing search.
    Change("algorithms/closing/search.py", "lengths are skipped where words cannot be padded",
           "if self._is_monotone:", "if True:", CLOSING),
    Change("algorithms/closing/search.py", "states are dropped at a depth past the bound",
           "while early.depth < deepest and", "while early.depth <= deepest and", CLOSING),
    Change("algorithms/closing/search.py", "the backward side grows past an open length",
           "backward.depth) >= ledger.lower_bound:", "backward.depth) > ledger.lower_bound:",
           CLOSING),
    Change("algorithms/closing/rank_split.py", "images of the split size are in neither half",
           "Sieve(size, self.plan", "Sieve(size + 1, self.plan", CLOSING),
    Change("algorithms/closing/rank_split.py", "the last chunk of small images is not joined",
           "count >= self.plan.chunk or place == listing.end", "count >= self.plan.chunk", CLOSING),
    Change("algorithms/closing/run_merging.py", "hits that were not traced count as false",
           "if waiting or len(hits) == most:", "if False:", MERGING),
    Change("algorithms/closing/run_merging.py", "the last set of a run is never traced",
           "range(first, first + more + 1)", "range(first, first + max(more, 1))", MERGING),
    Change("algorithms/closing/run_merging.py", "a part with a word is also ruled out",
           "if outcome.word is not None:", "if False:", MERGING),
    Change("algorithms/closing/workers.py", "a worker reuses the sides of another search",
           "return self.search == task.search and", "return", "one_pool|keeps_no_sides"),
    Change("core/ledger.py", "a length is ruled out before its last part",
           "bit_count() < self.parts.count:", "bit_count() < self.parts.count - 1:", CLOSING),
    Change("core/ledger.py", "the parts leave out a letter",
           "range(alphabet * group // groups,", "range(-(-alphabet * group // groups),", CLOSING),
    Change("kernels/python/rank_split.py", "the sieve drops a set that shares just enough states",
           ".bit_count() >= least]", ".bit_count() > least]", f"{REFUTATION}python"),
    Change("kernels/python/rank_split.py", "a merge into state 0 leaves the sizes as they were",
           "while borrow and target >= 0:", "while borrow and target > 0:", f"{LISTING}python"),
    Change("kernels/compiled/sets/listing.py", "a counter starts one state too high",
           "states = -below", "states = 1 - below", f"{LISTING}numba"),
    Change("kernels/compiled/sets/listing.py", "the smaller of two nested images is dropped",
           "lies_inside(out, written - 1, out, written, words)",
           "lies_inside(out, written, out, written - 1, words)", f"{LISTING}numba"),
    Change("kernels/compiled/sets/refutation.py", "the first sieve wants one state too many",
           "(shared >= least)", "(shared > least)", f"{REFUTATION}numba"),
    Change("kernels/compiled/sets/refutation.py", "the later sieves want one state too many",
           "max(MOST_COUNTED - least, 0)", "max(MOST_COUNTED - least - 1, 0)",
           f"{REFUTATION}numba"),
    Change("kernels/compiled/sets/moves.py", "a run is replaced by its last set",
           "both(load4(sets, last + w), load4(sets, at + w))", "load4(sets, at + w)",
           "test_merged_images.*numba"),
    Change("kernels/compiled/sets/join.py", "the join forgets the queries outside a bucket",
           "waiting.append((queries, node))", "waiting.append((queries[:0], node))", JOINS),
    Change("kernels/compiled/sets/sketches.py", "hits of sketches that had no room are lost",
           "if hits[0] == room or len(pairs) > room:", "if False:", JOINS),

    # Checkpoints.
    Change("questions/checkpoint.py", "a bound is one higher when it is read again",
           'rule_out(fields["lower_bound"] - 1)', 'rule_out(fields["lower_bound"])', "in_slices"),
    Change("questions/checkpoint.py", "parts of the relaxed problem count for the true one",
           "parts, survivors = None, {}", "pass", RELAXATION),
    Change("kernels/compiled/arrays.py", "stored survivors are believed without their digest",
           "if children.digest == known[:32]:", "if True:", "survivors"),

    # SAT.
    Change("cnf/encoding.py", "a pair with just enough time is forbidden",
           "if needed > left)", "if needed >= left)", SAT),
    Change("cnf/encoding.py", "the states that words reach are taken to stay the same",
           "is_steady, reachable = following == reachable,", "is_steady, reachable = True,", SAT),
    Change("search/sat.py", "bisection where words cannot be padded",
           "problem if problem.is_monotone else padded(problem, search.limits)", "problem", SAT),

    # Other kinds of automata.
    Change("algorithms/directing/sets.py", "forward sets are covered as backward ones are",
           "others, self.size, True,", "others, self.size, False,", f"{DIRECTING}|test_mortal"),
    Change("algorithms/directing/sets.py", "a D1 word must be careful although paths can die",
           "is_complete = not any(self.undefined)", "is_complete = True", DIRECTING),
    Change("algorithms/rendezvous.py", "a set of just enough states is too small",
           "size_range[1] < count", "size_range[1] <= count", "test_rendezvous"),
    Change("algorithms/directing/search.py", "D2 words may not let two states fall off",
           '[sink] if problem.kind == "D2" else []', "[]", DIRECTING),
    Change("algorithms/directing/sets.py", "backward items are covered as forward ones are",
           "2 * self.size, False,", "2 * self.size, True,", DIRECTING),
    Change("algorithms/machines/partitions.py", "a homing word may not merge states",
           'if kind == "distinguishing" and sum', "if sum", HOMING),
    Change("algorithms/machines/partitions.py", "a block is inseparable though it is no start",
           " and starts.issuperset(b))", ")", HOMING),
    Change("algorithms/machines/state_pairs.py", "a homing word may not merge a pair",
           'elif kind != "homing":', "else:", HOMING),
    Change("algorithms/machines/reset_plans.py", "the cost of a set is overestimated",
           "return max(map(self._distances", "return sum(map(self._distances", PLANS),

    Change("algorithms/closing/search.py", "a part is ruled out with its first piece",
           "== pieces[-1] + left[0]", "== left[0]", "by_finer_parts"),

    # Costs.
    Change("algorithms/reductions.py", "a letter goes for a dearer one that extends it",
           "(not weights or weights[rival] <= weights[first[row]])", "True", COSTS),
    Change("algorithms/costs/bands.py", "a band is as wide as the dearest letter",
           "self._costs[0] + self._weights[0]", "self._costs[0] + self._weights[-1]", COSTS),
    Change("algorithms/costs/bands.py", "images just below the horizon are dropped",
           "cost + weight) < horizon", "cost + weight) < horizon - 1", COSTS),
    Change("algorithms/costs/cheapest.py", "the sides are taken to reach one further",
           "min(ahead + behind, self._top)", "min(ahead + behind + 1, self._top)", COSTS),
    Change("algorithms/costs/cheapest.py", "a join stops at its first hit",
           "elif len(behind) > 1:", "elif False:", COSTS),
    Change("algorithms/costs/cheapest.py", "a word that ends in a settled band is not looked for",
           "runs, self._behind[:1], self._top", "runs, [], self._top", COSTS),
    Change("algorithms/costs/estimates.py", "a state that costs just what is left is too dear",
           "bisect_right(self._costs, left)", "bisect_right(self._costs, left - 1)", COSTS),
    Change("algorithms/costs/estimates.py", "weights are rounded up for the triples",
           "min(int(self._scale * weight),", "min(math.ceil(self._scale * weight),", COSTS),
    Change("algorithms/costs/schedule.py", "every letter is taken to weigh as much as the last",
           "ledger.weights[0] - 1", "ledger.weights[-1] - 1", COSTS),

    # Circuits.
    Change("circuits/verification.py", "a forbidden wire is not looked at in a proof by SAT",
           "failures.append(forbidden)", "pass", CIRCUITS),
    Change("circuits/verification.py", "a forbidden wire is not looked at in a simulation",
           "failed |= forbidden", "pass", CIRCUITS),
    Change("circuits/methods/counterexamples.py", "the goal of a shorter length stays in force",
           "formula.require(~self._switch)", "formula.require(self._switch)", CIRCUITS),
    Change("circuits/methods/permutations.py", "latches that are not wanted can be to blame",
           "if all(map(run.whole.wanted", "if any(map(run.whole.wanted", CIRCUITS),
    Change("circuits/methods/tables.py", "a part's own length is ruled out",
           "rule_out(aside.lower_bound - 1)", "rule_out(aside.lower_bound)", CIRCUITS),
    Change("circuits/methods/tables.py", "latches that are not wanted must settle in a table",
           "if wanted == size - 1 and target is None:", "if target is None:", CIRCUITS),
    Change("circuits/methods/sampled_sets.py", "a set's own depth is ruled out",
           "run.ledger.rule_out(depth)", "run.ledger.rule_out(depth + 1)", CIRCUITS),
    Change("circuits/methods/induction.py", "copies share latches that may come to differ",
           "cone(readers.__getitem__, differing)", "differing", CIRCUITS),
    Change("circuits/methods/induction.py", "the first frame is taken for a proof",
           "if not self._cubes[frame]:", "if True:", CIRCUITS),
]
# fmt: on
