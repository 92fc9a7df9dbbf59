"""Seeded automata that are not random."""

import heapq
import random
from itertools import product

import carefulsync as cs

MOVES = {"N": (0, -1), "E": (1, 0), "S": (0, 1), "W": (-1, 0)}


def robot(cells):
    """A blind robot, which stays where it is when it walks into a wall."""
    return cs.PFA(
        {
            (x, y): {
                way: (x + dx, y + dy) if (x + dx, y + dy) in cells else (x, y)
                for way, (dx, dy) in MOVES.items()
            }
            for x, y in sorted(cells)
        }
    )


def neighbours(cell, step=1):
    return [(cell[0] + step * dx, cell[1] + step * dy) for dx, dy in MOVES.values()]


def maze(junctions, seed):
    """Winding corridors without loops, between junctions × junctions points: 2j² - 1 cells."""
    rng, unvisited = random.Random(seed), set(product(range(0, 2 * junctions, 2), repeat=2))
    cells = set()

    def dig(cell):
        unvisited.remove(cell)
        cells.add(cell)
        for other in rng.sample(neighbours(cell, 2), 4):
            if other in unvisited:
                cells.add(((cell[0] + other[0]) // 2, (cell[1] + other[1]) // 2))
                dig(other)

    dig((0, 0))
    return robot(cells)


def room(side, seed):
    """A square floor, a fifth of it blocked. The largest connected part counts."""
    squares = list(product(range(side), repeat=2))
    free = set(random.Random(seed).sample(squares, len(squares) * 4 // 5))

    parts = []
    while free:
        part = more = {min(free)}
        while more := {near for own in more for near in neighbours(own) if near in free} - part:
            part = part | more
        parts.append(part)
        free -= part
    return robot(max(parts, key=len))


def near_permutation(n, seed):
    """Two random permutations, in one of which two states share a target."""
    rng = random.Random(seed)
    a, b = (rng.sample(range(n), n) for _ in "ab")
    return cs.PFA.from_letters({"a": a, "b": [b[1], *b[1:]]})


def controller(n, seed):
    """Eight inputs, most of which a state ignores, while the others move it a little."""
    rng = random.Random(seed)
    onward = [rng.randrange(8) for _ in range(n)]

    def step(letter, q):
        moves = rng.randint(-6, 6) if rng.random() < 0.3 else 0
        return (q + (1 if onward[q] == letter else moves)) % n

    return cs.PFA.from_letters({a: [step(a, q) for q in range(n)] for a in range(8)})


def huffman_decoder(symbols, seed):
    """For weights that fall off as Zipf's law has it."""
    rng = random.Random(seed)
    trees = sorted((rng.uniform(1, 3) / rank, [""]) for rank in range(1, symbols + 1))
    while len(trees) > 1:
        (light, zeros), (heavy, ones) = heapq.heappop(trees), heapq.heappop(trees)
        heapq.heappush(trees, (light + heavy, ["0" + w for w in zeros] + ["1" + w for w in ones]))
    return cs.PFA.from_prefix_code(trees[0][1])


def two_halves(n, letters, seed):
    """Random letters, none of which leads from one half of the states to the other."""
    half = cs.families.random_pfa(n // 2, letters=letters, undefined=0, seed=seed).to_dict()
    return cs.PFA(
        {(side, q): {a: (side, t) for a, t in half[q].items()} for side in (0, 1) for q in half}
    )


def fetching(side, reach=0, is_clumsy=False):
    """A robot in a corner must fetch an object from an unknown cell, and put it down at home.

    As in planning benchmarks, each action at each cell is a letter of its own. A grab takes the
    object from within a reach, and a clumsy one drops what is held. Also gives the start states and
    the region.
    """
    cells = list(product(range(side), repeat=2))
    moves = [(cell, to) for cell in cells for to in neighbours(cell) if to in cells]

    def step(state, letter):
        (place, thing), (cell, action) = state, letter
        if cell != place:
            return None
        if action not in ("grab", "put"):
            return action, thing
        if thing == "held":
            return place, place if action == "put" or is_clumsy else thing
        is_near = max(abs(a - b) for a, b in zip(place, thing, strict=True)) <= reach
        return place, "held" if action == "grab" and is_near else thing

    starts = [(cells[0], thing) for thing in cells]
    pfa = cs.PFA.from_function(step, starts, [*moves, *product(cells, ["grab", "put"])])
    return pfa, starts, [(place, cells[0]) for place in cells]


def all_mazes():
    """Every maze of 3 by 3 cells with thin walls, with every exit and every cell that can reach it.

    One word must lead out of them all. A state is the gaps in the walls, a cell and the exit.
    """
    cells = list(product(range(3), repeat=2))
    walls = [{cell, to} for cell in cells for to in neighbours(cell) if cell < to and to in cells]
    ways = {
        (cell, to): walls.index({cell, to}) for cell in cells for to in cells if {cell, to} in walls
    }

    def moved(gaps, cell, move):
        to = cell[0] + MOVES[move][0], cell[1] + MOVES[move][1]
        return to if gaps >> ways.get((cell, to), len(walls)) & 1 else cell

    def step(state, move):
        cell = state != "out" and moved(*state[:2], move)
        return (state[0], cell, state[2]) if cell and cell != state[2] else "out"

    starts = []
    for gaps, way_out in product(range(1 << len(walls)), cells):
        for cell in (reached := [way_out]):
            reached += sorted({moved(gaps, cell, move) for move in MOVES} - set(reached))
        starts += [(gaps, cell, way_out) for cell in reached[1:]]
    return cs.PFA.from_function(step, starts, MOVES), None, ["out"]
