"""The section of the benchmark that draws time against states."""

import math
import statistics
from functools import partial
from pathlib import Path

from exact_speed import METHODS
from measuring import duration, prepare, print_header, print_row, timed
from peer import run_peer
from workloads import synchronizing

import carefulsync as cs

from record import PROVEN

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


def median_time(solve, n, lengths):
    """It checks each length against the other solvers', and ends once most runs have timed out."""
    times = []
    for sample, pfa in enumerate(synchronizing(n, SAMPLES, undefined=0)):
        seconds, length = solve(pfa)
        assert length is None or lengths.setdefault((n, sample), length) == length
        times.append(seconds if seconds <= MOST_SECONDS else math.inf)
        if times.count(math.inf) > SAMPLES // 2:
            return math.inf
    return statistics.median(times)


def curve(arguments):
    """The median time of five random DFAs of each size, on one thread, with a minute for each."""
    prepare()
    solvers = {"carefulsync": (ours, (50, 75, 100, 200, 300, 400, 500))}
    if arguments.peer:
        solvers["synchrowords"] = partial(theirs, arguments.peer), (100, 200, 300)
    solvers["The paper's method"] = partial(ours, **METHODS["paper"]), (50, 75, 100)
    medians, lengths = {name: {} for name in solvers}, {}
    print_header("States", *solvers)
    for n in sorted({n for _, sizes in solvers.values() for n in sizes}):
        cells = []
        for name, (solve, sizes) in solvers.items():
            if n not in sizes:
                cells.append("")
            elif (seconds := median_time(solve, n, lengths)) == math.inf:
                cells.append("timeout")
            else:
                medians[name][n] = seconds
                cells.append(duration(seconds))
        print_row(n, *cells)
    draw(medians)


def draw(medians):
    from matplotlib import pyplot

    axes = pyplot.subplots(figsize=(7, 3.4), layout="constrained")[1]
    for (name, own), marker in zip(medians.items(), "os^", strict=False):
        axes.plot(list(own), list(own.values()), marker=marker, label=name)
    if PROVEN:
        single = "carefulsync, single automata on all cores"
        axes.plot(*zip(*PROVEN, strict=True), "x", color="C0", label=single)
    axes.axvline(PUBLISHED_RECORD, color="gray", linestyle=":", label="The published record")
    axes.set(xlabel="States of a random automaton", ylabel="Time to a proof", yscale="log")
    axes.set_yticks([0.01, 1, 60, 600], ["10 ms", "1 s", "1 min", "10 min"])
    axes.minorticks_off()
    axes.legend(loc="lower right", fontsize="small", framealpha=1)
    pyplot.savefig(DOCS / "images/time.png", dpi=110)
