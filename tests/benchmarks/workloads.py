"""Seeded lists of automata, by name."""

from itertools import count, islice, product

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
    "3 PFAs, 60 states": lambda: synchronizing(60, 3),
    "3 PFAs, 100 states": lambda: synchronizing(100, 3),
    "3 DFAs, 200 states": lambda: synchronizing(200, 3, undefined=0),
    "DFA, 400 states": lambda: [families.random_pfa(400, undefined=0, seed=1)],
    "3 PFAs, 50 states, 4 letters": lambda: synchronizing(50, 3, letters=4),
    "3 DFAs, 40 states, 10 letters": lambda: synchronizing(40, 3, letters=10, undefined=0),
    "DFA, 20 states, 1,000 letters": lambda: synchronizing(20, 1, letters=1000, undefined=0),
    "Circuit, 40 states, 32,768 letters": lambda: [circuit(40, 15)],
    "P_8": lambda: [families.p_series(8)],
    "P_20": lambda: [families.p_series(20)],
    "P_24": lambda: [families.p_series(24)],
    "Černý, 200 states": lambda: [families.cerny(200)],
}


def complete_automata(n):
    """The automata on which the peer, and threads, are compared."""
    return synchronizing(n, 10 if n <= 200 else 5, undefined=0)
