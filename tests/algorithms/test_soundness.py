"""Every method that rules out a length or a word, against brute force and under the guard.

`nox -s mutants` shows that these tests notice an unsound change.
"""

import itertools
import math
import random
from array import array
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from types import SimpleNamespace

import attrs
import pytest

import carefulsync as cs
from carefulsync.algorithms import least_rank
from carefulsync.algorithms.bounds import pair_distances
from carefulsync.algorithms.bounds.closed_components import check_components
from carefulsync.algorithms.bounds.greedy_best_first import greedy_backward, greedy_forward
from carefulsync.algorithms.bounds.state_distances import report_state_bounds
from carefulsync.algorithms.closing.cost_model import Measurements
from carefulsync.algorithms.closing.rank_split import RankSplit
from carefulsync.algorithms.closing.search import ClosingSearch
from carefulsync.algorithms.closing.split_size import SplitSize
from carefulsync.algorithms.directing import search as directing_search
from carefulsync.algorithms.exact import learned_cores
from carefulsync.algorithms.exact.bit_table_search import BitTableSearch
from carefulsync.algorithms.exact.breadth_first_search import plain_steps, try_breadth_first
from carefulsync.algorithms.exact.meet_in_the_middle import MeetInTheMiddle, both_ends
from carefulsync.algorithms.exact.triple_search import TripleSearch, make_table, triple_steps
from carefulsync.algorithms.findings import Findings
from carefulsync.algorithms.frontier import Frontier, sides_meet
from carefulsync.algorithms.levels import first_level
from carefulsync.algorithms.schedules.deciding import has_word
from carefulsync.algorithms.schedules.shortening import short_word_steps
from carefulsync.automaton import Table
from carefulsync.core.bitsets import mask_of
from carefulsync.core.ledger import Ledger, Parts
from carefulsync.core.limits import Limits
from carefulsync.core.options import Options
from carefulsync.core.problem import careful_problem
from carefulsync.core.tuning import Tuning
from carefulsync.kernels.choice import lasting_kernel
from carefulsync.kernels.python.ints import IntKernel
from carefulsync.questions.checkpoint import Checkpoint
from carefulsync.questions.kinds.exact import exact_problem, without_token
from carefulsync.search.bidirectional import Auto
from carefulsync.search.relaxation import Relaxation

import oracles
import shapes
from guard import Guard, distances_in
from support import KERNELS, SAT_STRATEGIES, has, mealy_of, needs, nfa_of, pfa_of, random_rows
from trials import (
    HEURISTICS,
    Only,
    assert_right,
    closing_alone,
    closing_steps,
    draw_thresholds,
    too_long_word,
    trials,
)

LEVELS = ("forward level", "backward level")


@pytest.fixture(autouse=True)
def loaded(request):
    """The guard watches the compiled kernel only if that is loaded."""
    if has("numba"):
        request.getfixturevalue("fast")


def has_a_word(question):
    """A method that starts from a known word has work to do only if that has some letters."""
    return (question.length or 0) > 1


def is_short(question, bits=17):
    """Without a memory of the sets seen, a search takes exponential time for a long word."""
    return (question.length or 0) * math.log2(len(question.rows)) < bits


def suits_closing(question):
    return has_a_word(question) and question.length > 3 and is_short(question, 13)


@attrs.frozen
class AutoOn(cs.Bidirectional):
    def solve(self, search):
        Auto().solve(search)


def levels(run):
    sum(both_ends(run))


def with_triples(run):
    run.pairs = pair_distances.pair_distances(run.kernel)
    make_table(run)
    return run


def triples(run):
    sum(triple_steps(with_triples(run)))


def cores(run):
    sum(learned_cores.core_steps(with_triples(run)))


def bit_table(run):
    sum(BitTableSearch(run.kernel.subset_table(), run.kernel.problem, run.ledger).steps())


