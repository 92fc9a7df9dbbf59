"""Arrays of automata."""

import threading

import pytest
from hypothesis import given, strategies as st

import carefulsync as cs
from carefulsync.questions import many

import oracles
from support import assert_memory_under, needs, posix_only, python, random_rows, rows_of


def as_array(automata, dtype="int64"):
    import numpy as np

    return np.array([[[-1 if q is None else q for q in row] for row in t] for t in automata], dtype)


@needs("numba")
@given(st.integers(1, 30), st.integers(1, 3), st.integers(0, 10**6), st.sampled_from([8, 1 << 22]))
def test_against_brute_force(monkeypatch, n, letters, seed, most_images):
    monkeypatch.setattr(many, "_MOST_IMAGES", most_images)
    monkeypatch.setattr(many, "_CHUNK_CELLS", 3 * n * letters)
    letters = min(letters, 2) if n > 16 else letters
    automata = [
        random_rows(n, seed + i, letters=letters, undefined=(letters > 1) * (i % 2))
        for i in range(7)
    ]
    expected = [-1 if d is None else d for d in map(oracles.shortest, automata)]
    assert cs.shortest_lengths(as_array(automata), threads=1 + seed % 3).tolist() == expected


@needs("numba")
def test_any_type_and_layout(tmp_path):
    import numpy as np

    automata = [random_rows(6, seed, undefined=0) for seed in range(50)]
    array, expected = as_array(automata), [oracles.shortest(rows) or -1 for rows in automata]
    np.save(tmp_path / "tables.npy", array.astype(np.int8))
    layouts = [array.astype(dtype) for dtype in ("uint8", "uint64", ">i2")]
    layouts += [np.asfortranarray(array), np.repeat(array, 2, 0)[::2], array.tolist()]
    for tables in (*layouts, np.load(tmp_path / "tables.npy", mmap_mode="r")):
        assert cs.shortest_lengths(tables).tolist() == expected
    assert cs.shortest_lengths(array[:0]).tolist() == []
    assert cs.shortest_lengths(array[:2, :0]).tolist() == [-1, -1]


@needs("numba")
def test_progress_and_threads(monkeypatch):
    monkeypatch.setattr(many, "_CHUNK_CELLS", 8)
    done, threads = [], threading.enumerate()
    cs.shortest_lengths([[[1, 1]]] * 10, threads=2, progress=done.append)
    assert done == [4, 8, 10]
    assert threading.enumerate() == threads


@needs("numba")
@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ([[[0, 0]], [[0, 2]]], "automaton 1, letter 0 sends state 1 to 2"),
        ([[[0, 0]], [[0, 0]], [[-2, 0]]], "automaton 2"),
        ([[[0, 0]], [[0, 2**32]]], "automaton 1"),
        ([[[0, 0]], [[0, 0, 0]]], "automaton 1 is ragged"),
        ([[0, 0]], "shape"),
        ([[[0.0]]], "integers"),
    ],
)
def test_bad_arrays(tables, cause):
    with pytest.raises(cs.InvalidAutomaton, match=cause):
        cs.shortest_lengths(tables)


def test_without_the_extra_it_says_what_to_install():
    program = """
        import sys, carefulsync as cs
        sys.modules["numba"] = None
        try:
            cs.shortest_lengths([[[0]]])
        except cs.BackendError as error:
            print("carefulsync[fast]" in str(error))
    """
    assert python(program) == "True\n"


@needs("numba")
@posix_only
def test_ctrl_c():
    program = """
        import os, signal, threading, numpy as np, carefulsync as cs
        signal.signal(signal.SIGINT, signal.default_int_handler)
        table = np.array([np.roll(np.arange(18), -1), [1, *range(1, 18)]])
        cs.shortest_lengths([table])
        try:
            threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
            cs.shortest_lengths(np.broadcast_to(table, (10**7, 2, 18)), threads=2)
        except KeyboardInterrupt:
            print([thread for thread in threading.enumerate() if thread.name == "carefulsync"])
    """
    assert python(program) == "[]\n"


@needs("numba")
@pytest.mark.parametrize("n", [6, 30])
@pytest.mark.parametrize("kind", ["int8", "uint8"])
def test_a_masked_cell_is_undefined(n, kind):
    import numpy as np

    rng = np.random.default_rng(n)
    tables, mask = rng.integers(0, n, (20, 2, n)), rng.random((20, 2, n)) < 1 / n
    expected = cs.shortest_lengths(np.where(mask, -1, tables)).tolist()
    assert expected != cs.shortest_lengths(tables).tolist()
    masked = np.ma.array(np.where(mask, 99, tables), kind, mask=mask)
    for given_as in (masked, list(masked), [list(table) for table in masked]):
        assert cs.shortest_lengths(given_as).tolist() == expected


@needs("numba")
@pytest.mark.parametrize("form", ["automata", "lists", "arrays"])
def test_a_list_is_copied_only_in_pieces(form, fast):
    import numpy as np

    def make():
        return cs.families.random_pfa(8, letters=100, undefined=0, seed=1)

    length = cs.shortest_csw(make()).length

    def solve():
        # Each try has an automaton of its own, so it gains nothing from an earlier call's work.
        pfa = make()
        table = {"automata": pfa, "lists": rows_of(pfa), "arrays": np.array(rows_of(pfa))}[form]
        assert set(cs.shortest_lengths([table] * 3000, threads=1)) == {length}

    assert_memory_under(3000 * 8 * 100 * 4 // 2, solve)


@needs("numba")
def test_a_fault_far_into_a_list_is_named_by_its_place(monkeypatch):
    monkeypatch.setattr("carefulsync.questions.many._CHUNK_CELLS", 8)
    monkeypatch.setattr("carefulsync.questions.many._MOST_GROUPED", 3)
    for bad in [[0]], [[0, 2]], [[0, 0], [0]]:
        with pytest.raises(cs.InvalidAutomaton, match="automaton 9"):
            cs.shortest_lengths([[[0, 0]]] * 9 + [bad])
    sizes = [2, 3, 2, 4, 4, 3, 2]
    lengths = cs.shortest_lengths(list(map(cs.families.cerny, sizes)))
    assert lengths.tolist() == [(n - 1) ** 2 for n in sizes]
