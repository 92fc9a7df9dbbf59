"""Gathering, sweeps and soft words, in both kernels, against plain replay and brute force."""

import random
from contextlib import closing
from itertools import product

import pytest
from hypothesis import given, strategies as st

import carefulsync as cs
from carefulsync.algorithms.heuristics.gathering import Course, gather_anywhere
from carefulsync.algorithms.heuristics.local_search import climb
from carefulsync.algorithms.heuristics.sweeps import Sweeps
from carefulsync.automaton import Table
from carefulsync.core.limits import Limits
from carefulsync.core.problem import careful_problem
from carefulsync.core.tuning import Tuning
from carefulsync.kernels.guiding import Beam
from carefulsync.kernels.protocol import NEVER
from carefulsync.questions.kinds.exact import exact_problem

import oracles
import shapes
import support
from benchmarks import structured
from support import KERNELS, needs, pfa_of, rows_of, tables


def on_kernel(kernel, rows, work, problem=None):
    problem = problem or careful_problem(len(rows[0]), Table(pfa_of(rows)).rows)
    return support.on_kernel(lambda run: work(run.kernel, run), problem, kernel)


def finished(steps):
    while True:
        try:
            next(steps)
        except StopIteration as end:
            return end.value


def aimed(kernel, goal, most_bytes=1 << 26):
    guide = kernel.guide(most_bytes)
    guide.aim(Course(kernel, goal).distances)
    return guide


@pytest.mark.parametrize("kernel", KERNELS)
@given(tables(9), st.booleans())
def test_distances_of_single_states(kernel, rows, forward):
    found = on_kernel(kernel, rows, lambda k, _: list(k.state_distances([0], forward)))
    ends = [({0}, q) if forward else ({q}, 0) for q in range(len(rows[0]))]
    assert [None if d == NEVER else d for d in found] == [oracles.shortest(rows, *e) for e in ends]


@pytest.mark.parametrize("kernel", KERNELS)
@given(st.integers(0, 10**9), st.sampled_from([None, 1, 3]), st.sampled_from([1, 3, 2000]))
def test_a_sweep_is_careful_and_knows_whether_it_arrived(kernel, seed, detour, width):
    rng, rows = random.Random(seed), shapes.small_question(seed).rows
    n = len(rows[0])
    start, goal = rng.sample(range(n), 3), rng.sample(range(n), n // 2)
    word = tuple(rng.choices(range(len(rows)), k=rng.randint(1, 7)))
    count = rng.randint(1, len(word))

    def sweep(chosen, _):
        beam = Beam(width, width, seed % 1000)
        return finished(aimed(chosen, goal).rewrite(start, word, count, detour, beam))

    rewritten, score = on_kernel(kernel, rows, sweep)
    has_arrived = not score
    assert (len(rewritten), rewritten[count:]) == (len(word), word[count:])
    assert has_arrived == (oracles.ends(rows, rewritten, start) <= set(goal))
    if width > 1000 and not has_arrived:
        # So wide a beam misses nothing.
        beginnings = product(range(len(rows)), repeat=count)
        assert not any(oracles.ends(rows, w + word[count:], start) <= set(goal) for w in beginnings)


@pytest.mark.parametrize("kernel", KERNELS)
@given(st.integers(0, 10**9), st.sampled_from([0, 0.5, 5]), st.sampled_from([1, 4]))
def test_a_sweep_with_a_price_counts_the_states_that_fail(kernel, seed, heat, width):
    rng = random.Random(seed)
    rows = support.random_rows(9, seed, letters=3, undefined=0)
    word = tuple(rng.choices(range(3), k=rng.randint(1, 12)))
    count, beam = rng.randint(1, len(word)), Beam(width, width, seed % 1000, 0.3, heat, 20)

    def sweep(chosen, _):
        return finished(aimed(chosen, [0, 1]).rewrite(range(9), word, count, None, beam))

    rewritten, score = on_kernel(kernel, rows, sweep)
    failing = [q for q in range(9) if not oracles.ends(rows, rewritten, [q]) <= {0, 1}]
    assert rewritten[len(rewritten) - len(word) + count :] == word[count:]
    assert bool(score) == bool(failing)
    assert not heat or score <= len(failing)


@pytest.mark.parametrize("kernel", KERNELS)
def test_warm_sweeps_find_a_short_word_from_letters_that_fail(kernel):
    pfa = structured.maze(3, 1)
    rows, best, found = rows_of(pfa), cs.shortest_csw(pfa, target=pfa.states[0]).length, []

    def cool(chosen, _):
        sweeps = Sweeps(chosen.guide(1 << 26), 4, random.Random(0))
        start, word = range(len(rows[0])), (0,) * 2 * best
        for sweep in sweeps.cooling(Course(chosen, [0]), start, word, 200, note):
            finished(sweep)

    def note(word):
        found.append(word)
        return min(map(len, found))

    on_kernel(kernel, rows, cool)
    assert all(oracles.ends(rows, word) == {0} for word in found)
    assert min(map(len, found)) <= 1.25 * best


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("seed", range(3))
def test_gathering_parks_a_robot_among_pits(kernel, seed):
    rows = rows_of(structured.room(14, seed))
    rows[0][seed + 40] = None

    def gather(_, run):
        gather_anywhere(run)
        return run.ledger.best

    ends = oracles.ends(rows, on_kernel(kernel, rows, gather))
    assert len(ends) == 1
    assert None not in ends


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("is_exact", [False, True])
@pytest.mark.parametrize("longest", [None, 40])
def test_sweeps_alone_shorten_a_wasteful_word(monkeypatch, kernel, is_exact, longest):
    off = frozenset(["beam search", "sparse beam search", "gathering", "soft words"])
    pfa = structured.maze(5, 1)
    rows, best = rows_of(pfa), cs.shortest_csw(pfa)
    word = random.Random(1).choices(range(4), k=60) + [pfa.alphabet.index(a) for a in best.word]
    rows.append([None, *range(1, len(rows[0]))])
    problem = exact_problem(len(rows[0]), Table(pfa_of(rows)).rows, None, None, Limits())
    monkeypatch.setattr(Limits, "tuning", Tuning(methods_off=off))

    def polish(chosen, run):
        def guide_with_little_room(most_bytes, usual=chosen.guide):
            guide = usual(most_bytes)
            guide.longest = longest or guide.longest
            return guide

        chosen.guide = guide_with_little_room
        run.ledger.offer(word)
        run.effort_left = 30
        with closing(climb(run)) as steps:
            any(len(run.ledger.best) < best.length + 30 for _ in steps)
        return run.ledger.best

    shorter = on_kernel(kernel, rows, polish, problem if is_exact else None)
    assert len(shorter) < best.length + 30
    assert len(oracles.ends(rows, shorter) - ({None} if is_exact else set())) == 1


@needs("numba")
def test_a_soft_word_learns_its_way_round_a_corner():
    pfa = cs.PFA.from_floor("\n".join(["." * 12, *["#" * 11 + "."] * 11]))
    rows, goal = rows_of(pfa), len(pfa.states) - 1

    def train(chosen, _):
        return finished(aimed(chosen, [goal]).train(range(goal + 1), 12, 2, 100, 0))

    assert oracles.ends(rows, on_kernel("numba", rows, train)) == {goal}
