"""The figures of docs/performance.md, as Markdown tables. Needs Linux and an idle machine."""

import argparse

from cheapest import cheapest
from circuits import circuits
from costs import certificates, experiment, memory, proofs_by_sets, startup, stopping
from curve import curve
from exact_speed import (
    against_paper,
    homing,
    kinds,
    long_search,
    many,
    matrices,
    no_word,
    reach,
    scale,
    strategies,
    structure,
)
from releases import against_release
from short_words import effort, floors, heuristic, many_cases
from threads import threads
from worth import worth

from record import record

SECTIONS = (
    *(record, curve, structure, reach, long_search, threads, heuristic, floors, many, homing),
    *(proofs_by_sets, certificates, startup, scale, against_paper, strategies, effort, many_cases),
    *(no_word, kinds, matrices, cheapest, circuits, worth, memory, experiment, stopping),
    against_release,
)


def main():
    by_name = {section.__name__: section for section in SECTIONS}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(by_name)}; by default all")
    parser.add_argument("--peer", help="the folder of a built copy of synchrowords")
    parser.add_argument("--release", help="the src folder of a release to compare with")
    parser.add_argument("--jobs", default="", help="a pattern for the jobs to compare")
    parser.add_argument("--automata", nargs="*", default=[], help="table files for 'scale'")
    parser.add_argument("--floors", help="the folder of the published mazes, as text plans")
    parser.add_argument("--circuits", help="the folder of some netlists, such as ISCAS'89")
    parser.add_argument("--seconds", type=float, default=10, help="for 'reach' and 'many_cases'")
    parser.add_argument("--states", type=int, nargs="*", default=[], help="the sizes for 'record'")
    parser.add_argument("--seeds", type=int, nargs="*", default=range(3), help="and its seeds")
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - set(by_name):
        parser.error(f"unknown sections: {', '.join(unknown)}")
    for name in arguments.sections or by_name:
        print(f"\n## {name}\n\n{by_name[name].__doc__}")
        by_name[name](arguments)


if __name__ == "__main__":
    main()
