"""A user's program, for type checkers. Each ignore comment marks an error that they must find."""

from collections.abc import Callable, Sequence
from typing import Any

from typing_extensions import assert_type

import carefulsync as cs


class Refuses:
    name = "refuses"

    def solve(self, clauses: Sequence[Sequence[int]], check: Callable[[], None]) -> None:
        raise cs.BackendError("no")


pfa = cs.PFA({1: {"a": 2}, 2: {"a": 2, "b": 1}})
assert_type(pfa, cs.PFA[int, str])
assert_type(pfa.step(1, "a"), int | None)
pfa.step("a", "a")  # type: ignore[arg-type]

found = cs.shortest_csw(pfa, target=2, backend=Refuses(), progress=lambda b: print(b.lower))
print(found.length)  # type: ignore[union-attr]
if found is not None:
    assert_type(found.word, tuple[str, ...])
    assert_type(found.state, int)

cs.shortest_csw(pfa, strategy=cs.Bidirectional(kernel="python"))
assert_type(cs.PFA.from_letters({"a": [0, None]}), cs.PFA[int, str])
assert_type(cs.PFA.from_prefix_code(["0", "1"]), cs.PFA[str, str])
assert_type(cs.CNFBuilder(pfa).build(2).decode([3, 7]), tuple[str, ...])
assert_type(cs.experiments.run(cs.families.random_pfa, [5]).summary()[0].mean, float)
cs.shortest_csw(cs.load("part.csv"))
cs.shortest_directing_word(cs.NFA({0: {"a": [0, 1]}}), "D4")  # type: ignore[arg-type]

# None targets, in rows that are unlike each other.
assert_type(cs.PFA({1: {"a": 2, "b": None}, 2: {"a": 2, "b": 1}}).step(1, "a"), int | None)
rows = {"a": [1, 2, 2], "b": [None, 2, 0]}
assert_type(cs.PFA.from_letters(rows), cs.PFA[int, str])
branching = {0: {"a": [0, 1], "b": None}, 1: {"a": [1]}}
assert_type(cs.NFA(branching).states, tuple[int, ...])


def solve(encoding: cs.Encoding, backend: cs.BackendChoice, progress: cs.Progress) -> None:
    cs.shortest_csw(pfa, encoding=encoding, backend=backend, progress=progress)


machine = cs.Mealy({"off": {1: ("on", "beep")}, "on": {1: ("off", "click")}})
homing = cs.shortest_homing_word(machine)
if homing is not None:
    assert_type(homing.responses["beep",], str)
    assert_type(list(homing), list[int])
cs.shortest_distinguishing_word(cs.load("learned.dot", outputs=True))
cs.shortest_homing_word(cs.load("learned.dot"))  # type: ignore[arg-type]
assert_type(cs.certify(pfa, found, "proof", method="sets", target=2), cs.SetCertificate)

assert_type(cs.load("automaton.json").to_pfa(), cs.PFA[Any, Any])
misspelled: cs.StrategyName = "binry"  # type: ignore[assignment]
