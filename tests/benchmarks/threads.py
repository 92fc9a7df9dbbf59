"""What more threads gain, and how much of a search runs on one thread only."""

import os
import time
from functools import partial

from measuring import duration, prepare, print_header, print_row, timed

import carefulsync as cs
from carefulsync.runtime.threads import Task

#: The states, the seeds, and the runs of which the quickest counts.
JOBS = (300, range(5), 3), (450, [5], 1), (600, [4], 1)


def threads(_):
    """Random DFAs on one thread and on all cores. The calling thread's own share is the time in
    which it waits for no other, over the time on one thread."""
    prepare()
    cores, waits, result = len(os.sched_getaffinity(0)), [], Task.result

    def waited(task, check):
        started = time.perf_counter()
        try:
            return result(task, check)
        finally:
            waits.append(time.perf_counter() - started)

    def run(pfa, count):
        waits.clear()
        took, _ = timed(partial(cs.shortest_csw, pfa, threads=count))
        return took, took - sum(waits)

    Task.result = waited
    print_header(
        "States", "Seeds", "One thread", f"{cores} threads", "Gain", "The calling thread's share"
    )
    for states, seeds, repeats in JOBS:
        one = many = alone = 0
        for pfa in (cs.families.random_pfa(states, undefined=0, seed=seed) for seed in seeds):
            one += min(run(pfa, 1) for _ in range(repeats))[0]
            took, own = min(run(pfa, cores) for _ in range(repeats))
            many, alone = many + took, alone + own
        gain, share = f"{one / many:.2f}×", f"{alone / one:.1%}"
        print_row(states, ", ".join(map(str, seeds)), duration(one), duration(many), gain, share)
    Task.result = result
