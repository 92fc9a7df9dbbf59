"""A file of results serves only the automata and the question that it was written for."""

import json
import pickle
from functools import partial

import pytest

import carefulsync as cs
from carefulsync import experiments, families
from carefulsync.runtime import files

from support import needs, posix_only


@pytest.fixture
def path(tmp_path):
    return tmp_path / "rows.jsonl"


def lengths(results):
    return [row["length"] for row in results.rows()]


def as_before_checksums(path):
    lines = map(json.loads, path.read_text().splitlines())
    old = ({k: v for k, v in line.items() if k not in ("checksum", "question")} for line in lines)
    path.write_text("".join(json.dumps(line) + "\n" for line in old))


def named(names):
    moves = families.cerny(5).to_dict()
    return cs.PFA({names[q]: {a: names[t] for a, t in row.items()} for q, row in moves.items()})


def test_a_family_that_differs_in_one_late_sample_is_refused(path):
    def family(n, seed):
        return families.cerny(n) if seed == odd else families.random_pfa(n, seed=seed)

    odd, run = None, partial(experiments.run, family, [6], path=path, workers=1)
    odd, before = list(run(samples=30).rows())[25]["seed"], path.read_bytes()
    for samples in 5, 30, 40:
        with pytest.raises(cs.FormatError, match="sample 25 of size 6 is another automaton"):
            run(samples=samples)
    assert path.read_bytes() == before


@pytest.mark.parametrize("other", [families.wielandt, families.eulerian])
def test_another_family_is_refused_at_other_sizes_too(other, path):
    experiments.run(lambda n: families.cerny(n), [3, 4], path=path, workers=1)
    with pytest.raises(cs.FormatError, match="sample 0 of size 3"):
        experiments.run(lambda n: other(n), [9], path=path, workers=1)


@pytest.mark.parametrize("question", [{"target": "v"}, {"states": ["v", "x"]}])
@pytest.mark.parametrize("is_old", [False, True])
def test_labels_that_change_the_question_are_refused(question, is_old, path):
    each = partial(experiments.run_each, path=path, workers=1, **question)
    first = lengths(each([named("vwxyz")]))
    assert first != lengths(each([named("wvxyz")], path=None))
    if is_old:
        as_before_checksums(path)
    with pytest.raises(cs.FormatError, match=r"another (start|question)"):
        each([named("wvxyz")])
    # The row of an earlier release is confirmed once, and then serves as a new one does.
    for _ in range(2):
        assert lengths(each([named("vwxyz")])) == first
        assert len(path.read_text().splitlines()) == 2 + is_old


def test_states_may_be_an_iterator():
    automata = [families.cerny(4)] * 2
    assert lengths(experiments.run_each(automata, states=iter([0, 1]), workers=1)) == [1, 1]


def test_results_keep_to_their_own_rows(path):
    first = experiments.run(families.cerny, [4, 5], path=path, max_length=10, workers=1)
    opened = experiments.read(path)
    experiments.run(families.cerny, [3, 4, 5], path=path, retry=True, workers=1)
    assert lengths(first) == lengths(opened) == [9, None]
    path.unlink()
    experiments.run(families.wielandt, [4, 5, 6], path=path, workers=1)
    for use in lengths, pickle.dumps:
        with pytest.raises(cs.FormatError, match="no longer holds"):
            use(first)


def test_a_sample_that_stands_twice_is_refused_until_it_is_deleted(path):
    run = partial(experiments.run, families.random_pfa, [5], samples=3, path=path, workers=1)
    expected, lines = lengths(run()), path.read_text().splitlines(keepends=True)
    path.write_text("".join([*lines, lines[2]]))
    for use in run, partial(run, samples=1), partial(experiments.read, path):
        with pytest.raises(cs.FormatError, match="line 5: sample 1 of size 5 occurs twice"):
            use()
    path.write_text("".join(lines))
    assert lengths(run()) == expected


def test_a_row_from_a_file_with_other_settings_is_refused(path, tmp_path):
    experiments.run(families.p_series, [4], path=path, workers=1)
    experiments.run(families.p_series, [5], path=tmp_path / "exact", kind="exact", workers=1)
    path.write_text(path.read_text() + (tmp_path / "exact").read_text().partition("\n")[2])
    with pytest.raises(cs.FormatError, match=r"line 3: .* checksum"):
        experiments.read(path)


def with_each_digit_changed(path):
    text = path.read_text()
    for place in range(text.index("\n"), len(text)):
        if text[place].isdigit():
            path.write_text(f"{text[:place]}{(int(text[place]) + 1) % 10}{text[place + 1 :]}")
            yield


def test_any_changed_digit_of_a_row_is_refused(path):
    experiments.run(families.cerny, [4, 5], path=path, workers=1)
    for _ in with_each_digit_changed(path):
        with pytest.raises(cs.FormatError, match=r"line [23]"):
            experiments.read(path)


@needs("numba")
def test_any_changed_digit_of_a_census_is_refused(path, fast):
    experiments.census(3, path=path, workers=1)
    for _ in with_each_digit_changed(path):
        with pytest.raises(cs.FormatError, match="line"):
            experiments.census(3, path=path, workers=1)


@needs("numba")
def test_a_changed_count_in_a_census_without_checksums_is_refused(path, fast):
    whole = experiments.census(4, path=path, workers=1)
    as_before_checksums(path)
    assert experiments.census(4, path=path, workers=1) == whole
    path.write_text(path.read_text().replace("9432", "8432", 1))
    with pytest.raises(cs.FormatError, match="not the next part"):
        experiments.census(4, path=path, workers=1)


def test_a_call_that_fails_leaves_no_settings_behind(path):
    with pytest.raises(ValueError, match="unknown strategy"):
        experiments.run(families.cerny, [3], path=path, strategy="best", workers=1)
    assert lengths(experiments.run(families.cerny, [3], path=path, workers=1)) == [4]


@posix_only
def test_the_file_itself_is_never_locked(path):
    """On an SMB share a lock would shut out every reader, the run's own among them."""

    def automata():
        yield families.cerny(3)
        with path.open("rb") as file:
            files._set_lock(file, True)
        yield families.cerny(4)

    assert lengths(experiments.run_each(automata(), path=path, workers=1)) == [4, 9]
    assert list(path.parent.iterdir()) == [path]
