"""Short words, and deciding whether there is any."""

import math
import threading

import attrs
import pytest
from hypothesis import given, strategies as st

import carefulsync as cs
from carefulsync import families
from carefulsync.algorithms.heuristics import sparse_beam_search
from carefulsync.algorithms.schedules.shortening import short_word_steps
from carefulsync.automaton import Table
from carefulsync.core.limits import Limits
from carefulsync.core.problem import careful_problem
from carefulsync.core.tuning import Tuning

import clocks
import oracles
from benchmarks import structured
from support import (
    KERNELS,
    checked_length,
    needs,
    on_kernel,
    pfa_of,
    python,
    questions,
    random_rows,
    tables,
    thorough,
)

pytestmark = pytest.mark.filterwarnings("ignore::carefulsync.SlowSearchWarning")


@given(tables(8))
def test_deciding_and_short_words_agree_with_brute_force(rows):
    length, found = oracles.shortest(rows), cs.short_csw(pfa_of(rows))
    assert (
        cs.is_carefully_synchronizing(pfa_of(rows)) == (length is not None) == (found is not None)
    )
    if found is not None:
        assert oracles.ends(rows, found.word) == {found.state}
        assert found.lower_bound <= length <= found.length


@pytest.mark.parametrize("n", [600, 3500])
def test_short_words_of_large_automata(n):
    pfa = families.random_pfa(n, undefined=0, seed=1)
    found = cs.short_csw(pfa)
    assert pfa.is_csw(found.word)
    assert not found.is_shortest


def test_a_large_automaton_with_two_closed_parts_has_no_word():
    rows = [row + [q + 60 for q in row] for row in random_rows(60, 1, undefined=0)]
    assert not cs.is_carefully_synchronizing(pfa_of(rows))
    assert checked_length(rows) is None
    assert checked_length(rows, strategy="binary") is None


def test_deciding_does_not_need_the_long_word():
    assert cs.is_carefully_synchronizing(families.cerny(400))


@pytest.mark.parametrize("kernel", KERNELS)
@given(questions(10), st.sampled_from([0, 0.001, 1]), st.sampled_from([0, 100]))
def test_the_searches_for_large_automata_on_small_ones(
    monkeypatch, kernel, question, effort, dense
):
    monkeypatch.setattr(Limits, "tuning", Tuning(large_states=0, most_dense_states=dense))
    monkeypatch.setattr(sparse_beam_search, "_PATIENT_LEVELS", 1)
    monkeypatch.setattr(sparse_beam_search, "_PATIENT_SETS", 0)
    rows, states, target, _ = question
    problem = careful_problem(len(rows[0]), Table(pfa_of(rows)).rows, states, target)
    length = oracles.shortest(rows, states, target)

    def decide(run):
        sum(short_word_steps(run.kernel, run.ledger, effort))
        return run.ledger

    ledger = on_kernel(decide, problem, kernel)
    assert (ledger.is_impossible, ledger.best is None) == (length is None,) * 2
    assert length is None or ledger.lower_bound <= length


@thorough
def test_a_word_where_every_set_is_reached():
    pfa = families.rystsov(41)
    assert pfa.is_csw(cs.short_csw(pfa, max_memory=300 << 20))
    with pytest.raises(cs.LimitReached) as reached:
        cs.shortest_csw(pfa, max_length=3)
    assert pfa.is_csw(reached.value.best)


@thorough
def test_memory_is_linear_in_the_table():
    pfa = families.random_pfa(45_000, undefined=0, seed=1)
    assert pfa.is_csw(cs.short_csw(pfa, effort=0.1, max_memory=64 << 20))
    assert cs.is_carefully_synchronizing(pfa, max_memory=64 << 20)
    with pytest.raises(cs.LimitReached, match="max_memory") as reached:
        cs.shortest_csw(pfa, max_memory=64 << 20)
    assert pfa.is_csw(reached.value.best)


def test_effort_buys_shorter_words():
    automata = [families.random_pfa(600, undefined=0, seed=seed) for seed in range(3)]
    little, much = (sum(cs.short_csw(a, effort=e).length for a in automata) for e in (0.001, 2))
    assert much < little
    for effort in (0, -1, math.inf, "high"):
        with pytest.raises(ValueError, match="effort must be"):
            cs.short_csw(automata[0], effort=effort)
    with pytest.raises(ValueError, match="unless there is a timeout"):
        cs.short_csw(automata[0], effort=math.inf, timeout=math.inf)


