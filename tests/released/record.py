"""Write what a release offers and stores into a folder, for test_released.py to hold later ones to.

Run it once for each release, with that release installed: ``python record.py FOLDER``.
"""

import contextlib
import inspect
import io
import json
import pickle
import sys
from functools import partial
from pathlib import Path
from unittest.mock import patch

import carefulsync as cs
from carefulsync.core.ledger import Ledger
from carefulsync.core.limits import Limits
from carefulsync.core.tuning import Tuning

sys.path.append(str(Path(__file__).parents[1]))
from benchmarks import structured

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


def other_searches():
    """For each other kind of search: its call, and what its checkpoint holds when it is paused."""
    random_pfa, maze = cs.families.random_pfa, structured.maze(9, 0)
    nfa = cs.families.random_nfa(30, branching=0.1, seed=1)
    connected = random_pfa(40, undefined=4, model="strongly connected", seed=1)
    return {
        "exact": (partial(cs.shortest_exact_word, random_pfa(150, seed=2)), "parts"),
        "subset": (partial(cs.shortest_csw, random_pfa(200, seed=1), states=range(30)), "parts"),
        "region": (partial(cs.shortest_word_into, random_pfa(300, seed=0), range(100)), "parts"),
        "rank": (partial(cs.shortest_compressing_word, random_pfa(150, seed=2), rank=2), "parts"),
        "cores": (partial(cs.shortest_csw, maze), "cores"),
        "sat": (partial(cs.shortest_csw, cs.families.p_series(5), strategy="linear"), "bounds"),
        "directing": (partial(cs.shortest_directing_word, nfa, "D3"), "bounds"),
        "costs": (partial(cs.shortest_csw, long_search(), cost={"a": 3, "b": 2}), "bounds"),
        "mortal": (partial(cs.shortest_mortal_word, connected), "bounds"),
    }


def pause(search, holding, path):
    """Stop a search as Ctrl-C would, once it has proven something of the kind that is wanted."""

    def is_due(ledger):
        parts = ledger.parts
        return {
            "parts": parts and parts.length == len(ledger.best) - 1 and parts.done.bit_count() == 3,
            "cores": any(name.startswith("cores") for name in ledger.survivors or ()),
            "bounds": ledger.survivors is not None and ledger.lower_bound > 4,
        }[holding]

    def interrupted(method):
        def call(ledger, claim):
            method(ledger, claim)
            if is_due(ledger):
                raise KeyboardInterrupt

        return call

    cs.compile_kernel()
    methods = {name: interrupted(getattr(Ledger, name)) for name in ("rule_out", "rule_out_part")}
    # Small parts keep the searches, and so the tests, short.
    small_parts = patch.object(Limits, "tuning", Tuning(least_part_work=1000))
    with patch.multiple(Ledger, **methods), small_parts, contextlib.suppress(KeyboardInterrupt):
        search(checkpoint=path, threads=1)
        raise AssertionError(f"{path} was never paused")


def lamp():
    moves = {
        "off": {"press": ("on", "lit")},
        "on": {"press": ("off", "dark"), "wait": ("on", "lit")},
    }
    return cs.Mealy(moves, initial="off", state_outputs={"off": "dark", "on": "lit"})


def plan():
    return cs.reset_plan(lamp(), cost={"press": 1.5}, first_output=True)


def obstacle():
    return cs.why_no_word(cs.PFA({"idle": {"start": "jam"}, "jam": {"clear": "idle"}}))


def circuit():
    """The latch p takes the input one cycle late, and q can only toggle."""
    return cs.load_circuit(io.StringIO("INPUT(d)\np = DFF(d)\nq = DFF(n)\nn = XOR(p, q)"))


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
        "lamp": lamp(),
        "plan": plan(),
        "no plan": cs.why_no_word(lamp().without(("on", "press")), kind="reset plan"),
        "cheapest": cs.shortest_csw(pfa, cost={"a": 1.5}),
        "mortal": cs.shortest_mortal_word(pfa),
        "rendezvous": cs.shortest_rendezvous_word(pfa, 3),
        "circuit": circuit(),
        "sequence": cs.shortest_reset_sequence(circuit(), latches=["p"]),
        "no sequence": cs.why_no_word(circuit()),
        "census": cs.experiments.Census({None: 49, 1: 32}, pfa),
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
            if format == "table":
                # `dump` refuses a partial automaton in this format, but users can store its text.
                (folder / f"{name}.table").write_text(cs.dumps(automaton, format))
            else:
                cs.dump(automaton, folder / f"{name}.{format}")
    cs.dump(obstacle(), folder / "obstacle.json")
    for format in ("json", "dot"):
        cs.dump(machine(), folder / f"machine.{format}")
    with contextlib.suppress(cs.LimitReached):
        cs.shortest_csw(long_search(), max_length=10, checkpoint=folder / "checkpoint.json")
    pause(partial(cs.shortest_csw, search_in_parts()), "parts", folder / "checkpoint-in-parts.json")
    for name, (search, holding) in other_searches().items():
        pause(search, holding, folder / f"checkpoint-{name}.json")
    cs.dump(lamp(), folder / "lamp.json")
    cs.dump(plan(), folder / "plan.json")
    cs.experiments.census(3, path=folder / "census.jsonl", workers=1)
    pfa = cs.families.p_series(4)
    # Later checkers must accept this proof, so the checker itself is not kept.
    cs.certify(pfa, cs.shortest_csw(pfa), folder / "proof", method="sets").checker.unlink()
    (folder / "objects.pickle").write_bytes(pickle.dumps(objects(), 4))
    results = folder / "results.jsonl"
    cs.experiments.run(cs.families.random_pfa, [5, 8], samples=2, seed=1, workers=1, path=results)


if __name__ == "__main__":
    record(Path(sys.argv[1]))
