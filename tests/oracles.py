"""Slow, obvious answers that share no code with the library.

``rows[letter][state]`` is a target or None; in an NFA it is a list of targets.
"""

import heapq
from itertools import combinations, count, product
from math import inf


def ends(rows, word, states=None):
    """Where each state ends up, with None for those that fell off."""
    reached = set()
    for state in range(len(rows[0])) if states is None else states:
        for letter in word:
            state = None if state is None else rows[letter][state]
        reached.add(state)
    return reached


class TooLarge(Exception):
    """Brute force would visit more nodes than it was allowed."""


def least_cost(start, costs, step, accepts):
    """Dijkstra's method. `costs` has pairs of a letter and its cost."""
    order, done = count(), set()
    queue = [(0, next(order), start)]
    while queue:
        spent, _, node = heapq.heappop(queue)
        if accepts(node):
            return spent
        for letter, cost in costs if node not in done else ():
            if (following := step(node, letter)) is not None:
                heapq.heappush(queue, (spent + cost, next(order), following))
        done.add(node)
    return None


def distance(start, letters, step, accepts, most=inf, costs=None):
    if costs is not None:
        return least_cost(start, list(zip(letters, costs, strict=True)), step, accepts)
    known, depth, level = {start}, 0, {start}
    while level:
        if any(accepts(node) for node in level):
            return depth
        level = {step(node, letter) for node in level for letter in letters} - known - {None}
        known |= level
        if len(known) > most:
            raise TooLarge
        depth += 1
    return None


def shortest(rows, states=None, target=None, exact=False):
    def step(subset, row):
        image = frozenset(row[state] for state in subset)
        return image - {None} if exact else None if None in image else image

    start = frozenset(range(len(rows[0])) if states is None else states)
    return distance(start, rows, step, lambda s: len(s) == 1 and target in (None, *s))


def cheapest(rows, costs, states=None, target=None, region=None):
    def step(subset, row):
        image = frozenset(row[q] for q in subset)
        return None if None in image else image

    def accepts(subset):
        return subset <= set(region) if region else len(subset) == 1 and target in (None, *subset)

    start = frozenset(range(len(rows[0])) if states is None else states)
    return distance(start, rows, step, accepts, costs=costs)


def careful_images(rows, states=None):
    """Each set that a careful word leaves, with the length of the shortest such word."""
    level = {frozenset(range(len(rows[0])) if states is None else states)}
    depths, depth = {}, 0
    while level:
        depths |= dict.fromkeys(level, depth)
        images = {frozenset(row[q] for q in subset) for subset in level for row in rows}
        level, depth = {image for image in images if None not in image} - set(depths), depth + 1
    return depths


def proves_no_word(rows, target, states, direction, sets):
    everything = range(len(rows[0]))
    goals = [{q} for q in everything] if target is None else [{target}]
    if direction == "forward":
        needed = [states] + [{row[q] for q in member} for member in sets for row in rows]
        is_closed = all(None in s or any(member <= s for member in sets) for s in needed)
        return is_closed and not any(member <= goal for member in sets for goal in goals)
    needed = goals + [{q for q in everything if row[q] in s} for s in sets for row in rows]
    is_closed = all(not s or any(s <= member for member in sets) for s in needed)
    return is_closed and not any(states <= member for member in sets)


def all_words(rows, length):
    words = product(range(len(rows)), repeat=length)
    return [w for w in words if len(end := ends(rows, w)) == 1 and None not in end]


def nfa_step(images, row, kind):
    if kind == "careful" and any(not row[q] for image in images for q in image):
        return None
    return tuple(frozenset().union(*(row[q] for q in image)) for image in images)


def is_directed(images, kind):
    everything = frozenset().union(*images)
    if kind == "D3":
        return any(all(q in image for image in images) for q in everything)
    return all(image == everything for image in images) and (kind == "D2" or len(everything) == 1)


def directs(rows, word, kind):
    images = tuple(frozenset([q]) for q in range(len(rows[0])))
    for letter in word:
        images = images and nfa_step(images, rows[letter], kind)
    return images is not None and is_directed(images, kind)


def shortest_directing(rows, kind, most=inf):
    start = tuple(frozenset([q]) for q in range(len(rows[0])))
    return distance(
        start, rows, lambda s, row: nfa_step(s, row, kind), lambda s: is_directed(s, kind), most
    )


def paper_formula(rows, length):
    """The paper's groups I, L, T and S, with variables numbered in order of time."""
    n, m = len(rows[0]), len(rows)
    names = [("y", q, 0) for q in range(n)]
    for t in range(1, length + 1):
        names += [("x", a, t) for a in range(m)] + [("y", q, t) for q in range(n)]
    var = {name: number for number, name in enumerate(names, 1)}
    clauses = [{var["y", q, 0]} for q in range(n)]
    clauses += [{-var["y", p, length], -var["y", q, length]} for p, q in combinations(range(n), 2)]
    for t in range(1, length + 1):
        clauses.append({var["x", a, t] for a in range(m)})
        clauses += [{-var["x", a, t], -var["x", b, t]} for a, b in combinations(range(m), 2)]
        for a, q in product(range(m), range(n)):
            moved = set() if rows[a][q] is None else {var["y", rows[a][q], t]}
            clauses.append({-var["y", q, t - 1], -var["x", a, t]} | moved)
    return sorted(map(sorted, clauses))


def uio_length(rows, state, others, costs=None):
    """A node is where the state has gone, and where the others are that have answered alike."""

    def step(node, row):
        if any(row[q] is None for q in (node[0], *node[1])):
            return None
        target, output = row[node[0]]
        return target, frozenset(row[q][0] for q in node[1] if row[q][1] == output)

    return distance(
        (state, frozenset(others) - {state}), rows, step, lambda node: not node[1], inf, costs
    )


def plan_cost(rows, start, target, costs):
    """Value iteration over all sets of states."""
    states = range(len(rows[0]))
    sets = [frozenset(c) for size in states for c in combinations(states, size + 1)]
    value, before = {frozenset([target]): 0}, None
    while value != before:
        before = dict(value)
        for node, (row, cost) in product(sets, zip(rows, costs, strict=True)):
            if all(row[q] for q in node):
                outputs = {row[q][1] for q in node}
                parts = [frozenset(row[q][0] for q in node if row[q][1] == x) for x in outputs]
                own = cost + max(value.get(part, inf) for part in parts)
                value[node] = min(value.get(node, inf), own)
    return None if value.get(frozenset(start), inf) == inf else value[frozenset(start)]


def identifying_length(rows, may_merge, states=None, most=inf, costs=None):
    """The length of a shortest homing word or, if states may not merge, a distinguishing one.

    A node is the groups of states that the outputs so far leave possible.
    """

    def step(groups, row):
        parts = {}
        for number, group in enumerate(groups):
            for q in group:
                if row[q] is None:
                    return None
                parts.setdefault((number, row[q][1]), []).append(row[q][0])
        if not may_merge and any(len(set(part)) < len(part) for part in parts.values()):
            return None
        return frozenset(map(frozenset, parts.values()))

    start = frozenset([frozenset(range(len(rows[0])) if states is None else states)])
    return distance(start, rows, step, lambda groups: max(map(len, groups)) == 1, most, costs)