@pytest.mark.parametrize("build", [structured.maze, structured.room])
def test_more_effort_is_never_worse_and_threads_change_nothing(build):
    pfa = build(9 if build is structured.maze else 16, 1)
    words = [cs.short_csw(pfa, effort=effort, threads=1) for effort in (0.01, 0.3, 1, 2, 6)]
    lengths = [found.length for found in words]
    assert lengths == sorted(lengths, reverse=True)
    assert lengths[-1] < lengths[0]
    assert cs.short_csw(pfa, effort=6, threads=3).word == words[-1].word


@needs("numba")
@thorough
def test_the_word_does_not_depend_on_what_was_loaded_before(fast):
    program = f"""
        import carefulsync as cs
        pfa = cs.PFA({structured.room(26, 1).to_dict()})
        print(len({{cs.short_csw(pfa, effort=2).word for _ in range(2)}}))
    """
    assert python(program) == "1\n"


@given(questions(9), st.sampled_from([0.1, 1, 4, math.inf]), st.data())
def test_short_words_into_a_region(question, effort, data):
    rows, states, *_ = question
    region = data.draw(st.sets(st.integers(0, len(rows[0]) - 1), min_size=1))
    seen, options = [], {"states": states, "effort": effort, "timeout": 10**4}
    with clocks.ticking():
        found = cs.short_word_into(pfa_of(rows), region, progress=seen.append, **options)
    lengths = [d for image, d in oracles.careful_images(rows, states).items() if image <= region]
    assert (found is None) == (not lengths)
    if found is not None:
        assert found.ends == oracles.ends(rows, found.word, states) <= region
        assert found.lower_bound <= min(lengths) <= found.length == seen[-1].upper
        assert found.is_shortest or effort < math.inf


def test_endless_effort_returns_its_best_word_at_the_timeout(monkeypatch):
    # While the clock stands still, the proof would never have used up its share of the time.
    monkeypatch.setattr("carefulsync.algorithms.schedules.proving._PROOF_SHARE", 0)
    pfa, seen, threads = structured.room(24, 1), [], threading.enumerate()
    first = cs.short_csw(pfa).length
    with clocks.time_runs_out_when(lambda: seen and (seen[-1].upper or first) < first):
        found = cs.short_csw(pfa, effort=math.inf, timeout=100, threads=2, progress=seen.append)
    uppers = [bounds.upper for bounds in seen if bounds.upper]
    assert pfa.is_csw(found)
    assert uppers == sorted(uppers, reverse=True)
    assert uppers[0] > uppers[-1] == found.length > found.lower_bound
    assert threading.enumerate() == threads


def test_the_farthest_states_bound_a_word_beyond_the_table_of_pairs():
    corridor = cs.PFA.from_floor("." * 3000)
    found = cs.short_word_into(corridor, [(0, 2000)], effort=0.5, max_memory=30 << 20)
    # One end is 2,000 cells from the goal, and the two ends need longer to arrive together.
    assert 2000 < found.lower_bound <= 3998 <= found.length
    assert cs.short_csw(corridor, effort=0.5, max_memory=30 << 20).lower_bound >= 1500


@thorough
def test_a_word_into_a_region_where_every_set_is_reached():
    pfa = families.rystsov(30)
    assert cs.short_word_into(pfa, [0, 1], effort=0.1, max_memory=100 << 20).ends <= {0, 1}


@pytest.mark.parametrize("kernel", KERNELS)
def test_beams_try_only_the_letters_that_a_state_allows(kernel):
    pfa, starts, region = structured.fetching(5)
    problem = careful_problem(len(pfa.states), Table(pfa).rows, range(len(starts)))
    problem = attrs.evolve(problem, goals=(sum(1 << pfa.states.index(q) for q in region),))

    def shorten(run):
        sum(short_word_steps(run.kernel, run.ledger, 1))
        return run.kernel.branching, [pfa.alphabet[letter] for letter in run.ledger.best]

    branching, word = on_kernel(shorten, problem, kernel)
    assert (branching, len(pfa.alphabet)) == (6, 130)
    assert pfa.image(word, states=starts) <= set(region)
    # The robot must enter 24 cells and grab at each.
    assert 48 < len(word) < 1.5 * 48