def test_the_guard_catches_an_unsound_step_although_the_answer_is_right(monkeypatch):
    monkeypatch.setattr(Limits, "tuning", Tuning(least_children_to_prune=0))
    options = {"states": None, "target": None}
    question = shapes.Question(random_rows(14, 1, undefined=0), "shortest_csw", options)
    word = question.ask().word

    def lucky(run):
        ledger = run.ledger
        ledger.offer(word)
        levels(run)

    monkeypatch.setattr(IntKernel, "prune", lambda self, sets, *_: self.part(sets, 0, 1))
    assert_right(question, strategy=Only(lucky, kernel="python"))
    Guard(monkeypatch)
    with pytest.raises(AssertionError, match="an unsound forward level"):
        assert_right(question, strategy=Only(lucky, kernel="python"))


@pytest.mark.parametrize("kernel", KERNELS)
@trials(4, reaches=LEVELS)
def test_levels(trial, kernel):
    assert_right(trial.question, strategy=Only(levels, kernel=kernel))


@pytest.mark.parametrize("kernel", KERNELS)
@trials(3, kinds=("careful", "region"), reaches=["backward level"])
def test_levels_from_the_goals_alone(trial, kernel):
    def backward(run):
        kernel, ledger = run.kernel, run.ledger
        sides = Frontier(first_level(kernel, True)), Frontier(first_level(kernel, False))
        meeting = MeetInTheMiddle(*sides, sides_meet, ledger)
        while not ledger.is_settled:
            if trial.rng.random() < 0.5:
                meeting.cheaper_side = meeting.backward
                meeting.step()
            else:
                sides[1].advance_narrow(sides[0].level, len(sides[1]) + 2, trial.rng.randint(1, 30))
                meeting.advanced(sides[1])

    assert_right(trial.question, strategy=Only(backward, kernel=kernel))


@pytest.mark.parametrize(("lower_bound", "first"), [(0, None), (2, None), (3, 1)])
def test_closing_drops_states_only_before_the_bound_and_the_parts(lower_bound, first):
    problem = careful_problem(9, Table(pfa_of(random_rows(9, 1, undefined=0))).rows)
    ledger = Ledger(problem, Limits())
    ledger.lower_bound, ledger.parts = lower_bound, first and Parts(5, first, (2,))
    search = ClosingSearch(IntKernel(problem, ledger.limits), ledger)
    depth = first or lower_bound
    assert search.leaves_room(Parts(9, depth))
    assert not search.leaves_room(Parts(9, depth - 1))


def test_closing_drops_no_backward_level_whose_length_is_open():
    problem = careful_problem(6, Table(cs.families.cerny(6)).rows)
    ledger = Ledger(problem, Limits())
    search = ClosingSearch(IntKernel(problem, ledger.limits), ledger)
    bounds = [ledger.lower_bound for _ in search.deepen_for(Parts(9, 0))]
    assert bounds == [*range(1, 10)]


@pytest.mark.parametrize("kernel", KERNELS)
@trials(4, wanted=suits_closing, reaches=[*LEVELS, "part"])
def test_closing(trial, kernel):
    strategy = Only(closing_alone, trial.rng, kernel=kernel)
    assert_right(trial.question, strategy=strategy, threads=trial.rng.choice([1, 2]))


@trials(8, kinds=("careful",), wanted=suits_closing, reaches=["part", "finer parts"])
def test_closing_by_finer_parts(trial):
    """Small automata would merge runs, or have forward levels up to the parts, and so never cut."""
    trial.monkeypatch.setattr(
        "carefulsync.algorithms.closing.search.may_suit_merging", lambda _: False
    )
    trial.monkeypatch.setattr(Measurements, "is_worth_a_forward_level", lambda *_: False)
    few_sets = {"sets_to_restrict": 1, "backward_share": 0, "least_part_work": 1e-3}
    trial.redraw(parts_per_thread=16, region_to_merge=20, most_chunk=1 << 20, **few_sets)
    assert_right(trial.question, strategy=Only(closing_alone, trial.rng, kernel="python"))


