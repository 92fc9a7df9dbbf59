"""The classes of automata against their definitions, and their draws against full counts."""

import sys
from collections import Counter
from hashlib import sha256
from itertools import product

import pytest
from hypothesis import given

import carefulsync as cs
from carefulsync.automaton import Table

from support import pfa_of, rows_of, tables

MODELS = ["strongly connected", "eulerian", "circular", "one-cluster"]


def reached(rows, state):
    known = {state}
    for _ in rows[0]:
        known |= {row[q] for row in rows for q in known} - {None}
    return known


def belongs(rows, model, letters=slice(None)):
    states = set(range(len(rows[0])))
    if model in ("circular", "one-cluster"):
        orbits = [[reached([row], q) for q in states] for row in rows[letters] if None not in row]
        shared = [set.intersection(*own) for own in orbits]
        return states in shared if model == "circular" else any(shared)
    leaving = Counter(q for row in rows for q in states if row[q] is not None)
    is_balanced = leaving == Counter(q for row in rows for q in row if q is not None)
    return all(reached(rows, q) == states for q in states) and (model != "eulerian" or is_balanced)


def says(pfa, model):
    return getattr(pfa, "is_" + model.replace(" ", "_").replace("-", "_"))


@pytest.mark.parametrize("model", MODELS)
@given(tables(most_states=4))
def test_a_property_follows_its_definition(model, rows):
    assert says(pfa_of(rows), model) is belongs(rows, model)


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(("n", "letters", "undefined"), [(3, 2, 1), (2, 3, 0), (4, 1, 0)])
def test_a_distribution_against_a_full_count(model, n, letters, undefined):
    """The holes are uniform, and so is the rest once they are given."""
    members = {}
    for rows in product(product([*range(n), None], repeat=n), repeat=letters):
        holes = tuple(q is None for row in rows for q in row)
        if sum(holes) == undefined and None not in rows[0] and belongs(rows, model, slice(1)):
            members.setdefault(holes, []).append(rows)
    chance = {rows: 1 / len(members) / len(own) for own in members.values() for rows in own}
    options, draws = {"letters": letters, "undefined": undefined, "model": model}, 20 * len(chance)
    drawn = (cs.families.random_pfa(n, seed=seed, **options) for seed in range(draws))
    seen = Counter(tuple(map(tuple, rows_of(pfa))) for pfa in drawn)
    assert seen.keys() <= chance.keys()
    chi_square = sum((seen[rows] - draws * p) ** 2 / (draws * p) for rows, p in chance.items())
    assert chi_square < len(chance) + 4 * (2 * len(chance)) ** 0.5


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize(
    ("n", "letters", "undefined"), [(1, 1, 0), (1, 3, 2), (500, 2, 9), (30, 2, 29), (40, 30, 0)]
)
def test_a_draw_lies_in_its_class(model, n, letters, undefined):
    pfa = cs.families.random_pfa(n, letters=letters, undefined=undefined, model=model, seed=1)
    assert says(pfa, model)
    assert sum(row.count(None) for row in rows_of(pfa)) == undefined


@pytest.mark.parametrize(
    ("n", "letters", "digest"),
    [(300, 2, "d25490d63243"), (5000, 2, "ae2f9fbe2ad6"), (6000, 3, "cea8ec16768b")],
)
@pytest.mark.parametrize("has_numpy", [False, True])
def test_a_seed_gives_the_connected_table_of_release_0_4(
    n, letters, digest, has_numpy, monkeypatch
):
    if not has_numpy:
        monkeypatch.setitem(sys.modules, "numpy", None)
    pfa = cs.families.random_pfa(n, letters=letters, model="strongly connected", seed=1)
    assert sha256(repr(Table(pfa).rows).encode()).hexdigest().startswith(digest)
