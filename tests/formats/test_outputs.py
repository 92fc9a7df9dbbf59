"""Loading a machine with its outputs, and reading back what we write."""

import json

import pytest
from hypothesis import given, strategies as st

import carefulsync as cs

from support import labelled, more_examples, needs, texts

MEALY = cs.Mealy({"p": {"a": ("q", "x"), "b": ("q", "y")}, "q": {"a": ("p", "y")}})
MOORE = cs.Mealy({"p": {"a": ("q", "y"), "b": ("q", "y")}, "q": {"a": ("p", "x")}})
EDGES = 'p -> q [label="a, b"]; q -> p [label=a]'


def load(text, **options):
    return cs.loads(text.replace(" // ", "\n"), outputs=True, **options)


@pytest.mark.parametrize(
    "text",
    [
        'digraph { p -> q [label="a/x, b/y"]; q -> p [label="a / y"] }',
        r'digraph { p -> q [label="a / x\nb /\ny"]; q -> p [label="a\n/ y"] }',
        'digraph { p -> q [label="b/y"]; p -> q [label="other/x"]; q -> p [label="a/y"] }',
        "digraph { p -> q [label=<a<br/>x>]; p -> q [label=<b<br/>y>]; q -> p"
        " [label=<<table><tr><td>a</td><td>/</td><td><i>y</i></td></tr></table>>] }",
        "stateDiagram // p --> q : a / x // p --> q : b / y // q --> p : a / y",
        "state,a,b // p,q/x,q/y // q,p/y,",
        ";a;b // p;q, x;(q, y) // q;p (y);-",
        ";p;q // a;x/q;y/p // b;y/q;",
        "State,Next state,,Output, // ,a,b,b,a // p,q,q,y,x // q,p,,,y",
        "state,in=a,in=b,Output in=a,Output in=b // p,q,q,x,y // q,p,,y,",
        "from,output,input,to // p,x,a,q // p,y,b,q // q,y,a,p",
        "p a x q // p b y q // q a y p",
        "p -- a / x -> q // p -- b / y -> q // q -- a / y -> p",
        json.dumps(
            [
                {"from": p, "input": a, "to": q, "output": x}
                for p, a, q, x in ("paqx", "pbqy", "qapy")
            ]
        ),
    ],
)
def test_a_mealy_machine_in_many_formats(text):
    options = {"letters": lambda label: [label[-1]]} if "in=a" in text else {}
    assert load(text, **options) == MEALY
    assert cs.loads(text.replace(" // ", "\n"), **options) == MEALY.to_pfa()


@pytest.mark.parametrize(
    "text",
    [
        f'digraph {{ p [label="p|x", shape=record]; q [label="{{ q | y }}"]; {EDGES} }}',
        f'digraph {{ p [label="p / x"]; q [label="q\\ny"]; {EDGES} }}',
        "Q,a,b // p/x,q,q // q/y,p,",
        "Q,a,b,Output // ->p,q,q,x // q,p,,y",
        ";x;y // ;p;q // a;q;p // b;q;",
    ],
)
def test_a_moore_machines_outputs_move_to_the_transitions_into_each_state(text):
    assert load(text) == MOORE


def test_numbers_that_could_be_states_are_outputs_under_that_heading():
    found = load("state,a,output // 0,1,1 // 1,0,0")
    assert found == cs.Mealy({"0": {"a": ("1", "0")}, "1": {"a": ("0", "1")}})


@pytest.mark.parametrize(
    ("kind", "outputs", "shown"),
    [
        (2, "0 3 // 1 4", (3, 4)),
        (3, "0 3 // 1 4", (4, 3)),
        (1, "0 3 // 1 4 // 0 5 // 1 6", ((5, 4), (6, 3))),
    ],
)
def test_fsmlib(kind, outputs, shown):
    found = load(f"{kind} 0 // 2 1 7 // 2 // {outputs} // 0 1 // 1 0")
    assert found == cs.Mealy({0: {0: (1, shown[0])}, 1: {0: (0, shown[1])}})


