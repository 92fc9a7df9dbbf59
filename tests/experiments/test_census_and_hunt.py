"""The census against a search of every table, and the hunt against the census."""

import json
import threading
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from itertools import product

import pytest

import carefulsync as cs
from carefulsync.experiments import census, hunt
from carefulsync.experiments.shapes import merging_shapes

import clocks
import oracles
from support import needs, rows_of, thorough, thorough_only

pytestmark = needs("numba")


@pytest.mark.parametrize(("n", "letters"), [(2, 1), (4, 1), (2, 2), (3, 2), (2, 3), (2, 4)])
def test_a_census_counts_every_table(n, letters):
    every = product(product([*range(n), None], repeat=n), repeat=letters)
    counted = census(n, letters)
    assert counted.counts == Counter(map(oracles.shortest, every))
    assert oracles.shortest(rows_of(counted.slowest)) == max(filter(None, counted.counts))


def test_a_census_in_small_parts_is_the_same(monkeypatch):
    whole = census(3, 3)
    monkeypatch.setattr("carefulsync.experiments.counting._PART_TABLES", 300)
    monkeypatch.setattr("carefulsync.experiments.counting._ARRAY_TABLES", 70)
    assert census(3, 3).counts == whole.counts


def test_the_shapes_are_as_many_as_published():
    # All maps up to renaming are sequence A001372 of the OEIS, and permutations are A000041.
    for n, maps, permutations, factorial in [(3, 7, 3, 6), (5, 47, 7, 120), (7, 343, 15, 5040)]:
        shapes = merging_shapes(n, lambda: None)
        assert len(shapes) == maps - permutations
        assert sum(count for _, count in shapes) == n**n - factorial


def test_a_census_goes_on_from_a_file_that_was_cut_short(tmp_path):
    path = tmp_path / "census.jsonl"
    whole, lines = census(4, path=path), path.read_text().splitlines(keepends=True)
    path.write_text("".join(lines[:6]) + lines[6][:20])
    with ThreadPoolExecutor(2) as executor:
        assert census(4, path=path, executor=executor) == whole
    again = path.read_text().splitlines(keepends=True)
    assert (again[:6], len(again)) == (lines[:6], len(lines))
    with pytest.raises(cs.FormatError, match="other settings"):
        census(3, path=path)


@pytest.mark.parametrize(
    "change", [{"part": 7}, {"counts": [[1, 0, 1]]}, {"counts": 3}, {"slowest": [[9] * 3] * 2}]
)
def test_a_damaged_part_is_refused(tmp_path, change):
    census(3, path=(path := tmp_path / "census.jsonl"))
    header, first, *_ = path.read_text().splitlines()
    # The lines of release 0.4.0 have no checksum that would show the change.
    row = {key: value for key, value in json.loads(first).items() if key != "checksum"}
    path.write_text(f"{header}\n{json.dumps(row | change)}\n")
    with pytest.raises(cs.FormatError, match="not the next part"):
        census(3, path=path)


@needs("distributed")
@thorough
def test_a_census_on_a_dask_cluster():
    from distributed import Client

    with Client(n_workers=2, threads_per_worker=1, dashboard_address=None) as client:
        assert census(5, executor=client.get_executor(pure=False)) == census(5)


@pytest.mark.parametrize("function", [census, hunt])
def test_limits_end_a_call_and_leave_no_thread(function):
    (cancel := threading.Event()).set()
    threads = threading.active_count()
    with pytest.raises(cs.LimitReached, match="cancel"):
        function(8, cancel=cancel)
    with pytest.raises(cs.LimitReached, match="max_memory"):
        function(6, max_memory=1000)
    with pytest.raises(ValueError, match=r"out of reach|at most 20 states"):
        function(21)
    assert threading.active_count() == threads


def test_a_timeout_ends_a_census_and_gives_what_a_hunt_has():
    cs.compile_kernel()
    with clocks.ticking(1):
        with pytest.raises(cs.LimitReached, match="timeout"):
            census(5, 3, timeout=300)
        assert cs.shortest_csw(hunt(6, timeout=100, seed=1)).length > 10


@pytest.mark.parametrize(("n", "letters"), [(4, 2), (5, 1), *thorough_only((6, 2), (4, 3))])
def test_a_hunt_finds_the_slowest_whatever_the_threads(n, letters):
    slowest = census(n, letters).slowest
    found = {hunt(n, letters, walks=30, timeout=None, seed=1, threads=t) for t in (1, 2)}
    assert [oracles.shortest(rows_of(pfa)) for pfa in found] == [oracles.shortest(rows_of(slowest))]


def test_a_hunt_stays_in_its_class():
    def is_wanted(pfa):
        return pfa.is_eulerian and pfa.is_complete

    pfa = hunt(5, where=is_wanted, walks=8, timeout=None, seed=1)
    assert is_wanted(pfa)
    # Kari's bound for Eulerian automata is n² - 3n + 3.
    assert 8 <= oracles.shortest(rows_of(pfa)) <= 13
    with pytest.raises(cs.CarefulSyncError, match="passed the test"):
        hunt(3, where=lambda _: False, walks=1, timeout=None)
    with pytest.raises(ValueError, match="to end it"):
        hunt(3, timeout=None)


def test_a_hunt_with_walks_has_no_timeout_of_its_own():
    options = {"walks": 8, "seed": 1, "threads": 1}
    with clocks.ticking(30):
        slow = cs.experiments.hunt(7, **options)
    assert slow == cs.experiments.hunt(7, timeout=None, **options)
    assert slow != cs.experiments.hunt(7, **options | {"walks": 1})
