"""Seeded lists of automata, by name."""

from functools import partial
from itertools import count, islice, product

from structured import controller, huffman_decoder, maze, near_permutation, room

import carefulsync as cs
from carefulsync import families


def synchronizing(n, how_many, **options):
    """The first random automata that have a word, since the others are decided at once."""
    automata = (families.random_pfa(n, seed=seed, **options) for seed in count())
    return list(islice(filter(cs.is_carefully_synchronizing, automata), how_many))


def circuit(states, inputs):
    """A ring in which each of some states waits on an input bit of its own."""
    gates = {q * states // inputs: q for q in range(inputs)}
    return cs.PFA.from_letters(
        {
            bits: [q if q in gates and bits[gates[q]] else (q + 1) % states for q in range(states)]
            for bits in product((0, 1), repeat=inputs)
        }
    )


WORKLOADS = {
    "200 PFAs, 10 states": lambda: synchronizing(10, 200),
    "20 PFAs, 30 states": lambda: synchronizing(30, 20),
    "3 PFAs, 100 states": lambda: synchronizing(100, 3),
    "3 DFAs, 200 states": lambda: synchronizing(200, 3, undefined=0),
    "DFA, 400 states": lambda: [families.random_pfa(400, undefined=0, seed=1)],
    "3 PFAs, 50 states, 4 letters": lambda: synchronizing(50, 3, letters=4),
    "DFA, 100 states, 30 letters": lambda: synchronizing(100, 1, letters=30, undefined=0),
    "DFA, 20 states, 1,000 letters": lambda: synchronizing(20, 1, letters=1000, undefined=0),
    "Circuit, 40 states, 32,768 letters": lambda: [circuit(40, 15)],
    "P_8": lambda: [families.p_series(8)],
    "P_24": lambda: [families.p_series(24)],
    "Černý, 500 states": lambda: [families.cerny(500)],
    "Maze, 127 cells": lambda: [maze(8, seed=1)],
    "Room, 10 by 10": lambda: [room(10, seed=1)],
    "Near-permutation, 25 states": lambda: [near_permutation(25, seed=1)],
    "Controller, 60 states": lambda: [controller(60, seed=1)],
    "Huffman decoder, 4,096 symbols": lambda: [huffman_decoder(4096, seed=1)],
}

STRUCTURED = {
    f"{name}, seed {seed}": partial(build, size, seed)
    for name, build, size in (
        ("Maze", maze, 8),
        ("Room", room, 12),
        ("Near-permutation", near_permutation, 25),
    )
    for seed in (1, 2, 3)
}


def mazes(junctions):
    return [maze(junctions, seed) for seed in range(6)]


REACH = {
    **{f"PFAs, {n} states": partial(synchronizing, n, 5) for n in (400, 500, 600)},
    **{
        f"DFAs, {n} states, 30 letters": partial(synchronizing, n, 3, letters=30, undefined=0)
        for n in (100, 140)
    },
    **{f"Mazes, {2 * j * j - 1} cells": partial(mazes, j) for j in (10, 12, 13, 15)},
    "Rooms, 18 by 18": lambda: [room(18, seed) for seed in range(3)],
    "Controllers, 100 states": lambda: [controller(100, seed) for seed in range(3)],
}


def complete_automata(n):
    """The automata on which the peer, and threads, are compared."""
    return synchronizing(n, 10 if n <= 200 else 5, undefined=0)
