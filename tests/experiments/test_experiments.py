import json
import math
import pickle
import statistics
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial, wraps

import pytest

import carefulsync as cs
from carefulsync import experiments, families
from carefulsync.experiments import samples
from carefulsync.experiments.pool import InlineExecutor
from carefulsync.runtime import machine

import oracles
from support import needs, posix_only, python, random_rows, thorough, wait_until

run = partial(experiments.run, families.random_pfa, [5, 8], samples=20, seed=1, workers=1)


def outcomes(results):
    return [{**row, "seconds": None} for row in results.rows()]


def test_rows_and_statistics_against_the_oracle():
    results = run()
    for summary in results.summary():
        rows = [row for row in results.rows() if row["n"] == summary.n]
        lengths = [oracles.shortest(random_rows(row["n"], row["seed"])) for row in rows]
        assert lengths == [row["length"] for row in rows]
        found = [length for length in lengths if length is not None]
        mean, deviation = statistics.mean(found), statistics.stdev(found)
        error, share = deviation / math.sqrt(len(found)), len(found) / 20
        assert summary[1:] == pytest.approx(
            (20, len(found), 20 - len(found), 0, share, mean, error, deviation / mean)
        )


def test_results_do_not_depend_on_workers_or_order():
    expected, threads = outcomes(run()), threading.enumerate()
    assert outcomes(run(workers=2)) == expected
    assert threading.enumerate() == threads
    with ThreadPoolExecutor(3) as executor:
        assert outcomes(run(executor=executor)) == expected
    unpicklable = experiments.run(
        lambda n, seed: families.random_pfa(n, seed=seed), [8, 5], samples=20, seed=1, workers=2
    )
    assert outcomes(unpicklable) == expected[20:] + expected[:20]


def test_a_script_needs_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import carefulsync as cs\n"
        "def family(n): return cs.families.cerny(n)\n"
        "print(cs.experiments.run(family, [3, 4, 5], workers=2).fit(2))\n"
    )
    assert python(f"import runpy; runpy.run_path({str(script)!r}, None, '__main__')") == (
        "1 - 2n + 1n**2\n"
    )


def test_samples_that_hit_a_limit_are_counted():
    results = experiments.run_each(map(families.cerny, [3, 3, 6]), max_length=10, workers=1)
    assert [(s.n, s.solved, s.limited, s.share) for s in results.summary()] == [
        (3, 2, 0, 1),
        (6, 0, 1, 1),
    ]
    assert list(results.rows())[2]["limit"] == "max_length"
    assert "limited" in str(results)


def test_other_kinds():
    pfa = families.p_series(5)
    (row,) = experiments.run_each([pfa], kind="exact").rows()
    assert row["length"] == cs.shortest_exact_word(pfa).length
    assert len(experiments.run(families.random_nfa, [4], samples=5, kind="D3", workers=1)) == 5


def test_a_rerun_resumes_from_any_cut(tmp_path):
    path = tmp_path / "rows.jsonl"
    expected = outcomes(run(path=path))
    whole = path.read_bytes()
    for cut in (
        0,
        17,
        whole.index(b"\n"),
        whole.index(b"\n") + 1,
        2000,
        len(whole) - 1,
        len(whole),
    ):
        path.write_bytes(whole[:cut])
        assert outcomes(run(path=path)) == expected == outcomes(experiments.read(path))
        assert path.read_bytes().startswith(whole[: whole.rfind(b"\n", 0, cut) + 1])


def test_a_rerun_can_ask_for_more_or_fewer_samples(tmp_path):
    path = tmp_path / "rows.jsonl"
    fewer = outcomes(run(path=path, samples=5))
    assert run(path=path).summary() == run().summary()
    assert outcomes(run(path=path, samples=5)) == fewer
    assert len(experiments.read(path)) == 40


@posix_only
def test_resuming_after_a_kill(tmp_path):
    path = tmp_path / "rows.jsonl"
    call = f"cs.experiments.run(cs.families.random_pfa, [6], samples=10**7, path={str(path)!r})"
    with subprocess.Popen([sys.executable, "-c", f"import carefulsync as cs; {call}"]) as child:
        wait_until(lambda: child.poll() or (path.exists() and path.stat().st_size > 20_000))
        with pytest.raises(cs.CarefulSyncError, match="another run"):
            experiments.run(families.random_pfa, [6], path=path, workers=1)
        child.kill()
    total = len(experiments.read(path)) + 50
    experiments.run(families.random_pfa, [6], samples=total, path=path, workers=1)
    assert [row["sample"] for row in experiments.read(path).rows()] == list(range(total))


def test_files_from_other_settings_are_refused_and_left_alone(tmp_path):
    path = tmp_path / "rows.jsonl"
    experiments.run(lambda n: families.cerny(n), [4], path=path)
    before = path.read_bytes()
    for other in (
        lambda: run(path=path),
        lambda: experiments.run(lambda n: families.wielandt(n), [4], path=path),
        lambda: experiments.run(lambda n: families.cerny(n), [4], path=path, max_length=3),
        lambda: experiments.run_each([families.cerny(4)], path=path),
    ):
        with pytest.raises(cs.FormatError, match="other settings"):
            other()
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    "content",
    [b"my notes", json.dumps({"format": "carefulsync-experiment", "version": 2}).encode()],
)
def test_foreign_files_are_refused_and_left_alone(content, tmp_path):
    (tmp_path / "file").write_bytes(content)
    with pytest.raises(cs.FormatError, match="line 1"):
        run(path=tmp_path / "file")
    assert (tmp_path / "file").read_bytes() == content


