"""One search on an executor."""

import os
from concurrent.futures import Future, ThreadPoolExecutor

import pytest

import carefulsync as cs
from carefulsync.algorithms.exact import closing_workers
from carefulsync.core.limits import Limits
from carefulsync.core.tuning import Tuning

import clocks
from support import needs

PFA = cs.families.random_pfa(110, undefined=0, seed=5)


@pytest.fixture
def length(monkeypatch):
    """The right answer. After it, even this automaton is searched in many parts."""
    length = cs.shortest_csw(PFA).length
    monkeypatch.setattr(Limits, "tuning", Tuning(least_chunk=16, backward_share=0.05))
    return length


class Losing(ThreadPoolExecutor):
    """Loses the tasks that `loses` picks by their number."""

    def __init__(self, loses):
        super().__init__(2)
        self.loses, self.futures = loses, []

    def submit(self, *call):
        future = self.loses(len(self.futures)) or super().submit(*call)
        self.futures.append(future)
        return future


def failed():
    future = Future()
    future.set_exception(OSError("the worker is gone"))
    return future


def test_lost_tasks_are_sent_again(length):
    with Losing(lambda number: number in (0, 2) and failed()) as pool:
        assert cs.shortest_csw(PFA, executor=pool).length == length
    assert len(pool.futures) > 8
    assert closing_workers._Worker.kept is None


def test_the_search_goes_on_alone_if_every_task_fails(length):
    with Losing(lambda _: failed()) as pool, pytest.warns(RuntimeWarning, match="worker is gone"):
        assert cs.shortest_csw(PFA, executor=pool).length == length


def test_an_executor_that_is_shut_down(length):
    (pool := ThreadPoolExecutor(1)).shutdown()
    with pytest.warns(RuntimeWarning, match="after shutdown"):
        assert cs.shortest_csw(PFA, executor=pool).length == length


def test_a_task_that_never_ends_proves_nothing_and_is_cancelled(length, tmp_path):
    """Another method may settle the length of one lost task, so many are lost."""
    options = {"checkpoint": tmp_path / "search"}

    def has_done_the_rest():
        return len(pool.futures) > 1 and all(future.done() for future in pool.futures[::2])

    with (
        Losing(lambda n: n % 2 and Future()) as pool,
        clocks.time_runs_out_when(has_done_the_rest),
        pytest.raises(cs.LimitReached) as reached,
    ):
        cs.shortest_csw(PFA, executor=pool, timeout=100, **options)
    assert reached.value.lower_bound < length
    assert pool.futures[1].cancelled()
    assert cs.shortest_csw(PFA, **options).length == length


def test_what_is_no_executor_is_refused():
    with pytest.raises(ValueError, match="get_executor"):
        cs.shortest_csw(PFA, executor=4)


@needs("distributed")
@pytest.mark.usefixtures("fast")
def test_a_dask_cluster_that_loses_a_worker(length, tmp_path):
    from distributed import Client, LocalCluster, WorkerPlugin

    class DiesOnce(WorkerPlugin):
        def transition(self, key, start, finish, **_):
            if finish == "executing" and not (tmp_path / "died").exists():
                (tmp_path / "died").touch()
                os._exit(1)

    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with LocalCluster(host="127.0.0.1", **options) as cluster, Client(cluster) as client:
        client.register_plugin(DiesOnce())
        found = cs.shortest_csw(PFA, executor=client.get_executor(), checkpoint=tmp_path / "search")
        tasks = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert found.length == length
    assert (tmp_path / "died").exists()
    assert sum(tasks.values()) > 4
