"""Every method that rules out a length or a word, against brute force.

Most of their code starts only above tuned thresholds, and a good heuristic usually hands them the
answer. So here the thresholds are tiny, the heuristics are mostly off, and the word that a search
starts from is too long. `nox -s mutants` shows that these tests notice an unsound change.
"""

import importlib.util
import itertools
import math
import random
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress

import attrs
import pytest
import shapes
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import carefulsync as cs
from carefulsync.algorithms.bounds import pair_distances
from carefulsync.algorithms.bounds.closed_components import check_components
from carefulsync.algorithms.bounds.greedy_best_first import GreedySearch
from carefulsync.algorithms.bounds.state_distances import report_state_bounds
from carefulsync.algorithms.exact.bit_table_search import BitTableSearch
from carefulsync.algorithms.exact.breadth_first_search import plain_steps
from carefulsync.algorithms.exact.closing_search import ClosingSearch
from carefulsync.algorithms.exact.frontier import Frontier, sides_meet
from carefulsync.algorithms.exact.lookahead_search import LookaheadSearch
from carefulsync.algorithms.exact.meet_in_the_middle import MeetInTheMiddle
from carefulsync.algorithms.exact.triple_search import TripleSearch
from carefulsync.algorithms.levels import first_level
from carefulsync.algorithms.reductions.last_letter import with_useful_goals
from carefulsync.algorithms.short_words import find_word
from carefulsync.automaton import Table
from carefulsync.core.bitsets import members
from carefulsync.core.limits import Limits
from carefulsync.core.problem import careful_problem
from carefulsync.core.tuning import Tuning
from carefulsync.kernels.choice import run_on_kernel
from carefulsync.search.auto import Auto
from carefulsync.search.turns import closing_alone, closing_steps

import oracles
from support import KERNELS, needs, pfa_of

HEURISTICS = frozenset(
    ["beam search", "sparse beam search", "pair merging", "greedy search", "gathering"]
)
TINY = {
    "tiny_images": [0, 20, 1200],
    "plain_bits": [0, 1 << 16],
    "large_states": [0, 500],
    "most_dense_states": [0, 100, 100],
    "first_look": [-(10**6), 4, 100],
    "rival_work": [0],
    "promising_share": [0],
    "triple_entry": [0],
    "least_children_to_prune": [0, 0, 48],
    "narrow_levels": [0, 1, 48],
    "narrow_bytes": [1, 1 << 24],
    "forgettings_per_doubling": [1],
    "bit_table_images": [8],
    "horizon_ratio": [1.1, 6, 1000],
    "backward_cost": [0, 1, 12],
    "level_room": [4, math.inf],
    "closing_sets": [2, 6],
    "closing_growth": [1.01],
    "sets_to_restrict": [1, 2, 6],
    "exact_sets": [1, 3, 10],
    "sets_to_forget": [0, 50],
    "false_hits": [0.01, 1e9, 1e9],
    "traced_hits": [1, 2, 64],
    "keep_slope": [0, 0.4],
    "sketched_sets": [1, 8192],
    "remembered_sets": [0],
    "log_growth_per_test": [1, 3, 20],
    "backward_share": [0, 0.1, 1, 100],
    "least_chunk": [1, 64],
    "words_per_call": [4, 64, 1 << 15],
    "words_per_index": [4, 1 << 22],
    "prune_block": [3, 2048],
    "most_table_bytes": [0, 1 << 20],
    "sliced_words": [4, 8],
    "sliced_sets": [1],
    "few_pairs": [0, 400],
    "narrow_letters": [0, 64],
}


@pytest.fixture(autouse=True)
def loaded(request):
    """A compilation must not count against a question's time."""
    if not request.node.name.endswith(("python", "python]")) and importlib.util.find_spec("numba"):
        request.getfixturevalue("fast")


def seeds(times):
    """A failing seed is as good as any other, so there is no use in shrinking it."""
    many = settings(max_examples=times * settings().max_examples, phases=[Phase.generate])
    return lambda test: many(given(seed=st.integers(0, 10**9))(test))


def shrink_thresholds(monkeypatch, seed, **fixed):
    rng = random.Random(seed + 1)
    off = rng.choice([HEURISTICS, HEURISTICS, HEURISTICS - {"pair merging"}, frozenset()])
    off |= {name for name in ("last letter", "pair distances", "bit table") if rng.random() < 0.3}
    chosen = {name: rng.choice(values) for name, values in TINY.items()}
    monkeypatch.setattr(Limits, "tuning", Tuning(**{"methods_off": off} | chosen | fixed))