@pytest.mark.parametrize("kernel", KERNELS)
def test_closing_at_every_split_size(monkeypatch, kernel):
    """At size 1 no image is small, and at the last size none is large."""
    found_by, guard = Counter(), Guard(monkeypatch)

    def split_at(split, *_):
        split.size, split.work, split.changes_after = size, 0, lambda *_, **__: False

    def watched(half):
        def outcomes(*arguments):
            for outcome in half(*arguments):
                found_by[half.__name__, min(size, 3)] += outcome.word is not None
                yield outcome

        return outcomes

    monkeypatch.setattr(SplitSize, "__init__", split_at)
    for half in (RankSplit._small_half, RankSplit._large_half):
        monkeypatch.setattr(RankSplit, half.__name__, watched(half))
    questions = filter(suits_closing, map(shapes.small_question, itertools.count()))
    for seed, question in zip(range(20), questions, strict=False):
        for size in range(1, len(question.rows[0]) + 2):
            rng = random.Random(seed + size)
            draw_thresholds(
                monkeypatch, rng, methods_off=HEURISTICS, work_to_merge=1, region_to_merge=2
            )
            assert_right(question, strategy=Only(closing_alone, rng, kernel=kernel))
    assert not guard.faults
    assert (
        found_by["_small_half", 1]
        == 0
        < min(found_by["_small_half", 3], found_by["_large_half", 1])
    )
    assert found_by["_large_half", 3]


@pytest.mark.parametrize("kernel", KERNELS)
@trials(3, wanted=suits_closing, reaches=["part"])
def test_closing_by_merging_runs(trial, kernel):
    """Nearly all sets are merged, so that most hits are false."""
    few = {"exact_sets": trial.rng.choice([1, 4]), "backward_share": trial.rng.choice([0, 0.1])}
    trial.redraw(work_to_merge=-1, false_hits=100, steps_per_hit=0, **few)
    assert_right(trial.question, strategy=Only(closing_alone, trial.rng, kernel=kernel))


class Paused(Exception):
    pass


@trials(2, wanted=suits_closing, reaches=["part"])
def test_closing_in_slices(trial, tmp_path):
    """Each slice has other thresholds and perhaps another kernel, and ends after a few parts."""
    path, kernels = tmp_path / "search", ["python", "numba"] if has("numba") else ["python"]
    path.unlink(missing_ok=True)

    def few_parts(run):
        ledger = run.ledger
        parts = set()
        with closing(closing_steps(run)) as steps:
            for _ in steps:
                parts.add(ledger.parts)
                if len(parts) > most:
                    raise Paused

    for most in itertools.count(2):
        trial.redraw(least_part_work=1e-3)
        strategy = Only(
            few_parts, trial.rng if most == 2 else None, kernel=trial.rng.choice(kernels)
        )
        with suppress(Paused):
            assert_right(trial.question, strategy=strategy, checkpoint=path)
            break


@pytest.mark.filterwarnings("error:the search goes on without its executor")
@trials(2, wanted=suits_closing, reaches=["part"])
def test_closing_on_an_executor(trial):
    trial.redraw(least_part_work=1e-3)
    with ThreadPoolExecutor(trial.rng.choice([1, 2])) as pool:
        strategy = Only(closing_alone, trial.rng, kernel="python")
        assert_right(trial.question, strategy=strategy, executor=pool)


@trials(1, kinds=("exact",), wanted=suits_closing, reaches=["bound"])
def test_relaxation_in_slices(trial, tmp_path):
    """Each slice has another strategy, may do without the relaxation, and soon ends."""
    (path := tmp_path / "search").unlink(missing_ok=True)
    rng, question = trial.rng, trial.question

    def pause_soon(*_):
        if next(steps, None) is None:
            raise Paused

    def few_parts(run):
        run.ledger.offer(run.ledger.best or too_long_word(run.ledger._problem, rng))
        with closing(closing_steps(run)) as own:
            for _ in own:
                pause_soon()

    for doublings in itertools.count(1):
        steps = iter(range(1 << doublings))
        trial.redraw(relaxed_undefined=rng.choice([0, 1, 1, 1, 1]), least_part_work=1e-3)
        ours = [Only(few_parts, kernel="python")] * 4 + [AutoOn(kernel="python")]
        options = {"strategy": rng.choice([*ours, "powerset"]), "checkpoint": path}
        with suppress(Paused):
            assert_right(question, progress=pause_soon, **options)
            break


