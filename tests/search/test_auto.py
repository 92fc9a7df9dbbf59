"""What `auto` settles automata with structure by, with lengths from independent methods."""

import random

import pytest

import carefulsync as cs
from carefulsync import families

from benchmarks import structured
from support import checked_length, needs, pfa_of, random_rows, rows_of


@needs("numba")
@pytest.mark.parametrize("seed", range(2))
def test_a_maze_is_settled_by_distances(fast, seed):
    maze = structured.maze(6, seed)
    found = cs.shortest_csw(maze, threads=1)
    assert found.stats.method in ("triple distances", "beam search")
    assert found.length == cs.shortest_csw(maze, strategy="binary").length
    assert cs.shortest_csw(maze, threads=2).word == found.word


@needs("numba")
@pytest.mark.parametrize("seed", range(2))
def test_a_maze_with_little_memory(fast, seed):
    maze = structured.maze(6, seed)
    assert cs.shortest_csw(maze, max_memory=2 << 20).length == cs.shortest_csw(maze).length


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