def too_long_word(problem, seed):
    """A random detour, and then a shortest way on from there. None if there is no word."""
    rng = random.Random(seed)

    def images(states):
        moved = (frozenset(row[q] for q in states) for row in problem.rows)
        return [(letter, image) for letter, image in enumerate(moved) if -1 not in image]

    def finished(words):
        queue = list(words)
        for states in queue:
            if problem.is_goal(sum(1 << q for q in states)):
                return words[states]
            for letter, image in images(states):
                if image not in words:
                    words[image] = (*words[states], letter)
                    queue.append(image)
        return None

    starts = [frozenset(members(start)) for start in problem.starts]
    best = finished(dict.fromkeys(starts, ()))
    for _ in range(0 if best is None else 3):
        states, word = rng.choice(starts), ()
        while images(states) and len(word) < rng.randrange(1, 12):
            letter, states = rng.choice(images(states))
            word += (letter,)
        best = max(best, finished({states: word}) or (), key=len)
    return best


@attrs.frozen
class Only(cs.Bidirectional):
    """A strategy that runs one method, from a word that is too long if the method needs one."""

    method: object
    seed: int | None = None

    def solve(self, search):
        problem = with_useful_goals(search.problem, search)
        if self.seed is not None and not search.is_settled:
            word = too_long_word(search.problem, self.seed)
            search.rule_out_all() if word is None else search.offer(word)
        if not search.is_settled:
            run_on_kernel(lambda kernel: self.method(kernel, search), problem, search, self.kernel)


@attrs.frozen
class AutoOn(cs.Bidirectional):
    def solve(self, search):
        Auto(self.kernel).solve(search)


def levels(kernel, ledger):
    search = LookaheadSearch(kernel, ledger)
    while not ledger.is_settled:
        search.step()


def triples(kernel, ledger):
    sum(TripleSearch(kernel, pair_distances.pair_distances(kernel), ledger).steps())


def bit_table(kernel, ledger):
    sum(BitTableSearch(kernel.subset_table(), kernel.problem, ledger).steps())


def assert_right(question, **options):
    found = question.ask(**options)
    assert (found and found.length) == question.length
    if found is not None:
        ends = oracles.ends(question.rows, found.word, question.options["states"])
        assert found.ends == ends - ({None} if "exact" in question.function else set())


@pytest.mark.parametrize("kernel", KERNELS)
@seeds(4)
def test_levels(monkeypatch, kernel, seed):
    shrink_thresholds(monkeypatch, seed)
    assert_right(shapes.small_question(seed), strategy=Only(levels, kernel=kernel))


@pytest.mark.parametrize("kernel", KERNELS)
@seeds(3)
def test_levels_from_the_goals_alone(monkeypatch, kernel, seed):
    shrink_thresholds(monkeypatch, seed)

    def backward(kernel, ledger):
        sides = Frontier(first_level(kernel, True)), Frontier(first_level(kernel, False))
        meeting = MeetInTheMiddle(*sides, sides_meet, ledger)
        while not ledger.is_settled:
            meeting.cheaper_side = meeting.backward
            meeting.step()

    question = shapes.small_question(seed, ["careful", "region"])
    assert_right(question, strategy=Only(backward, kernel=kernel))


@pytest.mark.parametrize("kernel", KERNELS)
@seeds(8)
def test_closing(monkeypatch, kernel, seed):
    shrink_thresholds(monkeypatch, seed)
    question = shapes.small_question(seed)
    # Without a memory of the sets seen, this search takes exponential time for a long word.
    if (question.length or 0) * math.log2(len(question.rows)) < 17:
        strategy = Only(closing_alone, seed, kernel=kernel)
        assert_right(question, strategy=strategy, threads=1 + seed % 2)


class Paused(Exception):
    pass


@seeds(6)
def test_closing_in_slices_in_python_or_numba(monkeypatch, tmp_path, seed):
    """Each slice has other thresholds and perhaps another kernel, and ends after a few parts."""
    question, rng = shapes.small_question(seed), random.Random(seed)
    if (question.length or 0) * math.log2(len(question.rows)) >= 17:
        return
    path = tmp_path / str(rng.random())
    kernels = ["python", "numba"] if importlib.util.find_spec("numba") else ["python"]

    def few_parts(kernel, ledger):
        parts = set()
        with closing(closing_steps(ClosingSearch(kernel, ledger), kernel, ledger)) as steps:
            for _ in steps:
                parts.add(ledger.parts)
                if len(parts) > most:
                    raise Paused

    for most in itertools.count(2):
        shrink_thresholds(monkeypatch, seed + most, least_chunk=1)
        with suppress(Paused):
            strategy = Only(few_parts, seed, kernel=rng.choice(kernels))
            assert_right(question, strategy=strategy, checkpoint=path)
            break
    path.unlink()


@seeds(4)
def test_closing_on_an_executor_in_python_or_numba(monkeypatch, seed):
    shrink_thresholds(monkeypatch, seed, least_chunk=1)
    question = shapes.small_question(seed)
    if (question.length or 0) * math.log2(len(question.rows)) < 17:
        with ThreadPoolExecutor(1 + seed % 2) as pool:
            assert_right(
                question, strategy=Only(closing_alone, seed, kernel="python"), executor=pool
            )