def test_kiss2_keeps_inputs_that_differ_only_in_their_outputs():
    text = ".i 2 // .o 1 // 0- p q 0 // 1- p q 1 // -- q p 1"
    assert load(text).to_dict()["p"] == {"00": ("q", "0"), "10": ("q", "1")}
    assert cs.loads(text.replace(" // ", "\n")).alphabet == ("00",)


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ('digraph { p -> q [label="a / x"] // q -> p [label=a] }', 2, "'a' at 'q' has no output"),
        ('digraph { p -> p [label="a/x"] // p -> p [label="a/y"] }', 2, "two outputs, 'x', 'y'"),
        ('digraph { p -> p [label="a/x"] // p -> q [label="a/y"] }', 1, "several targets"),
        ("Q,a // p,q/0 // q,p/-", 3, "'a' at 'q' has no output"),
        ("from,input,output,to // p,a,0,q // q,a,,p", 3, "no output"),
        (".i 1 // .o 2 // 0 p p 01 // 1 p p 0-", 4, "don't-care"),
        (".i 1 // .o 1 // - p p 0 // 1 p p 1", 4, "with the output 1 here"),
        ("2 0 // 1 1 1 // 1 // 0 -1 // 0 0", 4, "no output"),
        ("1 1 // 0", None, "no output"),
    ],
)
def test_a_missing_or_doubtful_output_is_refused_with_its_place(text, line, cause):
    with pytest.raises(cs.FormatError, match=cause) as refusal:
        load(text)
    assert refusal.value.line == line


def test_states_keeps_the_outputs():
    text = "from,input,output,to // p,a,x,q // q,a,y,p // *,b,z,p"
    found = load(text, states=lambda name: [... if name == "*" else name])
    assert found.to_dict()["q"] == {"a": ("p", "y"), "b": ("p", "z")}


@pytest.mark.parametrize("format", ["json", "dot"])
@more_examples(4)
@given(labelled(texts), st.data())
def test_any_machine_reads_back(format, pfa, data):
    table = {
        q: {a: (target, data.draw(texts)) for a, target in moves.items()}
        for q, moves in pfa.to_dict().items()
    }
    machine = cs.Mealy(table, alphabet=pfa.alphabet)
    assert cs.loads(cs.dumps(machine, format), outputs=True) == machine
    assert cs.loads(cs.dumps(machine, format)) == pfa


def test_json_keeps_types_and_other_formats_do_not_drop_outputs(tmp_path):
    machine = cs.Mealy({0: {1: (0, (2, "x")), 2: (0, None), 3: (0, 0), 4: None}})
    assert cs.loads(cs.dumps(machine), outputs=True) == machine
    with pytest.raises(cs.FormatError, match="shaped as"):
        cs.loads(cs.dumps(machine).replace("[null]\n  ]\n}", "[]]}"), outputs=True)
    for name in ("m.csv", "m.tsv", "m.gap", "m.table"):
        with pytest.raises(cs.FormatError, match="would lose the outputs"):
            cs.dump(machine, tmp_path / name)


@needs("aalpy")
def test_aalpy(tmp_path):
    from aalpy import MealyMachine, MooreMachine

    setup = {p: {a: move[::-1] for a, move in own.items()} for p, own in MEALY.to_dict().items()}
    mealy = MealyMachine.from_state_setup(setup)
    moore = MooreMachine.from_state_setup(
        {"p": ("x", {"a": "q", "b": "q"}), "q": ("y", {"a": "p"})}
    )
    for theirs, ours in ((mealy, MEALY), (moore, MOORE)):
        assert cs.from_object(theirs, outputs=True) == ours
        theirs.save(str(tmp_path / "learned"))
        assert cs.load(tmp_path / "learned.dot", outputs=True) == ours


@needs("pandas")
def test_a_data_frame():
    import pandas as pd

    frame = pd.DataFrame({"a": ["q/x", "p/y"], "b": ["q/y", None]}, index=["p", "q"])
    assert cs.from_object(frame, outputs=True) == MEALY
