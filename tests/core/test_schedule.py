"""The loop that runs a table of methods."""

import logging
from itertools import count, repeat

import pytest

import carefulsync as cs
from carefulsync.core.limits import Limits, OutOfMemory
from carefulsync.core.schedule import LAST, Method, Run, turns_to_the_end


def steady(run):
    return repeat(10)


def test_methods_get_work_by_their_shares_once_they_have_started():
    run, first_seen = Run(Limits()), []

    def late(run):
        first_seen.append(run.work)
        return steady(run)

    table = [
        Method("small", steady, share=0.25),
        Method("large", steady, share=1),
        Method("late", late, starts=10**5, share=1),
        Method("paused", steady, share=0),
        Method("unsuited", steady, lambda _: False),
        Method("last", steady, starts=LAST),
    ]
    sum(turns_to_the_end(table, run, lambda: run.work > 10**6))
    shares = {name: work / run.work_of["large"] for name, work in run.work_of.items()}
    assert shares == pytest.approx({"small": 0.25, "large": 1, "late": 1}, rel=0.2)
    assert 10**5 <= first_seen[0] < 1.2 * 10**5


def test_each_method_has_an_account_that_closes_with_it():
    run, held = Run(Limits()), []

    def holder(size):
        def steps(run):
            with run.limits.scope():
                run.limits.hold(size, "a test")
                yield from repeat(10**4)

        return steps

    def is_over():
        held.append(run.limits.held)
        return run.work > 10**6

    table = [
        Method("brief", holder(1), lambda run: run.work < 10**5, share=1),
        Method("lasting", holder(10), share=1),
    ]
    sum(turns_to_the_end(table, run, is_over))
    assert (list(dict.fromkeys(held)), run.limits.held) == ([0, 1, 11, 10], 0)


def test_a_method_that_others_crowd_out_is_tried_again_alone():
    def needing(size, steps):
        def method(run):
            tries.append(size)
            run.limits.hold(size, "a test")
            yield from repeat(10**4, steps)
            finished.append(size)

        return method

    tries, finished, run = [], [], Run(Limits(max_memory=100))
    table = [Method(str(size), needing(size, 5), share=1) for size in (60, 70, 200)]
    with pytest.raises(OutOfMemory):
        sum(turns_to_the_end(table, run, lambda: False))
    assert (tries, finished) == ([60, 70, 200, 70, 200], [60, 70])


def test_a_schedule_that_runs_out_of_methods_is_an_error():
    with pytest.raises(cs.CarefulSyncError, match="every method has ended"):
        sum(turns_to_the_end([Method("brief", lambda _: None)], Run(Limits()), lambda: False))


def test_a_turn_ends_when_a_step_is_announced():
    run, log = Run(Limits()), []

    def doubling(run):
        for size in (4000 << level for level in count()):
            yield size
            log.append(run.work_of["rival"] / size)

    table = [Method("levels", doubling, share=1), Method("rival", steady, share=1)]
    sum(turns_to_the_end(table, run, lambda: len(log) > 5))
    assert min(log) >= 1


def test_the_log_shows_each_method_and_bound(caplog):
    with caplog.at_level(logging.DEBUG, "carefulsync"):
        found = cs.shortest_csw(cs.families.random_pfa(100, seed=1))
    assert {record.levelname for record in caplog.records} == {"DEBUG"}
    assert "meet in the middle takes a turn" in caplog.messages
    assert caplog.messages[-1].endswith(f"lower bound {found.length}, best word {found.length}")