@seeds(4)
def test_plain_search_in_python(monkeypatch, seed):
    shrink_thresholds(monkeypatch, seed)
    strategy = Only(
        lambda kernel, ledger: sum(plain_steps(kernel.problem, ledger)), kernel="python"
    )
    assert_right(shapes.small_question(seed), strategy=strategy)


@pytest.mark.parametrize("kernel", KERNELS)
@seeds(10)
def test_triples(monkeypatch, kernel, seed):
    question = shapes.small_question(seed)
    is_short = (question.length or 0) * math.log2(len(question.rows)) < 20
    shrink_thresholds(monkeypatch, seed, **{} if is_short else {"level_room": 4})
    # Which side grows is a matter of cost alone, so any choice must give the same answer.
    rng = random.Random(seed)
    monkeypatch.setattr(TripleSearch, "_should_deepen_backward", lambda *_: rng.random() < 0.3)
    assert_right(question, strategy=Only(triples, seed, kernel=kernel))


@needs("numba")
@seeds(3)
def test_bit_table(monkeypatch, seed):
    shrink_thresholds(monkeypatch, seed)

    def forgetful(kernel, ledger):
        # With no room, every old level is dropped, and made again to spell the word.
        ledger.limits.require, ledger.limits.fits = lambda *_: None, lambda _: False
        bit_table(kernel, ledger)

    question = shapes.small_question(seed)
    if "exact" not in question.function or len(question.rows[0]) < 12:
        method = forgetful if seed % 2 and (question.length or 0) < 30 else bit_table
        assert_right(question, strategy=Only(method, seed if seed % 3 else None, kernel="numba"))


@pytest.mark.parametrize("kernel", KERNELS)
@seeds(5)
def test_bounds(monkeypatch, kernel, seed):
    shrink_thresholds(monkeypatch, seed)

    def bounds_first(kernel, ledger):
        problem, rng = kernel.problem, random.Random(seed)
        check_components(problem, ledger)
        report_state_bounds(kernel, ledger)
        pair_distances.report_pair_bound(pair_distances.pair_distances(kernel), problem, ledger)
        for _ in range(5):
            pair_distances.check_pair(problem, tuple(rng.choices(range(problem.size), k=2)), ledger)
        greedy = GreedySearch(problem, ledger)
        # Its forward side would otherwise nearly always be the first to finish.
        greedy._head_start = rng.choice([0, -math.inf])
        greedy.advance(math.inf)
        levels(kernel, ledger)

    assert_right(shapes.small_question(seed), strategy=Only(bounds_first, kernel=kernel))


@pytest.mark.parametrize("kernel", KERNELS)
@seeds(6)
def test_whole_searches_in_little_memory(monkeypatch, kernel, seed):
    question, rng = shapes.small_question(seed), random.Random(seed + 2)
    is_short = (question.length or 0) * math.log2(len(question.rows)) < 17
    patient = {} if is_short else {"level_room": 4, "closing_sets": 10**9}
    shrink_thresholds(monkeypatch, seed, most_small_sets=rng.choice([0, 10**6]), **patient)
    memory = rng.choice([None, 20_000, 40_000, 80_000]) if is_short else None
    strategy = rng.choice(
        [AutoOn(kernel=kernel)] * 2 + [cs.Bidirectional(kernel=kernel), "powerset"]
    )
    bounds, limit = [], None
    try:
        assert_right(question, strategy=strategy, max_memory=memory, progress=bounds.append)
    except cs.LimitReached as reached:
        limit = reached.limit
    assert limit in (None, memory and "max_memory")
    length = math.inf if question.length is None else question.length
    assert all(bound.lower <= length for bound in bounds)


