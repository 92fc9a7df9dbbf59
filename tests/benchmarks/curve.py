"""The section of the benchmark that draws time against states."""

import math
import re
import statistics
from functools import partial
from pathlib import Path

from exact_speed import METHODS
from measuring import duration, prepare, print_header, print_row, timed
from peer import run_peer
from workloads import synchronizing

import carefulsync as cs

DOCS = Path(__file__).resolve().parents[2] / "docs"
SAMPLES, MOST_SECONDS = 5, 60
#: The largest automaton that Szykuła and Zyzik report.
PUBLISHED_RECORD = 570


def ours(pfa, **options):
    seconds, found = timed(
        partial(cs.shortest_csw, pfa, threads=1, timeout=MOST_SECONDS, **options)
    )
    return (math.inf, None) if isinstance(found, cs.LimitReached) else (seconds, found.length)


def theirs(folder, pfa):
    # Its compilations count against the timeout, but not in the time that it reports.
    seconds, lengths = run_peer(folder, "exact_reduce.json", [pfa], MOST_SECONDS + 20)
    return (seconds, lengths[0]) if lengths else (math.inf, None)


def curve(arguments):
    """The median time of five random DFAs of each size, on one thread, with a minute for each."""
    prepare()
    solvers = {"carefulsync": (ours, range(50, 551, 50))}
    if arguments.peer:
        solvers["synchrowords"] = partial(theirs, arguments.peer), range(100, 351, 50)
    solvers["The paper's method"] = partial(ours, **METHODS["paper"]), (25, 50, 75, 100)
    medians, lengths = {name: {} for name in solvers}, {}
    for name, (solve, sizes) in solvers.items():
        for n in sizes:
            runs = [solve(pfa) for pfa in synchronizing(n, SAMPLES, undefined=0)]
            for sample, (_, length) in enumerate(runs):
                assert length is None or lengths.setdefault((n, sample), length) == length
            medians[name][n] = statistics.median(seconds for seconds, _ in runs)
    print_header("States", *solvers)
    for n in sorted({n for own in medians.values() for n in own}):
        times = (own.get(n) for own in medians.values())
        print_row(
            n, *("" if t is None else "timeout" if t == math.inf else duration(t) for t in times)
        )
    draw(medians)


def largest_proofs():
    """The states and seconds of the `record` section, which takes hours, as the manual has them."""
    row = r"^\| (\d+) \| \d \| \d+ \| ([\d,]+) s \|"
    found = re.findall(row, (DOCS / "performance.md").read_text("utf-8"), re.MULTILINE)
    return [int(n) for n, _ in found], [int(seconds.replace(",", "")) for _, seconds in found]


def draw(medians):
    from matplotlib import pyplot

    axes = pyplot.subplots(figsize=(7, 3.4), layout="constrained")[1]
    for (name, own), marker in zip(medians.items(), "os^", strict=False):
        points = [(n, seconds) for n, seconds in own.items() if seconds < math.inf]
        axes.plot(*zip(*points, strict=True), marker=marker, label=name)
    axes.plot(*largest_proofs(), "x", color="C0", label="carefulsync, single automata")
    axes.axvline(PUBLISHED_RECORD, color="gray", linestyle=":", label="The published record")
    axes.set(xlabel="States of a random automaton", ylabel="Time to a proof", yscale="log")
    axes.set_yticks([0.01, 1, 60, 600], ["10 ms", "1 s", "1 min", "10 min"])
    axes.minorticks_off()
    axes.legend(loc="lower right", fontsize="small", framealpha=1)
    pyplot.savefig(DOCS / "images/time.png", dpi=110)
