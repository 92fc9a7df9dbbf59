"""Write what a release offers and stores into a folder, for test_released.py to hold later ones to.

Run it once for each release, with that release installed: ``python record.py FOLDER``.
"""

import contextlib
import inspect
import json
import pickle
import sys
from pathlib import Path
from unittest.mock import patch

import carefulsync as cs
from carefulsync.core.ledger import Ledger

AWKWARD_STATES = ["=1+1", 'say "x"', "-", "->q*", "{p,q}", "s/0", "∅", "*", "", "start", "--"]
AWKWARD_LETTERS = ["a,b", "i/o", "other", "a-c", "a|b", "[0-9]", "ε", "a", "b", "ab", "<1/2>a"]


def ring(states, letters):
    """Letter k moves each state k+1 places on, and is undefined at state k."""
    return cs.PFA(
        {
            state: {
                a: None if q == k else states[(q + k + 1) % len(states)]
                for k, a in enumerate(letters)
            }
            for q, state in enumerate(states)
        }
    )


def automata():
    """Each automaton, with the formats that keep it whole."""
    labelled = ("json", "csv", "dot")
    branching = cs.NFA({"p": {"a": ["p", "q"]}, "q": {"a": ["q"], "b": ["p"]}})
    return {
        "awkward": (ring(AWKWARD_STATES, AWKWARD_LETTERS), labelled),
        "like-a-list": (ring(["p", "q", "r"], ["letter", "to"]), labelled),
        "like-flags": (ring(["0", "1", "2"], ["a", "accepting"]), labelled),
        "like-no-header": (ring(["state", "0", "1"], ["0", "1"]), labelled),
        "branching": (branching, ("json", "dot")),
        "typed": (ring([1, (2, "x"), 0.5], [True, "b"]), ("json",)),
        "from-0": (ring([0, 1, 2], [0, 1]), ("table",)),
        "from-1": (ring([1, 2, 3], ["a", "b"]), ("gap",)),
        "tabs": (ring(["p", "q,r", "s t"], ["a", "b\tc"]), ("tsv",)),
    }


def machine():
    moves = {"p": {"a/b": ("q", "x, y"), "c": ("p", "")}, "q": {"a/b": ("p", "0.5")}}
    return cs.Mealy(moves, states=["p", "q", "*"])


def long_search():
    return cs.families.random_pfa(60, seed=1)


def search_in_parts():
    return cs.families.random_pfa(300, undefined=0, seed=2)


def pause_between_parts(path):
    """Stop the last test of a length as Ctrl-C would, once a few of its parts are ruled out."""
    rule_out_part = Ledger.rule_out_part

    def interrupted(ledger, part):
        rule_out_part(ledger, part)
        parts = ledger.parts
        if parts and parts.length == len(ledger.best) - 1 and parts.done.bit_count() == 3:
            raise KeyboardInterrupt

    cs.compile_kernel()
    with patch.object(Ledger, "rule_out_part", interrupted), contextlib.suppress(KeyboardInterrupt):
        cs.shortest_csw(search_in_parts(), checkpoint=path, threads=1)


def obstacle():
    return cs.why_no_word(cs.PFA({"idle": {"start": "jam"}, "jam": {"clear": "idle"}}))


def objects():
    """One of each public class that can be pickled."""
    pfa = cs.families.p_series(4)
    word = cs.shortest_csw(pfa, strategy="powerset")
    return {
        "pfa": pfa,
        "nfa": automata()["branching"][0],
        "word": word,
        "obstacle": obstacle(),
        "limit": cs.LimitReached("timeout", 3, word, "1 s"),
        "refusal": cs.FormatError("no rows", 2, "table.csv"),
        "bounds": cs.Bounds(3, 7),
        "formula": cs.CNFBuilder(pfa).build(2),
        "builder": cs.CNFBuilder(pfa, encoding="tuned"),
        "certificate": cs.Certificate("a.cnf", "a.drup"),
        "by sets": cs.SetCertificate("automaton.json", "proof.json", "check.py"),
        "machine": machine(),
        "homing": cs.shortest_homing_word(machine(), states="pq"),
        "strategy": cs.Bidirectional(kernel="python"),
        "solver": cs.ExternalSolver(["cadical"]),
        "problem": cs.Problem(2, ((1, 1),), (3,), (1, 2), 3, True),
        "fit": cs.experiments.Fit((0, 1), (2.0, 0.5)),
        "summary": cs.experiments.Summary(5, 2, 2, 0, 0, 1.0, 4.0, 0.5, 0.2),
    }


def public_things():
    """Each public function, class and member, by its dotted name."""
    modules = {"": cs, "families.": cs.families, "experiments.": cs.experiments}
    for prefix, module in modules.items():
        for name in module.__all__:
            thing = getattr(module, name)
            yield prefix + name, thing
            if inspect.isclass(thing):
                own = [c for c in thing.__mro__ if c.__module__.startswith("carefulsync")]
                for member in sorted({m for c in own for m in vars(c) if not m.startswith("_")}):
                    yield f"{prefix}{name}.{member}", getattr(thing, member)


def parameters(thing):
    """As "name KIND default", or None for what is not called."""
    is_ours = inspect.isclass(thing) and not getattr(thing, "_is_protocol", False)
    if not (inspect.isfunction(thing) or is_ours):
        return None
    try:
        found = inspect.signature(thing).parameters.values()
    except ValueError:
        return None
    # A function's repr ends with its address.
    defaults = ["" if p.default is p.empty else repr(p.default).split(" at 0x")[0] for p in found]
    return [f"{p.name} {p.kind.name} {text}" for p, text in zip(found, defaults, strict=True)]


def record(folder):
    lines = (f"{json.dumps(name)}: {json.dumps(parameters(x))}" for name, x in public_things())
    (folder / "signatures.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    for name, (automaton, formats) in automata().items():
        for format in formats:
            cs.dump(automaton, folder / f"{name}.{format}")
    cs.dump(obstacle(), folder / "obstacle.json")
    for format in ("json", "dot"):
        cs.dump(machine(), folder / f"machine.{format}")
    with contextlib.suppress(cs.LimitReached):
        cs.shortest_csw(long_search(), max_length=10, checkpoint=folder / "checkpoint.json")
    pause_between_parts(folder / "checkpoint-in-parts.json")
    pfa = cs.families.p_series(4)
    # Later checkers must accept this proof, so the checker itself is not kept.
    cs.certify(pfa, cs.shortest_csw(pfa), folder / "proof", method="sets").checker.unlink()
    (folder / "objects.pickle").write_bytes(pickle.dumps(objects(), 4))
    results = folder / "results.jsonl"
    cs.experiments.run(cs.families.random_pfa, [5, 8], samples=2, seed=1, workers=1, path=results)


if __name__ == "__main__":
    record(Path(sys.argv[1]))