@pytest.mark.parametrize("strategy", ["auto", "bidirectional", "linear"])
def test_relaxation_gives_way_if_its_shortest_word_leaves_no_state(strategy, tmp_path):
    # The word 01 takes all states to 0 and 1, and then loses both. Letter 2 is slow to merge them.
    rows = [[0, 1, *[0, 1] * 3], [None, None, *range(2, 8)], [2, 3, 4, 5, 6, 7, 7, 7]]
    question = shapes.Question(rows, "shortest_exact_word", {"states": None, "target": None})
    assert oracles.ends(rows, (0, 1), None) == {None}
    assert question.length > 2
    for _ in range(2):
        assert_right(question, strategy=strategy, checkpoint=tmp_path / "search")


def test_relaxation_is_not_for_complete_automata():
    problem = exact_problem(3, [(1, 2, 0), (0, 0, 2)], None, None, Limits())
    assert without_token(problem, Limits()) is None


@pytest.mark.parametrize("was_relaxed", [True, False])
@pytest.mark.parametrize("may_relax", [True, False])
def test_relaxation_takes_over_only_its_own_parts(tmp_path, was_relaxed, may_relax):
    problem, parts = careful_problem(2, [(0, 0)]), Parts(9, 2, (2,), 1)
    first, second = cs.Search(problem, Limits()), cs.Search(problem, Limits())
    for search, is_relaxed in ((first, was_relaxed), (second, may_relax)):
        search.relaxation = Relaxation(problem, search) if is_relaxed else None
    with Checkpoint(tmp_path / "search", first, "automaton", "question", [0]).kept_up():
        working = first.relaxation or first
        working.lower_bound, working.parts = 3, parts
    with Checkpoint(tmp_path / "search", second, "automaton", "question", [0]).kept_up():
        assert second.lower_bound == 3
        assert (second.relaxation is not None) == (was_relaxed and may_relax)
        assert second.parts == (None if was_relaxed else parts)
        assert second.relaxation is None or second.relaxation.parts == parts


def test_relaxation_passes_on_its_bounds_and_only_the_words_that_serve():
    rows = [(1, 2, 2), (0, 0, 0)]
    true = cs.Search(careful_problem(3, rows, target=2), Limits())
    relaxation = Relaxation(careful_problem(3, rows), true)
    relaxation.rule_out(0)
    relaxation.offer([0, 0])
    assert (true.lower_bound, true.best, relaxation.is_settled) == (1, (0, 0), False)
    relaxation.offer([1])
    assert (true.best, true.is_settled, relaxation.is_settled) == ((0, 0), False, True)


