"""Each half of the rank split on its own, against the images of every set under every word."""

import itertools
import random

import pytest

from carefulsync.core.bitsets import mask_of
from carefulsync.core.problem import careful_problem
from carefulsync.kernels.closing import Sieve
from carefulsync.kernels.words import count_words, spell, strides

from support import KERNELS, needs, on_kernel

#: The states, the letters, the undefined transitions, the sets, and the letters at each position.
#: They cross the limits of a word of states, a vector of sets and words, and a counter.
SHAPES = [
    (6, 2, 1, 3, [2, 2, 1, 2, 1]),
    (9, 3, 0, 5, [1, 3, 2, 2]),
    (12, 2, 2, 20, []),
    (40, 2, 3, 530, [2, 2]),
    (64, 5, 6, 9, [2, 1, 5, 3, 1, 1]),
    (30, 600, 900, 2, [600]),
    (20, 2, 0, 2, [2] * 10),
    (256, 2, 1, 4, [2, 2, 2, 1]),
    (400, 3, 0, 3, [3, 2]),
]


def case(shape):
    """A problem, some sets, a pattern, and each careful image by its set and its word."""
    size, letters, undefined, count, choices = shape
    rng = random.Random(str(shape))
    rows = [rng.choices(range(size), k=size) for _ in range(letters)]
    for _ in range(undefined):
        rng.choice(rows)[rng.randrange(size)] = -1
    sets = [rng.sample(range(size), rng.randint(1, size * 3 // 4)) for _ in range(count)]
    pattern = [range(first := rng.randint(0, letters - n), first + n) for n in choices]
    images = {}
    for (i, states), word in itertools.product(enumerate(sets), itertools.product(*pattern)):
        for letter in word:
            states = {-1} if -1 in states else {rows[letter][q] for q in states}
        if -1 not in states:
            images[i, word] = mask_of(states)
    return careful_problem(size, list(map(tuple, rows))), list(map(mask_of, sets)), pattern, images


def some_sizes(images):
    sizes = sorted({image.bit_count() for image in images.values()})
    return {1, *sizes[:: len(sizes) // 5 + 1], sizes[-1], sizes[-1] + 1, 4 * sizes[-1]}


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("shape", SHAPES, ids=str)
def test_the_listing_gives_the_small_images(kernel, shape, monkeypatch):
    problem, sets, pattern, images = case(shape)
    if kernel == "numba":
        import numpy as np

        # Code that reads before its array then finds an empty or a full set, and not what was left.
        target = "carefulsync.kernels.compiled.sets.listing.aligned"
        fills = itertools.cycle([0, 2**64 - 1])
        monkeypatch.setattr(target, lambda size: np.full(size + 64, next(fills), np.uint64)[64:])

    def check(kernel, below, group, work):
        listing, listed, place = kernel.listing(kernel.pack(sets), pattern, group), [], 0
        while place < listing.end:
            ids, place, _ = listing.run(place, below, work)
            listed.append(ids)
        found = [(n % len(sets), spell(n // len(sets), pattern)) for ids in listed for n in ids]
        small = [key for key, image in images.items() if image.bit_count() < below]
        # A compiled counter may take a set that has lost very many states for a small one.
        shrunk = {key for key in images if sets[key[0]].bit_count() - images[key].bit_count() > 127}
        excused = shrunk - {*small}
        assert sorted(key for key in found if key not in excused) == small
        made, again = (listing.sets(listed, lambda: None) for _ in range(2))
        assert list(made.origins) == list(again.origins)
        masks = {made.mask(i) for i in range(len(made))}
        for i, n in enumerate(made.origins):
            assert made.mask(i) == images[n % len(sets), spell(n // len(sets), pattern)]
        for image in {images[key] for key in small} - masks:
            assert any(not mask & ~image for mask in masks)

    def each(run):
        ways = itertools.cycle([(8192, 10**5), (2, 10**5), (520, 1), (8192, 50)])
        for below, way in zip(some_sizes(images), ways, strict=False):
            check(run.kernel, below, *way)

    on_kernel(each, problem, kernel)


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("shape", SHAPES, ids=str)
def test_the_refutation_misses_no_large_image_and_invents_none(kernel, shape):
    problem, sets, pattern, images = case(shape)
    rng, distinct = random.Random(0), list(set(images.values()))

    def near_miss(image):
        return image ^ 1 << rng.choice([q for q in range(problem.size) if image >> q & 1])

    def check(kernel, planted, lanes, room):
        least = planted.bit_count()
        outers = list(map(near_miss, rng.choices(distinct, k=30)))
        large = [image for image in distinct if image.bit_count() >= least]
        outers = [outer for outer in outers if all(image & ~outer for image in large)]
        for has_word in (False, True):
            outers.insert(rng.randint(0, len(outers)), planted if has_word else 0)
            refutation = kernel.refutation(kernel.pack(sets))
            backward, sieve = kernel.pack(outers), Sieve(least, lanes, room)
            # What was kept from another pattern must not be used for this one.
            list(refutation.run(backward, [letters[:1] for letters in pattern], sieve))
            hits = [hit for _, hit in refutation.run(backward, pattern, sieve) if hit]
            assert all(not images[i, word] & ~outers[j] for i, word, j in hits)
            assert not has_word or any(outers[j] == planted for *_, j in hits)

    def each(run):
        planted = [max(distinct, key=int.bit_count), *rng.choices(distinct, k=7)]
        for image, way in zip(planted, itertools.product([1, 2, 7, 1000], [1, 99]), strict=True):
            check(run.kernel, image, *way)

    on_kernel(each, problem, kernel)


@needs("numba")
def test_the_refutation_keeps_more_entries_than_it_has_room_for_at_once():
    """Every set holds every image, so each of the 128 words of the last stride gives a hit."""

    def hits(run):
        refutation, backward = (
            run.kernel.refutation(run.kernel.pack([1])),
            run.kernel.pack([7] * 40),
        )
        return [
            hit for _, hit in refutation.run(backward, [range(2)] * 14, Sieve(1, 128, 99)) if hit
        ]

    found = on_kernel(hits, careful_problem(3, [(1, 2, 0), (1, 0, 2)]), "numba")
    assert len({(word[7:], j) for _, word, j in found}) == 128 * 40


@pytest.mark.parametrize("most", [1, 2, 5, 6, 100])
def test_the_listing_and_the_refutation_cut_a_pattern_into_strides(most):
    pattern = list(map(range, [1, 2, 1, 3, 7, 1, 2, 2]))
    pieces = strides(pattern, most)
    assert [letters for piece in pieces for letters in piece] == pattern
    assert all(count_words(piece) <= max(most, *map(len, piece)) for piece in pieces)
    assert all(count_words(piece) > 1 for piece in pieces)