def test_an_iterable_resumes_only_with_the_same_automata(tmp_path):
    each = partial(experiments.run_each, path=tmp_path / "rows.jsonl", workers=1)
    each(map(families.cerny, [3, 4]))
    assert [row["length"] for row in each(map(families.cerny, [3, 4, 5])).rows()] == [4, 9, 16]
    with pytest.raises(cs.FormatError, match="another automaton"):
        each(map(families.cerny, [4, 3, 5]))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"timeuot": 1}, "unknown option 'timeuot'"),
        ({"kind": "D9"}, "unknown kind"),
        ({"samples": 0}, "samples must be"),
        ({"strategy": "best", "workers": 2}, "unknown strategy"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        run(**options)


@needs("numpy")
def test_the_fit_is_numpys():
    import numpy as np

    results = experiments.run(families.p_series, range(4, 12), workers=1)
    sizes, means = zip(*((s.n, s.mean) for s in results.summary()), strict=True)
    assert results.fit().coefficients == pytest.approx(np.polyfit(sizes, means, 3)[::-1])
    with pytest.raises(ValueError, match="8 sizes"):
        results.fit(9)


@needs("pandas")
@needs("matplotlib")
def test_pandas_and_plots():
    import pandas as pd

    results = run(max_length=6)
    means = pd.DataFrame(results.rows()).groupby("n")["length"].mean()
    assert list(means) == pytest.approx(list(pd.DataFrame(results.summary())["mean"]))
    axes = results.plot(fit=results.fit(1))
    assert list(axes.lines[0].get_ydata()) == pytest.approx(list(means))
    assert "hit a limit" in axes.texts[-1].get_text()


class LosingResults(ThreadPoolExecutor):
    """Fails some of its calls, as Dask does when a result dies with its worker."""

    def __init__(self, lost):
        super().__init__(2)
        self.lost, self.calls = lost, 0

    def submit(self, function, *arguments):
        self.calls += 1
        if self.calls in self.lost:
            return super().submit(int, "lost")
        return super().submit(function, *arguments)


def test_a_batch_whose_result_is_lost_gets_one_more_try():
    automata = [families.random_pfa(8, seed=seed) for seed in range(30)]
    with LosingResults({2}) as executor:
        results = experiments.run_each(automata, executor=executor, workers=2)
    assert outcomes(results) == outcomes(experiments.run_each(automata, workers=1))
    with LosingResults(range(1000)) as executor, pytest.raises(ValueError, match="lost"):
        experiments.run_each(automata, executor=executor, workers=2)


def test_a_batchs_own_error_is_not_tried_again():
    with LosingResults(()) as executor, pytest.raises(ValueError, match="unknown target"):
        experiments.run_each([families.cerny(3)], executor=executor, target=7)
    assert executor.calls == 1


@needs("distributed")
@posix_only
@thorough
def test_a_dask_cluster_that_loses_a_worker():
    import os
    import signal

    from distributed import Client, LocalCluster

    automata = [families.random_pfa(20, seed=seed) for seed in range(600)]
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with LocalCluster(host="127.0.0.1", **options) as cluster, Client(cluster) as client:
        victim = min(client.run(os.getpid).values())

        def with_a_crash():
            yield from automata[:300]
            os.kill(victim, signal.SIGKILL)
            yield from automata[300:]

        results = experiments.run_each(with_a_crash(), executor=client.get_executor(), workers=2)
    assert outcomes(results) == outcomes(experiments.run_each(automata, workers=1))


@pytest.mark.parametrize("each", [False, True])
def test_retry_solves_again_only_what_hit_a_limit(tmp_path, each):
    def run(**options):
        if each:
            automata = map(cs.families.cerny, (3, 4, 5, 6))
            return cs.experiments.run_each(automata, path=path, workers=1, **options)
        return cs.experiments.run(cs.families.cerny, [3, 4, 5, 6], path=path, workers=1, **options)

    def column(results, name):
        return [row[name] for row in results.rows()]

    path = tmp_path / "rows.jsonl"
    assert column(run(max_length=9), "length") == [4, 9, None, None]
    with pytest.raises(cs.FormatError, match="retry=True"):
        run(max_length=16)
    with pytest.raises(cs.FormatError, match="other settings"):
        run(max_length=16, strategy="binary", retry=True)
    before = path.read_text()
    path.write_text(before + '{"n":7,"sam')
    assert column(run(max_length=16, retry=True), "length") == [4, 9, 16, None]
    assert column(run(max_length=2, retry=True), "lower_bound")[3] > 16
    results = run(retry=True)
    assert column(results, "length") == [4, 9, 16, 25]
    assert str(results) == str(cs.experiments.read(path))
    assert path.read_text().startswith(before)
    assert len(path.read_text().splitlines()) == 1 + 4 + 2 + 1 + 1


def test_results_are_pickled_with_their_rows():
    results = run()
    rows, text, stored = list(results.rows()), str(results), pickle.dumps(results)
    del results
    again = pickle.loads(pickle.dumps(pickle.loads(stored)))
    assert (list(again.rows()), str(again), len(again)) == (rows, text, len(rows))


def test_the_workers_of_a_pool_share_the_default_memory(monkeypatch):
    monkeypatch.setattr(machine, "default_memory", lambda: 1200 << 20)
    monkeypatch.setattr(machine, "usable_cores", lambda: 6)
    budgets, solve = [], samples.shortest_csw
    monkeypatch.setattr(
        samples, "shortest_csw", wraps(solve)(lambda _, **own: budgets.append(own["max_memory"]))
    )
    with ThreadPoolExecutor(4) as pool:
        for executor in pool, InlineExecutor():
            experiments.run_each([families.cerny(3)], executor=executor)
    assert budgets == [300 << 20, 200 << 20]
