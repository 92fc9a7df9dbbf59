"""Mermaid, PlantUML, UMDES, other programs' JSON, and the files of courses."""

import json

import pytest

import carefulsync as cs

PQ = cs.PFA({"p": {"a": "q", "b": "p"}, "q": {"a": "q"}})
WITH_LONE = cs.PFA({**PQ.to_dict(), "r": {}})
TRIPLES = [["p", "a", "q"], ["p", "b", "p"], ["q", "a", "q"]]


def lines(text):
    return text.replace(" // ", "\n")


@pytest.mark.parametrize(
    "text",
    [
        "stateDiagram-v2 // [*] --> p // p --> q : a // p-->p:b // q --> q: a / beep"
        " // q --> [*] // r",
        "--- // title: T // --- // stateDiagram // direction LR // %% p --> r : a"
        ' // state "Idle" as r'
        " // p:::hot --> q : a // p --> p : b // q --> q : a // q : the end"
        " // classDef hot fill:red"
        " // note left of p // p --> r : c // end note // note right of q : fine",
        "# Page // ```mermaid // stateDiagram // p --> q: a // p --> p: b // q --> q: a"
        " // r // ``` // Bye",
        'graph LR; s[ ] --> p; p((p)) -->|a| q(((q))) -- a --> q // p -.->|"b"| p // r((r))',
        "flowchart TD // p & q ==>|a| q // p -- b --> p // r // style p fill:#f9f",
        "@startuml // skinparam state { // BackgroundColor white // } // hide empty description // "
        "' p -> r : a // /' // p -> r : b // '/ // [*] -> p : power on // p -down-> q : a // "
        'p -[#red]-> p : b // q <-- q : a // state r as "Long name" #pink // @enduml',
        "3 //  // p\t1\t2 // a\tq\tc\to // b\tp\tuc\tuo //  // r 0 0 //  // q\t0\t1"
        " // a\tq\tc\to // EVENTS // z c o",
        "Sigma: // a // b // z // End // States: // p, S // q F // r // End // "
        "Transitions: // p, a, q // p, b, p // q, a, q // End",
        "#states // r // p // q // #initial // p // #accepting // q // #alphabet // a // b // "
        "#transitions // p:a>q // p:b>p // q:a>q",
        "[States] // p q r // [Start] // p // [Transitions] // p q a // p p b // q q a",
        "Q = {r, p, q} // final states: q // transitions: // p a q // p b p // q a q",
        "state a b // p q p // q q - // r - -",
        "      a    b // -> p  q    p // * q   {q}  ∅ //   r   -    -",
        "Present state  a  b // -------------- // p  q / 0  p / 1 // q  q / 0  - // r  -  -",
        "+---+-----+ // δ | a b // --+---- // p | q p // q | q - // r | - -",
        json.dumps({"states": ["p", "q", "r"], "transitions": TRIPLES}),
        json.dumps({"title": "T", "machine": {"states": ["r"], "transitions": TRIPLES}}),
        json.dumps({"Q": ["p", "q", "r"], "delta": [[p, q, a] for p, a, q in TRIPLES]}),
        json.dumps(
            {"transition_function": {"p": {"a": "q", "b": ["p"]}, "q": {"a": "q"}, "r": {}}}
        ),
        json.dumps(
            {
                "states": [{"name": name, "accepting": False} for name in "pqr"],
                "edges": [
                    {"source": ["p", "q"], "dest": "q", "trigger": "a"},
                    {"source": "p", "dest": "p", "trigger": ["b"], "output": 1},
                ],
            }
        ),
    ],
    ids=lambda text: text[:24],
)
@pytest.mark.parametrize("ending", ["\n", "\r\n\r\n"])
def test_one_automaton_as_others_write_it(text, ending):
    assert cs.loads(text.replace(" // ", ending)) == WITH_LONE


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("stateDiagram // [*] --> p // state p { // q --> q : a // }", 3, "'state p {'.*nested"),
        ("@startuml // [*] --> p // p --> q[H] : a // @enduml", 3, "nested"),
        ("stateDiagram // state c <<choice>> // p --> c : a", 2, "choices"),
        ("stateDiagram // p --> q : a // q --> p", 3, "no label"),
        ("stateDiagram // p --> q : a // q ==> p : b", 3, "no state or transition"),
        ("stateDiagram // p --> p : a // note left of p // p --> q : b", 3, "never ends"),
        ("@startuml // Alice -> Bob : hello // Bob --> Alice : bye // @enduml", 1, "sequence"),
        ("graph LR // p -->|a| q // p --- q", 3, "no node or arrow"),
        ("graph LR // subgraph one // p -->|a| q // end", 2, "nested"),
        ("2 // p 1 2 // a q c o // q 0 0", 4, "UMDES needs an event"),
        ("1 // p 1 1 // a q c o", 3, "'q' is not a listed state"),
        ("1 // p 1 1 // a p c o // q 0 0", 4, "promises 1 states"),
        ("1 // p 1 1 // a p c o 0.5", 3, "probabilistic"),
        ("state a b // p q p // q z p", 3, "'z' has no row"),
        ("Present state  a  b // p  q  p // q  z  p", 3, "'z' has no row"),
        ("Q|a|b // p||p // q|z|p // r|p|p", 3, "'z' has no row"),
        ("      a  b // p     q // q        p", 2, "1 target, but the header"),
        ('[{"from": "p", "to": "p", "on": "a", "guard": "x"}]', 1, "'guard'.*columns="),
        ('{"transitions": [[0, 0, 1], [1, 1, 0]]}', 1, "which field.*columns="),
        ('{"states": [{"name": "p", "children": ["q"]}], "edges": [["p", "a", "p"]]}', 1, "nested"),
        ("let x; // let y;let z; // x = 1; // print x;", 1, "unknown format"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_a_refusal_gives_the_true_cause(text, line, cause):
    with pytest.raises(cs.FormatError, match=cause) as refusal:
        cs.loads(lines(text))
    assert refusal.value.line == line


def test_a_letter_that_ends_the_machine_is_in_doubt():
    text = lines("stateDiagram // p --> p : a // p --> [*] : quit")
    with pytest.warns(cs.FormatWarning, match="machine stops"):
        assert cs.loads(text).step("p", "quit") == "[*]"
    found = cs.loads(text, states=lambda name: [] if name == "[*]" else [name])
    assert found == cs.PFA({"p": {"a": "p", "quit": None}})


def test_a_letter_outside_the_declared_alphabet_is_in_doubt():
    with pytest.warns(cs.FormatWarning, match="'b'.*not in the file's alphabet"):
        cs.loads(json.dumps({"alphabet": ["a"], "eps": "b", "transitions": TRIPLES}))


def test_columns_with_uneven_gaps_are_not_taken_for_sets():
    assert cs.loads("state  a b  c\np  q p  p\nq  q q  p").alphabet == ("a", "b", "c")


def test_a_title_is_no_flowchart():
    assert cs.loads("Graph\np a q\np b p\nq a q") == PQ


def test_an_alphabet_shows_which_number_is_the_letter():
    moves = [[0, 2, 0], [2, 0, 1], [0, 0, 1]]
    expected = cs.PFA({"0": {"0": "2", "1": "0"}, "2": {"1": "0"}})
    listed = "\n".join(" ".join(map(str, move)) for move in moves)
    assert cs.loads(json.dumps({"alphabet": [0, 1], "transitions": moves})) == expected
    assert cs.loads(json.dumps(moves), columns=(0, 2, 1)) == expected
    assert cs.loads(f"Alphabet:\n0\n1\nTransitions:\n{listed}") == expected
