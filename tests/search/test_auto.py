"""What `auto` settles automata with structure by, with lengths from independent methods."""

import itertools
import random

import pytest

import carefulsync as cs
from carefulsync import families

from benchmarks import structured
from support import checked_length, needs, pfa_of, random_rows, rows_of, thorough_only


@needs("numba")
@pytest.mark.parametrize(("side", "seed"), [(6, 1), *thorough_only((7, 1))])
def test_a_maze_is_settled_by_distances(fast, side, seed):
    maze = structured.maze(side, seed)
    found = cs.shortest_csw(maze, threads=1)
    assert found.stats.method.split()[-1] in ("distances", "cores", "search")
    assert found.length == cs.shortest_csw(maze, strategy="binary").length
    assert cs.shortest_csw(maze, threads=2).word == found.word


@needs("numba")
@pytest.mark.parametrize("seed", range(2))
def test_a_maze_with_little_memory(fast, seed):
    maze = structured.maze(6, seed)
    assert cs.shortest_csw(maze, max_memory=2 << 20).length == cs.shortest_csw(maze).length


@needs("numba")
def test_a_maze_of_200_cells_is_settled_by_cores(fast):
    maze = structured.maze(10, 1)
    found = cs.shortest_csw(maze)
    assert found.stats.method == "learned cores"
    backwards = cs.PFA(dict(reversed(maze.to_dict().items())))
    assert cs.shortest_csw(backwards, max_memory=30 << 20).length == found.length


@needs("numba")
def test_a_near_permutation_is_settled_by_the_bit_table(fast):
    pfa = structured.near_permutation(17, 1)
    found = cs.shortest_csw(pfa)
    assert (found.stats.strategy, found.stats.method) == ("powerset", "bit table")
    assert found.length == cs.shortest_csw(pfa, strategy="powerset").length


@pytest.mark.parametrize("strategy", ["auto", "binary"])
def test_two_closed_halves_under_many_letters(strategy):
    halves = [row + [q + 150 for q in row] for row in random_rows(150, 1, letters=40, undefined=0)]
    assert checked_length(halves, strategy=strategy, max_memory=200 << 20) is None


def test_halves_that_every_letter_swaps():
    rows = [[q + 40 for q in row] + row for row in random_rows(40, 1, letters=12, undefined=0)]
    assert checked_length(rows, max_memory=100 << 20) is None


def test_a_decoders_word_ends_in_its_root():
    decoder = structured.huffman_decoder(3000, 1)
    found = cs.shortest_csw(decoder, max_memory=200 << 20)
    assert found.length == cs.shortest_csw(decoder, target=found.state).length
    assert found.state == ""


def test_a_long_narrow_search_under_any_names():
    order = random.Random(1).sample(range(120), 120)
    rows = [[order.index(row[q]) for q in order] for row in rows_of(families.cerny(120))]
    assert cs.shortest_csw(pfa_of(rows), max_memory=200 << 20).length == 119**2


def test_the_closing_search_is_left_when_the_sets_repeat():
    # A robot in a ring of six rooms, each with a window that it must close and then lock.
    windows = list(itertools.product(range(3), repeat=6))

    def step(letter, room, state):
        if letter < 2:
            return (room + 1 - 2 * letter) % 6, state
        after = state[room] + (state[room] == letter - 2)
        return room, (*state[:room], after, *state[room + 1 :])

    states = list(itertools.product(range(6), windows))
    pfa = cs.PFA({q: {letter: step(letter, *q) for letter in range(4)} for q in states})
    found = cs.shortest_word_into(pfa, [(room, (2,) * 6) for room in range(6)])
    assert found.length == 3 * 6 - 1
    assert found.stats.method != "closing search"


@pytest.mark.parametrize("n", [300, 3000])
def test_an_exact_word_whose_sets_shrink_quickly_is_found_by_plain_search(n):
    rng = random.Random(n)
    rows = [[rng.choice([None, rng.randrange(n)]) for _ in range(n)] for _ in "ab"]
    found = cs.shortest_exact_word(pfa_of(rows))
    assert found.stats.method == "breadth-first search"
    level = {frozenset(range(n))}
    for _ in range(found.length):
        assert all(len(states) != 1 for states in level)
        level = {frozenset(row[q] for q in states) - {None} for states in level for row in rows}
    assert found.ends in level