@pytest.mark.parametrize("kernel", KERNELS)
@seeds(6)
def test_deciding(monkeypatch, kernel, seed):
    shrink_thresholds(monkeypatch, seed)
    question, answers = shapes.small_question(seed, ["careful", "careful", "region", "exact"]), []

    def decide(kernel, ledger):
        effort = random.Random(seed).choice([0, 0, 0, 0.001, 1, 3])
        answers.append(find_word(kernel.problem, ledger, effort=effort, kernel=kernel.name))
        levels(kernel, ledger)

    assert_right(question, strategy=Only(decide, kernel=kernel))
    assert answers in ([], [question.length is not None])


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("period", [2, 3, 5])
def test_closing_where_only_some_lengths_have_words(monkeypatch, kernel, period):
    shrink_thresholds(
        monkeypatch, 0, methods_off=HEURISTICS, backward_share=0, log_growth_per_test=20
    )
    # Each letter leads one layer on, so the words from the first layer to it have one period.
    for seed in range(20):
        rng, n = random.Random(seed), 4 * period
        rows = [[(q // 4 + 1) % period * 4 + rng.randrange(4) for q in range(n)] for _ in "ab"]
        question = shapes.Question(rows, "shortest_csw", {"states": range(4), "target": 0})
        assert_right(question, strategy=Only(closing_alone, seed, kernel=kernel))


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("name", ["undefined", "subset", "region"])
def test_deciding_where_all_pairs_have_words_but_the_start_has_none(monkeypatch, kernel, name):
    fixed = {"first_look": -(10**6), "large_states": 500, "most_dense_states": 100}
    shrink_thresholds(monkeypatch, 0, methods_off=HEURISTICS, **fixed)
    # Any two of 0, 1 and 2 can be brought to 3, or into the region, but then the third is lost.
    rows = [[4 if q == lost else 3 for q in range(3)] + [3, 4] for lost in range(3)]
    # These letters permute the states 0 to 3 in every way, and bring the others down to them.
    funnel = [(1, 2, 3, 0, 3, 4, 5, 6), (1, 0, 2, 3, 3, 4, 5, 6)]
    problem = {
        "undefined": careful_problem(8, [(0, 0, 2, *[-1] * 5), *map(tuple, shapes.SYMMETRIC_8)]),
        "subset": careful_problem(5, list(map(tuple, rows)), [0, 1, 2]),
        "region": attrs.evolve(careful_problem(8, funnel), goals=(0b111,)),
    }[name]
    assert not find_word(problem, cs.Search(problem, Limits()), kernel=kernel)


@seeds(4)
def test_levels_with_any_goals_in_python(seed):
    rng = random.Random(seed)
    rows = shapes.small_question(seed).rows
    n = len(rows[0])
    goals = [frozenset(rng.sample(range(n), 3)) for _ in range(3)]
    problem = careful_problem(n, Table(pfa_of(rows)).rows)
    problem = attrs.evolve(problem, goals=tuple(sum(1 << q for q in goal) for goal in goals))
    search = cs.Search(problem, Limits())
    Only(levels, kernel="python").solve(search)
    depths = oracles.careful_images(rows)
    lengths = [d for states, d in depths.items() if any(states <= goal for goal in goals)]
    assert (None if search.is_impossible else len(search.best)) == min(lengths, default=None)


@seeds(16)
def test_the_least_rank(monkeypatch, seed):
    shrink_thresholds(monkeypatch, seed, closing_sets=10**9, level_room=4)
    question = shapes.small_question(seed, ["rank"])
    question.options["rank"] = None
    if seed % 2:
        rng = random.Random(seed)
        options = {"rank": None, "states": rng.sample(range(6), 4)}
        question = question._replace(rows=shapes.one_way(10, rng), options=options)
    assert_right(question)


@seeds(4)
def test_letters_that_others_extend(seed):
    question, rng = shapes.small_question(seed), random.Random(seed)
    for row in question.rows[:2]:
        question.rows.insert(rng.randrange(2), [rng.choice([None, q, q, q]) for q in row])
    assert_right(question)


@seeds(5)
def test_reasons(monkeypatch, seed):
    shrink_thresholds(monkeypatch, seed)
    question = shapes.small_question(seed, ["careful"])
    obstacle = cs.why_no_word(pfa_of(question.rows), timeout=60, **question.options)
    assert (obstacle is None) == (question.length is not None)
    if obstacle is not None:
        proof = obstacle.states, obstacle.direction, obstacle.sets
        assert oracles.proves_no_word(question.rows, question.options["target"], *proof)


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("method", [levels, triples])
@pytest.mark.parametrize(("n", "least"), [(17, 128), (24, 256), (27, 300)])
def test_distances_beyond_a_byte(monkeypatch, kernel, method, n, least):
    shrink_thresholds(monkeypatch, n, level_room=4, horizon_ratio=1000, methods_off=HEURISTICS)
    options = {"states": {0, n // 3, 2 * n // 3}, "target": None}
    question = shapes.Question(shapes.cerny(n, None), "shortest_csw", options)
    assert question.length >= least
    assert_right(question, strategy=Only(method, n, kernel=kernel))
    chain = shapes.Question(
        shapes.chain(least + 2, None), "shortest_csw", {**options, "states": None}
    )
    if kernel == "numba" or method is levels:
        assert_right(chain, strategy=Only(method, n, kernel=kernel))


@needs("numba")
def test_bit_table_at_32_states():
    rows = [[31, *range(31)], [31] * 16 + [*range(16, 32)]]
    question = shapes.Question(rows, "shortest_csw", {"states": None, "target": 31})
    assert_right(question, strategy=Only(bit_table, kernel="numba"), max_memory=1 << 30)
