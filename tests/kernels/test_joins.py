"""The two kernels against each other, and against plain loops."""

import random
from functools import cache, reduce
from itertools import product
from operator import and_

import pytest

import carefulsync as cs
from carefulsync.automaton import Table
from carefulsync.core.bitsets import mask_of, members
from carefulsync.core.limits import Limits
from carefulsync.core.problem import careful_problem
from carefulsync.core.tuning import Tuning

from support import KERNELS, checked_length, needs, on_kernel, pfa_of, random_rows


def inclusions(inners, outers, n):
    """Each pair of a list of states and a mask that holds them all."""
    digits = "".join(f"{outer:0{n}b}" for outer in reversed(outers))
    holders = [int(digits[n - 1 - q :: n], 2) for q in range(n)]
    return [
        (i, j)
        for i, inner in enumerate(inners)
        for j in members(reduce(and_, (holders[q] for q in inner)))
    ]


@needs("numba")
@pytest.mark.parametrize("n", [127, 128, 129])
def test_the_kernels_agree(n):
    rows = random_rows(n, n, undefined=0)
    python, numba = (cs.Bidirectional(kernel=kernel) for kernel in ("python", "numba"))
    assert checked_length(rows, strategy=python) == checked_length(rows, strategy=numba)


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("n", [20, 64, 130, 300])
def test_a_large_join_finds_exactly_the_inclusions(kernel, n, monkeypatch):
    monkeypatch.setattr(Limits, "tuning", Tuning(work_per_join=1 << 36 if n < 100 else 1 << 18))
    rng = random.Random(n)
    outers = [rng.getrandbits(n) & rng.getrandbits(n) | 1 for _ in range(2500)]
    inners = [sum(1 << q for q in rng.sample(range(n), 9)) for _ in range(4000)]
    inners[::40] = [outer & rng.getrandbits(n) | 1 for outer in outers[:100]]
    expected = inclusions([[q for q in range(n) if x >> q & 1] for x in inners], outers, n)
    problem = careful_problem(n, [tuple(range(n))])

    def join(k):
        pairs = k.inclusions(k.pack(inners), k.pack(outers), len(expected) + 1, lambda: None)
        assert sorted(pairs) == expected

    on_kernel(lambda run: join(run.kernel), problem, kernel)


@cache
def skewed_sets(n, common, has_a_rare_set):
    """Small sets that mostly keep to some common states, large ones, and their inclusions."""
    rng = random.Random(n)
    outers = [rng.getrandbits(n) & rng.getrandbits(n) | 1 for _ in range(40_000)]
    states = rng.sample(range(n), n)
    weights = [1 / (3 + rank) for rank in range(common)]
    inners = [{*rng.choices(states[:common], weights, k=14), rng.randrange(n)} for _ in range(9000)]
    inners += [states[-3:]] * has_a_rare_set
    return list(map(mask_of, inners)), outers, inclusions(inners, outers, n)


@needs("numba")
@pytest.mark.parametrize("sketches", [None, "suit", "mislead", "are empty"])
@pytest.mark.parametrize(("n", "common"), [(200, 40), (300, 110), (600, 170)])
def test_a_join_with_several_indexes_finds_exactly_the_inclusions(monkeypatch, n, common, sketches):
    work, hits = 1 << (22 if n == 300 else 36), 1e-3 if sketches == "mislead" else 100
    tuning = Tuning(
        words_per_index=1 << 17,
        work_per_join=work,
        sketched_sets=1,
        sketched_share=0.85,
        sketch_hits=hits,
    )
    monkeypatch.setattr(Limits, "tuning", tuning)
    inners, outers, expected = skewed_sets(n, common, sketches == "are empty")
    assert len(expected) > 20
    problem = careful_problem(n, [tuple(range(n))])

    def join(k):
        small, large = k.pack(inners), k.pack(outers)
        small.is_merged = sketches is not None
        assert sorted(k.inclusions(small, large, len(expected) + 1, lambda: None)) == expected
        assert len(some := k.inclusions(small, large, 20, lambda: None)) == 20
        assert len(set(some) & set(expected)) == 20

    if sketches == "suit":
        monkeypatch.delattr("carefulsync.kernels.compiled.sets.sketches.pairs_inside")
    on_kernel(lambda run: join(run.kernel), problem, "numba")


@needs("numba")
def test_a_level_that_is_made_again_from_its_survivors_is_the_same(monkeypatch):
    monkeypatch.setattr(Limits, "tuning", Tuning(remembered_sets=100))
    survivors = {}

    def deepest_level(seed, survivors):
        def deepen(run):
            level = run.kernel.pack(run.problem.goals)
            for _ in range(12):
                level = run.kernel.pruned_step(level, False, survivors)
            return [(level.mask(i), level.origins[i]) for i in range(len(level))]

        problem = careful_problem(90, Table(pfa_of(random_rows(90, seed))).rows)
        return on_kernel(deepen, problem, "numba")

    for seed in (1, 2, 1, 2):
        assert deepest_level(seed, survivors) == deepest_level(seed, None)
    assert len(survivors) == 24

    # Bits that were meant for other sets, or for these in another order, are not believed.
    for change in (lambda bits: bits[:32] + bits[:31:-1], lambda bits: bits[:40]):
        changed = {name: change(bits) for name, bits in survivors.items()}
        assert deepest_level(2, changed) == deepest_level(2, None)


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("forward", [True, False])
@pytest.mark.parametrize("n", [500, 777])
def test_a_step_of_many_large_sets(kernel, forward, n):
    rows, rng = random_rows(n, n, undefined=9), random.Random(n)
    sets = [set(rng.sample(range(n), rng.randint(1, 60))) for _ in range(700)]
    expected = {}
    for origin, (row, states) in enumerate(product(rows, sets)):
        moved = {row[q] for q in states} if forward else {q for q in range(n) if row[q] in states}
        if moved and None not in moved:
            expected.setdefault(sum(1 << q for q in moved), origin)
    problem = careful_problem(n, Table(pfa_of(rows)).rows)

    def step(k):
        batch = k.step(
            k.pack([sum(1 << q for q in s) for s in sets]), forward, k.remember(k.pack([]))
        )
        assert {batch.mask(i): batch.origins[i] for i in range(len(batch))} == expected

    on_kernel(lambda run: step(run.kernel), problem, kernel)
