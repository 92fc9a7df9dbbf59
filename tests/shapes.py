"""Seeded tables of many shapes, and small questions about them with answers by brute force.

``rows[letter][state]`` is a target or None.
"""

import random
from functools import cache

import attrs

import carefulsync as cs
from carefulsync.runtime.forks import cached_property

import oracles
from support import pfa_of

KINDS = ("careful", "careful", "exact", "region", "rank")


def loose(n, rng):
    return [rng.choices(range(n), k=n) for _ in range(rng.choice([2, 2, 3]))]


def permutations(n, rng):
    return [rng.sample(range(n), n) for _ in range(2)]


def near_permutation(n, rng):
    a, b = permutations(n, rng)
    return [a, [b[1], *b[1:]]]


def half_defined(n, rng):
    return [[rng.choice([None, q]) for q in row] for row in loose(n, rng)]


def rare_merge(n, rng):
    """Any two states can merge, but the letter that does it is defined at only three."""
    return [*permutations(n, rng), [0, 0, 2, *[None] * (n - 3)]]


def chain(n, rng):
    return [[max(q - 1, 0) for q in range(n)]]


def cerny(n, rng):
    return [[*range(1, n), 0], [1, *range(1, n)]]


def floor(n, rng):
    """A robot in a winding room, which it leaves through a gap if it is careless."""
    moves, cells = [(0, 1), (1, 0), (0, -1), (-1, 0)], {(0, 0): 0}
    x = y = 0
    while len(cells) < n:
        dx, dy = rng.choice(moves)
        x, y = x + dx, y + dy
        cells.setdefault((x, y), len(cells))
    return [[cells.get((x + dx, y + dy), q) for (x, y), q in cells.items()] for dx, dy in moves]


def closed_halves(n, rng):
    return [row + [q + n // 2 for q in row] for row in loose(n // 2, rng)]


def swapped_halves(n, rng):
    return [[q + n // 2 for q in row] + row for row in loose(n // 2, rng)]


def with_a_trap(n, rng):
    """State 0 never leaves, and the first letter brings some states to it."""
    return [[0, *row[1:]] for row in loose(n, rng)]


def one_way(n, rng):
    """States only move on toward the last few, which stay. So an early letter can be a mistake."""
    ends = max(n - rng.randint(2, 4), 1)
    onward = [range(q + 1, min(q + 5, n)) if q < ends else [q] for q in range(n)]
    return [list(map(rng.choice, onward)) for _ in range(3)]


#: A rotation and an exchange, which between them give every permutation of eight states.
SYMMETRIC_8 = [[*range(1, 8), 0], [1, 0, *range(2, 8)]]
SHAPES = [
    *(loose, permutations, near_permutation, half_defined, rare_merge, chain, cerny, floor),
    *(closed_halves, swapped_halves, with_a_trap, one_way),
]
#: The largest size of a shape that reaches most sets, and of any other.
_MOST_DENSE, _MOST_SPARSE = 10, 17


@attrs.frozen(slots=False)
class Question:
    rows: list
    #: The name of the function that answers it, and the arguments.
    function: str
    options: dict

    @cached_property
    def length(self):
        states, region, rank = map(self.options.get, ("states", "region", "rank"))
        if self.function in ("shortest_csw", "shortest_exact_word"):
            is_exact = self.function == "shortest_exact_word"
            return oracles.shortest(self.rows, states, self.options["target"], is_exact)
        depths = oracles.careful_images(self.rows, states)
        most = rank or min(map(len, depths))
        goals = [d for s, d in depths.items() if (s <= region if region else len(s) <= most)]
        return min(goals, default=None)

    def ask(self, **options):
        # A fixed budget gives the search the same course on every machine.
        options = {"max_memory": 1 << 30, "threads": 1} | self.options | options
        return getattr(cs, self.function)(pfa_of(self.rows), **options)


@cache
def small_question(seed, kinds=KINDS):
    rng = random.Random(seed)
    shape = rng.choice([*SHAPES, loose, loose, loose, near_permutation, floor, one_way])
    is_dense = shape in (permutations, near_permutation, rare_merge, cerny)
    rows = shape(rng.randint(4, _MOST_DENSE if is_dense else _MOST_SPARSE), rng)
    n, kind = len(rows[0]), rng.choice(kinds)
    for _ in range(rng.choice([0, 0, 1, 2]) + (kind == "exact")):
        rows[-rng.randrange(1, len(rows) + 1)][rng.randrange(n)] = None
    states = rng.choice([None, set(rng.choices(range(n), k=rng.choice([2, 4, n, n])))])
    function, options = {
        "careful": ("shortest_csw", {"target": rng.choice([None, rng.randrange(n)])}),
        "exact": ("shortest_exact_word", {"target": rng.choice([None, rng.randrange(n)])}),
        "region": ("shortest_word_into", {"region": set(rng.choices(range(n), k=n // 2))}),
        "rank": ("shortest_compressing_word", {"rank": rng.choice([None, 2, 3, n - 1])}),
    }[kind]
    return Question(rows, function, {"states": states, **options})
