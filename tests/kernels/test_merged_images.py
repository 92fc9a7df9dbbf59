"""The kernels' merging of runs, against sets that are moved one state at a time."""

import random

import pytest

from carefulsync.core.bitsets import mask_of, members
from carefulsync.core.limits import Limits
from carefulsync.core.problem import careful_problem
from carefulsync.kernels.choice import lasting_kernel
from carefulsync.kernels.protocol import LONGEST_RUN

from support import KERNELS


@pytest.mark.parametrize("name", KERNELS)
@pytest.mark.parametrize(
    ("n", "count", "keep"), [(9, 3, 1), (70, 50, 6), (70, 200, 4), (300, 90, 1)]
)
def test_merged_images_are_the_intersections_of_runs_that_hold_every_image(name, n, count, keep):
    rng = random.Random(n + count)
    rows = [[rng.randrange(3 if letter else n) for _ in range(n)] for letter in range(4)]
    rows[1][n - 1] = -1
    sets = [{*range(5), *rng.sample(range(n), 2)} for _ in range(count)]
    rows.append(range(n))
    sets.append(range(n))
    count += 1
    kernel = lasting_kernel(careful_problem(n, list(map(tuple, rows))), Limits(), name)
    merged = kernel.merged_images(kernel.pack(list(map(mask_of, sets))), range(5), keep)
    images = {(a, i): {rows[a][q] for q in own} for a in range(5) for i, own in enumerate(sets)}
    images = {key: image for key, image in images.items() if -1 not in image}
    assert len(merged) < len(images)
    for place, origin in enumerate(merged.origins):
        origin, more = divmod(int(origin), LONGEST_RUN)
        letter, first = divmod(origin, count)
        assert first + more < count
        keys = [(letter, i) for i in range(first, first + more + 1)]
        run = [images.pop(key) for key in keys if key in images]
        common = set(members(merged.mask(place)))
        assert common == set.intersection(*run)
        assert len(common) >= keep or common in run
    assert not images
