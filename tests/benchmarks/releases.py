"""The section of the benchmark that times this code beside that of a release."""

import os
import re
import statistics
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

from measuring import duration, prepare, print_header, print_row
from workloads import WORKLOADS, complete_automata, synchronizing
from worth import each, jobs

import carefulsync as cs


def all_jobs():
    large = complete_automata(300)
    more = {name: WORKLOADS[name]() for name in ("DFA, 400 states", "DFA, 100 states, 30 letters")}
    more |= {"20 PFAs, 100 states": synchronizing(100, 20), "5 DFAs, 300 states": large}
    found = jobs() | {name: each(cs.shortest_csw, automata) for name, automata in more.items()}
    found["5 DFAs, 300 states, two threads"] = each(cs.shortest_csw, large, threads=2)
    found["`short_csw`, 20 PFAs, 100 states"] = each(cs.short_csw, more["20 PFAs, 100 states"])
    for states, cells, count in ((400, 30, 4), (400, 100, 8)):
        job = each(cs.shortest_word_into, synchronizing(states, count), region=range(cells))
        found[f"Region of {cells} in {states} states"] = job
    for states, few in ((1000, 6), (1000, 10)):
        job = each(cs.shortest_csw, synchronizing(states, 2, undefined=0), states=range(few))
        found[f"Subset of {few} in {states:,} states"] = job
    binary = partial(each, cs.shortest_csw, strategy="binary")
    return found | {"SAT, 3 PFAs, 60 states": binary(synchronizing(60, 3))}


def serve():
    """Time the job that each line of the input names."""
    prepare()
    calls = all_jobs()
    print("|".join(calls), flush=True)
    for name in sys.stdin:
        started = time.perf_counter()
        calls[name.strip()]()
        print(time.perf_counter() - started, flush=True)


def against_release(arguments):
    """Each job runs by turns in two processes, for about two seconds, and the medians count."""
    if not arguments.release:
        return
    sources = arguments.release, Path(cs.__file__).parents[1]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    old, new = (
        subprocess.Popen([sys.executable, __file__], env=os.environ | {"PYTHONPATH": path}, **pipes)
        for path in map(str, sources)
    )

    def seconds(process, name):
        print(name, file=process.stdin, flush=True)
        return float(process.stdout.readline())

    with old, new:
        names = old.stdout.readline().strip().split("|")
        new.stdout.readline()
        print_header("Job", "That code", "This code", "Ratio of times")
        for name in (name for name in names if re.search(arguments.jobs, name)):
            runs = []
            while sum(map(sum, runs)) < 2 and len(runs) < 15:
                runs.append((seconds(old, name), seconds(new, name)))
            before, after = map(statistics.median, zip(*runs, strict=True))
            print_row(name, duration(before), duration(after), f"{after / before:.2f}")


if __name__ == "__main__":
    serve()
