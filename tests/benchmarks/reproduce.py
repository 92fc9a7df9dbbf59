"""The experiments of docs/reproduction.md: it prints their tables and draws their plots.

Rows are kept under build/reproduce, so a stopped run goes on where it was.
"""

import math
import random
import statistics
import sys
from functools import partial
from operator import attrgetter
from pathlib import Path

from matplotlib import pyplot
from measuring import duration, print_header, print_row, timed
from workloads import synchronizing

import carefulsync as cs
from carefulsync import experiments, families

ROOT = Path(__file__).resolve().parents[2]
ROWS, IMAGES = ROOT / "build/reproduce", ROOT / "docs/images"
SAMPLES = 1000
TENS = range(10, 101, 10)
PAPER_METHOD = {"strategy": "binary", "encoding": "paper", "backend": "minisat22"}

# Shabana and Volkov, arXiv:1903.10549, section 4: the mean length and the relative deviation.
PAPER = {
    10: (7.48, 0.382),
    20: (11.61, 0.273),
    30: (14.41, 0.235),
    40: (16.77, 0.208),
    50: (18.87, 0.192),
    60: (20.60, 0.185),
    70: (22.22, 0.172),
    80: (23.82, 0.167),
    90: (25.04, 0.162),
    100: (26.55, 0.152),
}
PAPER_FIT = experiments.Fit((0, 1, 2, 3), (3.92, 0.49, -0.005, 0.000024))


def run(name, family, sizes, samples=SAMPLES, **options):
    return experiments.run(family, sizes, samples=samples, path=ROWS / f"{name}.jsonl", **options)


def figure():
    return pyplot.subplots(1, 2, figsize=(9.5, 3.6), layout="constrained")[1]


def save(name):
    pyplot.savefig(IMAGES / f"{name}.png", dpi=90)
    pyplot.close()


def mean(summary):
    return f"{summary.mean:.2f} ± {summary.standard_error:.2f}"


def models():
    results = {
        model: run(model, partial(families.random_pfa, model=model), TENS)
        for model in ("uniform", "deficient")
    }
    print_header(
        "n", "Paper", "Uniform", "z", "Deficient", "z", "Paper's deviation", "Uniform's", "Share"
    )
    for uniform, deficient in zip(*(r.summary() for r in results.values()), strict=True):
        published, deviation = PAPER[uniform.n]
        # The paper's own error, taking its "up to 1000" samples as 1000.
        its_error = published * deviation / math.sqrt(1000)
        cells = [
            text
            for s in (uniform, deficient)
            for text in (
                mean(s),
                f"{(s.mean - published) / math.hypot(s.standard_error, its_error):+.1f}",
            )
        ]
        figures = deviation, f"{uniform.relative_deviation:.3f}", f"{uniform.share:.2f}"
        print_row(uniform.n, f"{published:.2f}", *cells, *figures)
    for axes, what, column in zip(figure(), ("mean", "relative_deviation"), (0, 1), strict=True):
        axes.plot(PAPER.keys(), [row[column] for row in PAPER.values()], "kx", label="paper")
        for model, result in results.items():
            result.plot(what, label=model, ax=axes)
    save("models")
    for model, result in results.items():
        print(f"\n{model}: {result.fit()}")


def undefined():
    results = {1: run("uniform", partial(families.random_pfa, model="uniform"), TENS)} | {
        k: run(f"undefined-{k}", partial(families.random_pfa, undefined=k), TENS) for k in (2, 3)
    }
    print_header("n", *(f"{k}: {what}" for k in (2, 3) for what in ("mean", "deviation", "share")))
    for pair in zip(results[2].summary(), results[3].summary(), strict=True):
        cells = [(mean(s), f"{s.relative_deviation:.3f}", f"{s.share:.2f}") for s in pair]
        print_row(pair[0].n, *cells[0], *cells[1])
    for axes, what in zip(figure(), ("mean", "share"), strict=True):
        for k, result in results.items():
            result.plot(what, label=f"{k} undefined", ax=axes)
    save("undefined")
    for k in (2, 3):
        print(f"\n{k} undefined: {results[k].fit()}")


def onward():
    limits = {"timeout": 900, "max_memory": 10 << 30, "workers": 1, "threads": 1}
    results = run("onward", families.random_pfa, [20, *range(50, 601, 50)], 10, **limits)
    root = results.fit(powers=(0, 0.5))
    print_header("n", "Solved", "Hit a limit", "Mean", "Square-root fit", "Paper's cubic")
    for s in results.summary():
        print_row(s.n, s.solved, s.limited, mean(s), f"{root(s.n):.1f}", f"{PAPER_FIT(s.n):.1f}")
    axes = pyplot.subplots(figsize=(6, 3.6), layout="constrained")[1]
    axes.plot(range(20, 201), [PAPER_FIT(n) for n in range(20, 201)], "k--", label="paper's cubic")
    results.plot(fit=root, label="measured", ax=axes).set_ylim(0, 80)
    save("onward")
    print(f"\n{root}")