def periodic_question(period, rng):
    """Each letter leads one layer on, so the words from the first layer to it have one period."""
    n = 4 * period
    rows = [[(q // 4 + 1) % period * 4 + rng.randrange(4) for q in range(n)] for _ in "ab"]
    return shapes.Question(rows, "shortest_csw", {"states": range(4), "target": 0})


@pytest.mark.parametrize("strategy", SAT_STRATEGIES)
@pytest.mark.parametrize("encoding", ["paper", "tuned"])
def test_sat_where_only_some_lengths_have_words(strategy, encoding):
    for rng in map(random.Random, range(10)):
        question = periodic_question(3, rng)
        # With this limit, a search that misses the word ends with an error, and does not go on.
        longest = question.length and question.length + 1
        assert_right(question, strategy=strategy, encoding=encoding, max_length=longest)


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("period", [2, 3, 5])
def test_closing_where_only_some_lengths_have_words(monkeypatch, kernel, period):
    fixed = {"methods_off": HEURISTICS, "backward_share": 0, "log_growth_per_test": 20}
    guard = Guard(monkeypatch)
    for rng in map(random.Random, range(20)):
        draw_thresholds(monkeypatch, rng, **fixed)
        if has_a_word(question := periodic_question(period, rng)):
            assert_right(question, strategy=Only(closing_alone, rng, kernel=kernel))
    assert guard.checked["part"]


@trials(4, reaches=["bound"])
def test_plain_search(trial):
    def plain(run):
        if trial.rng.random() < 0.5:
            try_breadth_first(run.kernel.problem, run.ledger)
        if not run.ledger.is_settled:
            sum(plain_steps(run.kernel.problem, run.ledger))

    trial.redraw(tiny_states=20, tiny_transitions=64)
    assert_right(trial.question, strategy=Only(plain, kernel="python"))


@pytest.mark.parametrize("kernel", KERNELS)
@trials(5, wanted=has_a_word, reaches=[*LEVELS, "screen"])
def test_triples(trial, kernel):
    if not is_short(trial.question, 20):
        trial.redraw(level_room=4)
    # Which side grows is a matter of cost alone, so any choice must give the same answer.
    trial.monkeypatch.setattr(
        TripleSearch, "_should_deepen_backward", lambda *_: trial.rng.random() < 0.3
    )
    assert_right(trial.question, strategy=Only(triples, trial.rng, kernel=kernel))


@trials(2, wanted=suits_closing, reaches=["screen"])
def test_triples_in_parts_up_to_the_best_word(trial):
    def one_horizon(run):
        kernel, ledger = run.kernel, run.ledger
        search = TripleSearch(with_triples(run))
        search._should_deepen_backward = lambda forward: len(forward) < 3 and forward.depth > 1
        sum(search._search(first_level(kernel, True), len(ledger.best), splits=0))
        ledger.rule_out(len(ledger.best) - 1)

    trial.redraw(level_room=1e12)
    assert_right(trial.question, strategy=Only(one_horizon, trial.rng, kernel="python"))


def suits_cores(question):
    return has_a_word(question) and is_short(question, 60)


def weak_tables(trial):
    """Small automata are settled by their triples, unless the table is told to know less."""
    from carefulsync.kernels.compiled.distances import ArrayTriples

    def blurred(table, *arguments):
        true_init(table, *arguments)
        table.table[:] = table.table.clip(255 - trial.rng.choice([0, 0, 3, 255]))

    true_init = ArrayTriples.__init__
    trial.monkeypatch.setattr(ArrayTriples, "__init__", blurred)


@needs("numba")
@trials(8, kinds=("careful", "careful", "region"), wanted=suits_cores, reaches=["core"])
def test_cores(trial):
    weak_tables(trial)
    if not is_short(trial.question):
        trial.redraw(most_core_states=1 << 20)
    assert_right(trial.question, strategy=Only(cores, trial.rng, kernel="numba"))


@needs("numba")
@trials(2, kinds=("careful", "region"), wanted=suits_cores, reaches=["core"])
def test_cores_in_slices(trial, tmp_path):
    """Each slice ends after a few steps, so only the cores in the file can bring it to an end."""
    (path := tmp_path / "search").unlink(missing_ok=True)
    trial.redraw(most_core_states=1 << 20, core_steps=300)
    weak_tables(trial)

    def few_steps(run):
        with closing(learned_cores.core_steps(with_triples(run))) as steps:
            if len(list(itertools.islice(steps, 60))) == 60:
                raise Paused

    for number in range(200):
        with suppress(Paused):
            strategy = Only(few_steps, None if number else trial.rng, kernel="numba")
            return assert_right(trial.question, strategy=strategy, checkpoint=path)
    pytest.fail("the slices do not advance")


@needs("numba")
def test_cores_from_a_checkpoint_are_all_found_again():
    """These cores share hardly any prefix, so they take the most room in the index."""
    problem = careful_problem(200, Table(cs.families.cerny(200)).rows)
    kernel = lasting_kernel(problem, Limits(), "numba")
    no_bounds = (SimpleNamespace(table=table) for table in blank_tables(200))
    known, rng = kernel.cores(*no_bounds, 50), random.Random(1)
    stored = {tuple(sorted(rng.sample(range(200), 12))): rng.randint(9, 40) for _ in range(3000)}
    known.restore(array("h", [n for own, b in stored.items() for n in (*own, -b)]).tobytes())
    for own, bound in list(stored.items())[::50]:
        assert known.hardest(mask_of(own)) == (bound, mask_of(own))


def blank_tables(n):
    """Tables of pairs and triples which say that none needs a letter."""
    import numpy as np

    return np.zeros(n * n, np.int32), np.full(n * n * (n + 64), 255, np.uint8)


@needs("numba")
@trials(3, wanted=lambda q: "exact" not in q.function or len(q.rows[0]) < 12, reaches=["bound"])
def test_bit_table(trial):
    def forgetful(run):
        ledger = run.ledger
        # With no room, every old level is dropped, and made again to spell the word.
        ledger.limits.require, ledger.limits.fits = lambda *_: None, lambda _: False
        bit_table(run)

    question, rng = trial.question, trial.rng
    method = rng.choice([forgetful, bit_table]) if (question.length or 0) < 30 else bit_table
    detours = rng.choice([rng, rng, None]) if has_a_word(question) else None
    assert_right(question, strategy=Only(method, detours, kernel="numba"))


@pytest.mark.parametrize("kernel", KERNELS)
@trials(5, reaches=["bound"])
def test_bounds(trial, kernel):
    def bounds_first(run):
        check_components(run)
        report_state_bounds(run)
        pair_distances.make_table(run)
        for _ in range(5):
            run.stuck_pair = tuple(trial.rng.choices(range(run.problem.size), k=2))
            pair_distances.check_pair(run)
        sum(trial.rng.choice([greedy_forward, greedy_backward])(run))
        levels(run)

    assert_right(trial.question, strategy=Only(bounds_first, kernel=kernel))


def test_bounds_leave_a_pair_that_never_merges_but_enters_a_region_in_python():
    problem = attrs.evolve(careful_problem(3, [(1, 2, 0)], [0, 1]), goals=(0b110,))
    ledger = Ledger(problem, Limits())
    run = Findings(IntKernel(problem, ledger.limits), ledger)
    run.stuck_pair = 0, 1
    pair_distances.check_pair(run)
    assert not ledger.is_impossible


@pytest.mark.parametrize("kernel", KERNELS)
@trials(5, reaches=["forward level"])
def test_whole_searches_in_little_memory(trial, kernel):
    question, rng = trial.question, trial.rng
    if not is_short(question):
        trial.redraw(level_room=4, closing_sets=10**9)
    memory = rng.choice([1 << 30, 20_000, 40_000, 80_000]) if is_short(question) else 1 << 30
    strategy = rng.choice(
        [AutoOn(kernel=kernel)] * 2 + [cs.Bidirectional(kernel=kernel), "powerset"]
    )
    bounds, limit = [], None
    try:
        assert_right(question, strategy=strategy, max_memory=memory, progress=bounds.append)
    except cs.LimitReached as reached:
        limit = reached.limit
    assert limit is None or (limit == "max_memory" and memory < 1 << 30)
    length = math.inf if question.length is None else question.length
    assert all(bound.lower <= length for bound in bounds)


@pytest.mark.parametrize("kernel", KERNELS)
@trials(4, kinds=("careful", "careful", "region", "exact"), reaches=["bound"])
def test_deciding(trial, kernel):
    def decide(run):
        kernel, ledger = run.kernel, run.ledger
        if effort := trial.rng.choice([0, 0, 0, 0, 0.001, 0.001, 1, 2]):
            sum(short_word_steps(kernel, ledger, effort))
        # The relaxed problem of an exact word may have a word where the question has none.
        is_relaxed = isinstance(ledger, Relaxation)
        length = distances_in(ledger.problem).length if is_relaxed else trial.question.length
        assert has_word(kernel.problem, ledger) == (length not in (None, math.inf))
        levels(run)

    assert_right(trial.question, strategy=Only(decide, kernel=kernel))


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("name", ["undefined", "subset", "region"])
def test_deciding_where_all_pairs_have_words_but_the_start_has_none(monkeypatch, kernel, name):
    fixed = {"first_look": -(10**6), "large_states": 500, "most_dense_states": 100}
    draw_thresholds(monkeypatch, random.Random(0), methods_off=HEURISTICS, **fixed)
    # Any two of 0, 1 and 2 can be brought to 3, or into the region, but then the third is lost.
    rows = [[4 if q == lost else 3 for q in range(3)] + [3, 4] for lost in range(3)]
    # These letters permute the states 0 to 3 in every way, and bring the others down to them.
    funnel = [(1, 2, 3, 0, 3, 4, 5, 6), (1, 0, 2, 3, 3, 4, 5, 6)]
    problem = {
        "undefined": careful_problem(8, [(0, 0, 2, *[-1] * 5), *map(tuple, shapes.SYMMETRIC_8)]),
        "subset": careful_problem(5, list(map(tuple, rows)), [0, 1, 2]),
        "region": attrs.evolve(careful_problem(8, funnel), goals=(0b111,)),
    }[name]
    assert not has_word(problem, Ledger(problem, Limits(), options=Options(kernel=kernel)))


@trials(4, reaches=LEVELS)
def test_levels_with_any_goals(trial):
    rows = trial.question.rows
    goals = [frozenset(trial.rng.sample(range(len(rows[0])), 3)) for _ in range(3)]
    problem = careful_problem(len(rows[0]), Table(pfa_of(rows)).rows)
    problem = attrs.evolve(problem, goals=tuple(sum(1 << q for q in goal) for goal in goals))
    search = cs.Search(problem, Limits())
    Only(levels, kernel="python").solve(search)
    depths = oracles.careful_images(rows)
    lengths = [d for states, d in depths.items() if any(states <= goal for goal in goals)]
    assert (None if search.is_impossible else len(search.best)) == min(lengths, default=None)


@trials(6, kinds=("rank",))
def test_the_least_rank(trial):
    trial.redraw(closing_sets=10**9, level_room=4)
    rows, states = trial.question.rows, trial.question.options["states"]
    # The answer may rest neither on the merging of pairs nor on room for their table.
    if trial.rng.random() < 0.5:
        trial.monkeypatch.setattr(least_rank, "merge_pairs", lambda _: ())
    trial.monkeypatch.setattr(least_rank, "table_fits", lambda _: trial.rng.random() < 0.6)
    if trial.rng.random() < 0.5:
        rows, states = shapes.one_way(10, trial.rng), trial.rng.sample(range(6), 4)
    assert_right(shapes.Question(rows, trial.question.function, {"rank": None, "states": states}))


def test_the_least_rank_of_a_subset_whose_quickest_merge_is_a_dead_end():
    first, second = [4, 4, 5, 6] + [None] * 9, [7, 8, 9, 10] + [None] * 9
    rows = [first, second, [None] * 7 + [11, 11, 12, 12, None, None]]
    found = cs.shortest_compressing_word(pfa_of(rows), states=range(4))
    assert (found.word, found.ends) == ((1, 2), {11, 12})


def test_plain_search_does_not_follow_a_state_that_has_fallen_off():
    assert cs.shortest_csw(pfa_of([[None, 1]]), states=[0], target=1) is None


def test_directing_words_of_kind_d2_may_let_states_fall_off_that_never_meet(monkeypatch):
    monkeypatch.setattr(directing_search, "_FREE_ITEMS", -20)
    rows = [[[1], [], [3], []], [[0], [1], [2], [3]]]
    assert cs.shortest_directing_word(nfa_of(rows), "D2").length == 2


@trials(4)
def test_letters_that_others_extend(trial):
    trial.monkeypatch.setattr(Limits, "tuning", Tuning())
    rows, rng = list(trial.question.rows), trial.rng
    for row in rows[:2]:
        rows.insert(rng.randrange(2), [rng.choice([None, q, q, q]) for q in row])
    assert_right(attrs.evolve(trial.question, rows=rows))


@trials(4, kinds=("careful",))
def test_reasons(trial):
    question = trial.question
    obstacle = cs.why_no_word(pfa_of(question.rows), **question.options)
    assert (obstacle is None) == (question.length is not None)
    if obstacle is not None:
        proof = obstacle.states, obstacle.direction, obstacle.sets
        assert oracles.proves_no_word(question.rows, question.options["target"], *proof)


@trials(3, kinds=("careful", "exact", "region"), wanted=lambda q: is_short(q, 14))
def test_sat_strategies(trial):
    strategy, encoding = trial.rng.choice(SAT_STRATEGIES), trial.rng.choice(["paper", "tuned"])
    assert_right(trial.question, strategy=strategy, encoding=encoding)


@trials(2, kinds=("careful",), wanted=lambda q: has_a_word(q) and is_short(q, 7))
def test_sat_finds_every_word(trial):
    rows, options = trial.question.rows, trial.question.options
    length = trial.question.length + trial.rng.choice([-1, 0, 1])
    words = [
        word
        for word in itertools.product(range(len(rows)), repeat=length)
        if len(ends := oracles.ends(rows, word, options["states"])) == 1
        and None not in ends
        and options["target"] in (None, *ends)
    ]
    encoding = trial.rng.choice(["paper", "tuned", "tuned"])
    assert (
        sorted(
            cs.iter_csws(pfa_of(rows), length, backend="cadical195", encoding=encoding, **options)
        )
        == words
    )


@pytest.mark.parametrize("kind", ["D1", "D2", "D3", "careful"])
@trials(2)
def test_directing_words(trial, kind):
    rng, n = trial.rng, trial.rng.randint(2, 5)
    trial.monkeypatch.setattr(directing_search, "_FREE_ITEMS", rng.choice([-20, 10**9]))
    rows = [[[q] for q in rng.choice([rng.sample, rng.choices])(range(n), k=n)] for _ in "ab"]
    for _ in range(rng.randint(1, 4)):
        rng.choice(rows)[rng.randrange(n)] = rng.sample(range(n), rng.choice([0, 2, 2]))
    step = MeetInTheMiddle.step

    def step_on_either_side(meeting):
        meeting.cheaper_side = rng.choice([meeting.forward, meeting.backward])
        step(meeting)

    trial.monkeypatch.setattr(MeetInTheMiddle, "step", step_on_either_side)
    with suppress(oracles.TooLarge):
        expected = oracles.shortest_directing(rows, kind, most=2000)
        found = cs.shortest_directing_word(nfa_of(rows), kind)
        assert (found and found.length) == expected


@pytest.mark.parametrize("homes", [True, False])
@trials(2)
def test_homing_and_distinguishing_words(trial, homes):
    rng, n = trial.rng, trial.rng.randint(2, 6)
    targets = (rng.choice([rng.sample, rng.choices])(range(n), k=n) for _ in "abc")
    rows = [[(q, rng.random() < 0.25) for q in row] for row in targets]
    for _ in range(rng.choice([0, 0, 1, 2])):
        rng.choice(rows)[rng.randrange(n)] = None
    states = rng.choice([None, rng.choices(range(n), k=3)])
    function = cs.shortest_homing_word if homes else cs.shortest_distinguishing_word
    trial.redraw(closing_sets=10**9, level_room=4)
    found = function(mealy_of(rows), states=states)
    assert (found and found.length) == oracles.identifying_length(rows, homes, states)
    found = cs.shortest_uio(mealy_of(rows), 0, states=states)
    assert (found and found.length) == oracles.uio_length(rows, 0, states or range(n))


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("method", [levels, triples])
@pytest.mark.parametrize(("n", "least"), [(17, 128), (24, 256), (27, 300)])
def test_distances_beyond_a_byte(monkeypatch, kernel, method, n, least):
    rng = random.Random(n)
    draw_thresholds(monkeypatch, rng, level_room=4, horizon_ratio=1000, methods_off=HEURISTICS)
    options = {"states": {0, n // 3, 2 * n // 3}, "target": None}
    question = shapes.Question(shapes.cerny(n, None), "shortest_csw", options)
    assert question.length >= least
    assert_right(question, strategy=Only(method, rng, kernel=kernel))
    chain = shapes.Question(
        shapes.chain(least + 2, None), "shortest_csw", {**options, "states": None}
    )
    if kernel == "numba" or method is levels:
        assert_right(chain, strategy=Only(method, rng, kernel=kernel))


@needs("numba")
def test_bit_table_at_32_states():
    rows = [[31, *range(31)], [31] * 16 + [*range(16, 32)]]
    question = shapes.Question(rows, "shortest_csw", {"states": None, "target": 31})
    assert_right(question, strategy=Only(bit_table, kernel="numba"))
