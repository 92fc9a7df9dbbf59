"""One search on an executor."""

import math
import multiprocessing
import os
import threading
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor

import pytest

import carefulsync as cs
from carefulsync.algorithms.closing import cluster, workers
from carefulsync.algorithms.closing.cost_model import Measurements
from carefulsync.algorithms.closing.rank_split import RankSplit
from carefulsync.algorithms.closing.workers import Task, search_part
from carefulsync.core.ledger import Parts
from carefulsync.core.limits import Limits
from carefulsync.core.problem import careful_problem
from carefulsync.core.tuning import Tuning
from carefulsync.experiments.pool import InlineExecutor
from carefulsync.runtime import machine

import clocks
from support import needs, posix_only, thorough, wait_until

PFA = cs.families.random_pfa(110, undefined=0, seed=5)


@pytest.fixture
def length(monkeypatch):
    """The right answer. After it, even this automaton is searched in many parts."""
    length = cs.shortest_csw(PFA).length
    monkeypatch.setattr(Limits, "tuning", Tuning(least_part_work=100, backward_share=0.05))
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
    threads = threading.enumerate()
    with Losing(lambda number: number in (0, 2) and failed()) as pool:
        assert cs.shortest_csw(PFA, executor=pool).length == length
    assert threading.enumerate() == threads
    assert len(pool.futures) > 8
    assert workers._Sides.kept is None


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


def test_tasks_that_are_cancelled_in_the_queue(length):
    class ShutDownSoon(ThreadPoolExecutor):
        def submit(self, *call):
            futures.append(super().submit(*call))
            if len(futures) == 2:
                self.shutdown(wait=False, cancel_futures=True)
                gate.set()
            return futures[-1]

    gate, futures = threading.Event(), []
    (pool := ShutDownSoon(1)).submit(gate.wait)
    with pool, pytest.warns(RuntimeWarning, match="without its executor"):
        assert cs.shortest_csw(PFA, executor=pool).length == length
    assert futures[1].cancelled()


def test_the_caller_helps_an_executor_that_never_answers(length, monkeypatch):
    monkeypatch.setattr(cluster, "_PATIENCE_SECONDS", 0)
    monkeypatch.setattr(cluster, "POLL_SECONDS", 0)
    with Losing(lambda _: Future()) as pool:
        assert cs.shortest_csw(PFA, executor=pool).length == length
    assert pool.futures
    assert all(future.cancelled() for future in pool.futures)


def test_no_more_threads_search_than_the_memory_has_room_for(length, monkeypatch):
    outcomes, searching, crowds = RankSplit.outcomes, [], set()

    def counted(test, *arguments):
        searching.append(test)
        crowds.add(searching.count(test))
        try:
            yield from outcomes(test, *arguments)
        finally:
            searching.remove(test)

    monkeypatch.setattr(RankSplit, "outcomes", counted)
    plan = Measurements.plan
    monkeypatch.setattr(Measurements, "plan", lambda *own: plan(*own)._replace(part_bytes=1 << 60))
    with ThreadPoolExecutor(8) as pool:
        assert cs.shortest_csw(PFA, executor=pool).length == length
    assert crowds == {1}


def test_a_worker_keeps_no_sides_for_another_search(monkeypatch):
    """The first automaton needs 9 letters, and the second needs 4."""
    monkeypatch.setattr(workers, "_IDLE_SECONDS", 1000)
    for name, rows, has_word in (
        (b"first", [(1, 2, 3, 0), (1, 1, 2, 3)], False),
        (b"second", [(0, 0, 1, 2, 3), (0, 1, 2, 3, 4)], True),
    ):
        problem = careful_problem(len(rows[0]), rows)
        task = Task(name, problem, Tuning(), "python", None, math.inf, 4, Parts(6, 4, (1,)))
        assert (search_part(task, 0, 1).outcome.word is not None) == has_word
    workers.end_search_here(name)


def has_sides():
    return workers._Sides.kept is not None


@posix_only
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
@pytest.mark.filterwarnings("error:the search goes on without its executor")
def test_several_searches_on_one_pool_of_processes(monkeypatch):
    automata = [cs.families.random_pfa(100, undefined=0, seed=seed) for seed in range(3)]
    lengths = [cs.shortest_csw(pfa).length for pfa in automata]
    tuning = Tuning(least_part_work=100, backward_share=0.2, methods_off=frozenset(["beam search"]))
    monkeypatch.setattr(Limits, "tuning", tuning)
    monkeypatch.setattr(workers, "_IDLE_SECONDS", 0.5)
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
        # The worker is forked while this process holds the lock that its tasks need.
        with workers._Sides.lock:
            assert not pool.submit(has_sides).result()
        assert [cs.shortest_csw(pfa, executor=pool).length for pfa in automata] == lengths
        wait_until(lambda: not pool.submit(has_sides).result())


@pytest.mark.parametrize(("given", "least", "most"), [(None, 200, 300), (1200 << 20, 1200, 1200)])
def test_the_processes_of_a_pool_share_the_default_memory(given, least, most, length, monkeypatch):
    class FourProcesses(InlineExecutor):
        _max_workers = 4

        def submit(self, search, task, *rest):
            budgets.add(task.max_memory / 2**20)
            return super().submit(search, task, *rest)

    monkeypatch.setattr(machine, "default_memory", lambda: 1200 << 20)
    budgets = set()
    assert cs.shortest_csw(PFA, executor=FourProcesses(), max_memory=given).length == length
    assert least <= min(budgets) <= max(budgets) <= most


def test_what_is_no_executor_is_refused():
    with pytest.raises(ValueError, match="get_executor"):
        cs.shortest_csw(PFA, executor=4)


@needs("distributed")
@pytest.mark.usefixtures("fast")
@thorough
def test_a_dask_cluster_that_loses_a_worker(length, tmp_path):
    from distributed import Client, LocalCluster, WorkerPlugin

    class DiesOnce(WorkerPlugin):
        def transition(self, key, start, finish, **_):
            if finish == "executing" and not (tmp_path / "died").exists():
                (tmp_path / "died").touch()
                os._exit(1)

    def budget_and_use_without_proc():
        """macOS and Windows have no /proc."""
        used, machine._PROC = machine.resident_bytes(), tmp_path
        return machine.default_memory(), used

    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    options |= {"host": "127.0.0.1", "memory_limit": 1 << 30}
    with LocalCluster(**options) as workers, Client(workers) as client:
        client.register_plugin(DiesOnce())
        found = cs.shortest_csw(PFA, executor=client.get_executor(), checkpoint=tmp_path / "search")
        limit = client.submit(budget_and_use_without_proc).result()
        tasks = client.run(lambda dask_worker: dask_worker.state.executed_count)
    assert found.length == length
    assert sum(limit) < 0.75 * (1 << 30)
    assert (tmp_path / "died").exists()
    assert sum(tasks.values()) > 4