def series():
    print_header("n", "Formula", "Found", "Method", "Time")
    for n in (*range(4, 12), 12, 16, 20, 24):
        options = PAPER_METHOD if n <= 11 else {}
        seconds, found = timed(partial(cs.shortest_csw, families.p_series(n), **options))
        method = "SAT" if options else "search"
        print_row(n, families.p_series_length(n), found.length, method, duration(seconds))


def census():
    print_header("n", "Tables", "With a word", "Longest", "Tables that need it", "Time")
    cs.compile_kernel()
    for n in range(2, 8):
        took, counted = timed(partial(experiments.census, n))
        counts, tables = counted.counts, sum(counted.counts.values())
        longest, share = max(filter(None, counts)), 1 - counts[None] / tables
        print_row(n, f"{tables:,}", f"{share:.1%}", longest, f"{counts[longest]:,}", duration(took))


def hunt():
    """Each hunt has the seed 1 and takes 15 seconds on one thread."""
    classes = ("is_strongly_connected", "is_eulerian", "is_circular", "is_one_cluster")
    cases = [(n, 2, None) for n in (8, 9, 10, 11, 12)] + [(n, 3, None) for n in (6, 7, 8)]
    print_header("n", "Letters", "Class", "Length")
    for n, letters, name in cases + [(7, 2, name) for name in classes]:
        found = experiments.hunt(
            n, letters, where=name and attrgetter(name), timeout=15, seed=1, threads=1
        )
        print_row(n, letters, name or "all", cs.shortest_csw(found).length)


def power_automaton():
    methods = {"Paper's SAT method": PAPER_METHOD, "Power automaton": {"strategy": "powerset"}}
    print_header("n", *methods)
    for n in (6, 10, 16, 30, 50):
        automata = synchronizing(n, 20)
        times = [
            statistics.mean(timed(partial(cs.shortest_csw, pfa, **options))[0] for pfa in automata)
            for options in methods.values()
        ]
        print_row(n, *map(duration, times))


def thinned(complete, seed, count):
    """The same automaton without `count` transitions of its second letter."""
    states = random.Random(seed).sample(complete.states, len(complete.states))
    return complete.without(*((state, "b") for state in states[:count]))


def lengths(name, automata, **options):
    results = experiments.run_each(automata, path=ROWS / f"{name}.jsonl", **options)
    assert not any(summary.limited for summary in results.summary())
    return [row["length"] for row in results.rows()]


def removal():
    complete = synchronizing(40, 500, undefined=0)
    before = lengths("complete", complete)
    print_header(
        *("Removed", "Still careful", "Same length", "Careful, change"),
        *("Still exact", "Exact, change", "Careful minus exact"),
    )
    counts, curves = (1, 2, 3, 4, 6, 8), {"careful": [], "exact": []}
    for count in counts:
        automata = [thinned(pfa, seed, count) for seed, pfa in enumerate(complete)]
        after = {kind: lengths(f"removed-{count}-{kind}", automata, kind=kind) for kind in curves}
        changes = {kind: differences(after[kind], before) for kind in curves}
        for kind, curve in curves.items():
            curve.append((statistics.mean(changes[kind]), len(changes[kind]) / len(before)))
        print_row(
            count,
            f"{curves['careful'][-1][1]:.0%}",
            f"{changes['careful'].count(0) / len(changes['careful']):.0%}",
            f"{curves['careful'][-1][0]:+.2f}",
            f"{curves['exact'][-1][1]:.0%}",
            f"{curves['exact'][-1][0]:+.2f}",
            f"{statistics.mean(differences(after['careful'], after['exact'])):.2f}",
        )
    for column, axes in enumerate(figure()):
        for kind, curve in curves.items():
            axes.plot(counts, [point[column] for point in curve], "o-", label=kind)
        label = ("Mean change in shortest length", "Share that synchronize")[column]
        axes.set(xlabel="Transitions removed", ylabel=label)
        axes.legend()
    save("removal")
    print(f"\nBefore removal: {statistics.mean(before):.2f}")


def differences(left, right):
    return [a - b for a, b in zip(left, right, strict=True) if None not in (a, b)]


def main():
    sections = (models, undefined, onward, series, census, hunt, power_automaton, removal)
    by_name = {section.__name__: section for section in sections}
    if unknown := set(sys.argv[1:]) - set(by_name):
        sys.exit(f"unknown sections {sorted(unknown)}; choose from {list(by_name)}")
    ROWS.mkdir(parents=True, exist_ok=True)
    for name in sys.argv[1:] or by_name:
        print(f"\n## {name}")
        by_name[name]()


if __name__ == "__main__":
    main()
