"""Every strategy against brute force."""

import random
from itertools import product

import pytest
from hypothesis import given, settings, strategies as st

import carefulsync as cs
from carefulsync import families

import oracles
from support import KERNELS, METHODS, checked_length, random_rows, tables, thorough_only


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("every", [23, *thorough_only(1)])
def test_binary_automata_of_up_to_three_states(method, every):
    for n in (1, 2, 3):
        automata = list(product(product([None, *range(n)], repeat=n), repeat=2))
        for rows in automata[:: every if n == 3 else 1]:
            assert checked_length(rows, **method) == oracles.shortest(rows), rows


@pytest.mark.parametrize("method", METHODS)
@given(tables(9), st.data())
def test_subsets_targets_and_exact_words(method, rows, data):
    state = st.integers(0, len(rows[0]) - 1)
    states = data.draw(st.none() | st.lists(state, min_size=1))
    question = states, data.draw(st.none() | state), data.draw(st.booleans())
    assert checked_length(rows, *question, **method) == oracles.shortest(rows, *question)


@pytest.mark.parametrize("method", METHODS)
@settings(max_examples=settings().max_examples // 7 + 1)
@given(st.sampled_from([63, 64, 65, 127, 128, 129, 257]), st.integers(0, 10**6))
def test_sizes_around_word_boundaries(method, n, seed):
    # The letters lead into a few scattered states, which keeps brute force quick.
    rng = random.Random(seed)
    image = [0, n - 1, *rng.sample(range(n), 10)]
    rows = [[rng.choice(image) for _ in range(n)] for _ in range(2)]
    rows[1][rng.randrange(n)] = None
    assert checked_length(rows, **method) == oracles.shortest(rows)


@pytest.mark.parametrize("method", METHODS)
def test_no_word_although_every_pair_merges(method):
    # Letter 0 leaves three states. Each other letter merges two and is undefined at the third.
    rows = [[0, 1, 2, 2], [0, 0, None, None], [None, 1, 1, None], [2, None, 2, None]]
    assert all(oracles.shortest(rows, pair) is not None for pair in product(range(4), repeat=2))
    assert checked_length(rows, **method) is None


@pytest.mark.parametrize("method", METHODS)
def test_a_word_from_a_subset_need_not_extend(method):
    rows = [[1, 2, 5, 4, 5, None]]
    assert checked_length(rows, [1, 3], **method) == 2


@pytest.mark.parametrize("method", METHODS)
def test_the_survivor_of_an_exact_word_may_leave_the_subset(method):
    rows = [[2, 0, 3, 2, 2, 3, 6], [None, None, None, 5, 3, 6, 2]]
    assert checked_length(rows, [1, 2, 3, 6], 6, exact=True, **method) == 2


@pytest.mark.parametrize("method", METHODS)
def test_automata_without_letters(method):
    found = cs.shortest_csw(cs.PFA({"only": {}}), **method)
    assert found
    assert (found.word, found.state) == ((), "only")
    assert cs.shortest_csw(cs.PFA({0: {}, 1: {}}), **method) is None


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("n", [4, 9, 16])
def test_series_with_known_lengths(kernel, n):
    strategy = cs.Bidirectional(kernel=kernel)
    assert cs.shortest_csw(families.cerny(4 * n), strategy=strategy).length == (4 * n - 1) ** 2
    assert cs.shortest_csw(families.wielandt(n), strategy=strategy).length == n * n - 3 * n + 3
    assert cs.shortest_csw(families.p_series(n), strategy=strategy).length == (
        families.p_series_length(n)
    )


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize(("n", "letters"), [(9, 70), (70, 70), (8, 300)])
def test_wide_alphabets(kernel, n, letters):
    rng = random.Random(n)
    rows = random_rows(9, n, letters=letters, undefined=letters)
    rows = [[*row[:n], *(rng.choice(row[:n]) for _ in range(n - 9))] for row in rows]
    rows = [[q if q is None else q % n for q in row] for row in rows]
    strategy = cs.Bidirectional(kernel=kernel)
    assert checked_length(rows, strategy=strategy) == oracles.shortest(rows)


@pytest.mark.parametrize(("n", "seed"), [(10, 0), *thorough_only((12, 0), (12, 1), (12, 2))])
def test_circuit_like_alphabets(n, seed):
    rng = random.Random(seed)
    choices = [((q + 1) % n, rng.choice([q, (q + 2) % n])) for q in range(n)]
    rows = [list(row) for row in product(*choices)]
    assert checked_length(rows) == checked_length(rows, strategy="powerset")


def test_the_papers_method_doubles_and_then_bisects():
    found = cs.shortest_csw(families.p_series(5), strategy="binary", encoding="paper")
    assert [attempt.length for attempt in found.stats.attempts] == [1, 2, 4, 8, 16, 12, 14, 15]


def test_auto_takes_sat_when_given_a_backend():
    stats = cs.shortest_csw(families.cerny(4), backend="minisat22").stats
    assert (stats.strategy, stats.backend) == ("binary", "minisat22")


class Claims:
    name = "claims"

    def __init__(self, word, ruled_out):
        self.word, self.ruled_out = word, ruled_out

    def solve(self, search):
        search.offer(self.word)
        search.rule_out(self.ruled_out)


def test_a_users_strategy_is_held_to_the_rules():
    pfa = families.cerny(3)
    assert cs.shortest_csw(pfa, strategy=Claims([1, 0, 0, 1], 3)).word == tuple("baab")
    with pytest.raises(cs.CarefulSyncError, match="does not synchronize"):
        cs.shortest_csw(pfa, strategy=Claims([0], 0))
    with pytest.raises(cs.CarefulSyncError, match="before it had a proof"):
        cs.shortest_csw(pfa, strategy=Claims([1, 0, 0, 1], 2))
    with pytest.raises(cs.CarefulSyncError, match="ruled it out"):
        cs.shortest_csw(pfa, strategy=Claims([1, 0, 0, 1], 4))
