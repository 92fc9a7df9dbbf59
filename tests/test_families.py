"""Each named series against its published formula."""

from functools import cache

import pytest

import carefulsync as cs
from carefulsync import families

import oracles
from support import rows_of

LESS = {"B": (3, 2), "D'": (3, 4), "D''": (3, 2), "E": (3, 2), "F": (3, 3), "H": (4, 6)}


def length(pfa):
    found = cs.shortest_csw(pfa).length
    assert len(pfa.states) > 10 or found == oracles.shortest(rows_of(pfa))
    return found


@pytest.mark.parametrize("name", LESS)
def test_slow_series(name):
    slope, constant = LESS[name]
    for n in (5, 7, 9, 31) if name in "BF" else (4, 5, 6, 9, 30):
        assert length(families.slow_series(name, n)) == n * n - slope * n + constant


@pytest.mark.parametrize("n", range(2, 13))
def test_the_cerny_family(n):
    @cache
    def f(m, c):
        return min((f(i, c) + f(m - i, c) + (c + 1) * m - i for i in range(1, m)), default=0)

    for c in range(n - 1):
        m = n - c - 1
        assert length(families.cerny_family(n, c)) == m * (m - 1) + c + 1 + f(m, c)


def test_the_others():
    assert [length(families.rystsov(n)) for n in (2, 5, 12)] == [1, 10, 66]
    assert [length(families.eulerian(n)) for n in (5, 9, 17)] == [11, 39, 143]
    assert length(families.kari()) == 25


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: families.slow_series("G", 5), "unknown series"),
        (lambda: families.slow_series("B", 6), "odd n"),
        (lambda: families.cerny_family(5, 4), "at most n-2"),
        (lambda: families.eulerian(7), "multiple of 4"),
    ],
)
def test_bad_arguments(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
