"""Mermaid, PlantUML, UMDES, other programs' JSON, and the files of courses."""

import json
import pickle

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
        json.dumps({"title": "T", "machine": {"states": [*"rpq"], "transitions": TRIPLES}}),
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
    # A diagram has no list of states, so only the caller can tell a lone state from a caption.
    is_diagram = any(word in text for word in ("-->", "@startuml"))
    states = {"r": ["r"]} if is_diagram else None
    assert cs.loads(text.replace(" // ", ending), states=states) == WITH_LONE


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("stateDiagram // r --> p : a // state p { // q --> q : a // }", 2, "need one initial"),
        ("stateDiagram // state p { // q --> q : a // -- // r // }", 4, "parallel regions"),
        ("stateDiagram // state p { // q --> q : a", 3, "'p' never ends"),
        ("stateDiagram // State --> q : a", 2, "not read by .* as it seems"),
        ("graph LR // p --go--> q", 2, "not read by .* as it seems"),
        ("@startuml // [*] --> p // p --> q[H] : a // @enduml", 3, "history"),
        ("stateDiagram // state c <<choice>> // p --> c : a", 2, "a choice"),
        ("stateDiagram // p --> q : a // q --> p", 3, "no label"),
        ("stateDiagram // p --> q : a // q ==> p : b", 3, "no state or transition"),
        ("stateDiagram // p --> p : a // note left of p // p --> q : b", 3, "never ends"),
        ("@startuml // Alice -> Bob : hello // Bob --> Alice : bye // @enduml", 1, "sequence"),
        ("graph LR // p -->|a| q // p --- q", 3, "without one direction"),
        ("graph LR // subgraph one // p -->|a| q // end // q -->|a| one", 5, "nested"),
        ("2 // p 1 2 // a q c o // q 0 0", 4, "UMDES needs an event"),
        ("1 // p 1 1 // a q c o", 3, "'q' is not a listed state"),
        ("1 // p 1 1 // a p c o // q 0 0", 4, "promises 1 states"),
        ("1 // p 1 1 // a p c o 0.5", 3, "probabilistic"),
        ("state a b // p q p // q z p", 3, "'z' has no row"),
        ("Present state  a  b // p  q  p // q  z  p", 3, "'z' has no row"),
        ("Q|a|b // p||p // q|z|p // r|p|p", 3, "'z' has no row"),
        ("      a  b // p     q // q        p", 2, "1 target, but the header"),
        ('[{"from": "p", "to": "p", "on": "a", "guard": "x"}]', 1, "'guard'.*columns="),
        ('{"transitions": [[0, 0, 1], [1, 1, 0]]}', None, "which field.*columns="),
        (
            '{"states": [{"name": "p", "children": ["q"]}], "edges": [["p", "a", "p"]]}',
            None,
            "nested",
        ),
        ("let x; // let y;let z; // x = 1; // print x;", 1, "unknown format"),
    ],
    ids=lambda value: str(value)[:24],
)
def test_a_refusal_gives_the_true_cause(text, line, cause):
    with pytest.raises(cs.FormatError, match=cause) as refusal:
        cs.loads(lines(text))
    assert refusal.value.line == line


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


@pytest.mark.parametrize(
    "text",
    [
        "stateDiagram // p --> q : a; q --> q : <b>a</b>; // #r --> p : b // p --> p : b",
        'graph TD // p["two // lines"] -->|a| q // q -- a --> q // p -.->|b| p // p ~~~ q',
        "graph TD // subgraph all // p -->|a| q // end // q -->|a| q // p -->|b| p",
        "@startuml // state M { // [*] --> p // p -right> q : a // /' old '/ p -> p : b"
        " // 'r -> p : b // state q { // q : entry / beep // } // q -> q : a // p -[hidden]-> q"
        " // } // @enduml",
        "```mermaid // graph LR // Browser --> Server // ``` // ```mermaid // stateDiagram"
        " // p --> q : a // p --> p : b // q --> q : a // ```",
        "|State|Event|Guard|Target| // |-|-|-|-| // |p|a||q| // |p|b|-|p| // |q|a||q|",
        "2 1 // p 1 2 // a q o // b p uo // q 0 1 // a q o",
        json.dumps({"machines": [{"states": ["p", "q"], "transitions": TRIPLES}]}),
        json.dumps({"states": ["p", "q"], "transitions": [[a, p, q] for p, a, q in TRIPLES]}),
        json.dumps({"transitions": {f"({p}, {a})": q for p, a, q in TRIPLES}}),
        json.dumps({"states": ["p", "q"], "delta": {"a": {"p": "q", "q": "q"}, "b": {"p": "p"}}}),
        json.dumps({"transitions": {"p": {"q": "a", "p": ["b"]}, "q": {"q": "a"}}}),
        json.dumps({"transitions": {"p": [["a", "q"], ["b", "p"]], "q": [["a", "q"]]}}),
        json.dumps(
            {"states": {"p": {"on": {"a": {"target": "q"}, "b": "p"}}, "q": {"on": {"a": "q"}}}}
        ),
    ],
    ids=lambda text: text[:30],
)
def test_statements_and_nestings(text):
    assert cs.loads(lines(text)) == PQ


@pytest.mark.parametrize("name", ["Title", "Header", "Show", "Class", "Note"])
@pytest.mark.parametrize(
    "text",
    [
        "graph LR // X -->|a| X",
        "stateDiagram // X --> X : a",
        "@startuml // [*] -> X // X -> X : a",
    ],
)
def test_a_state_may_be_named_like_a_keyword(text, name):
    assert cs.loads(lines(text).replace("X", name)).to_dict() == {name: {"a": name}}


def test_letters_may_be_named_like_keys():
    moves = {"p": {"next": "q", "to": "p"}, "q": {"next": "q"}}
    assert cs.loads(json.dumps({"transitions": moves})).to_dict() == moves


@pytest.mark.parametrize("frame", ["stateDiagram // {}", "@startuml // {} // @enduml"])
def test_nested_states_are_flattened_as_in_uml(frame):
    body = (
        "state on { // [*] --> run // state run { // [*] --> slow // slow --> fast : shift / 1"
        " // fast --> slow : power / 2 // } // run --> idle : halt, shift / 3 // }"
        " // [*] --> off // off --> on : power / 4 // on --> off : power, halt / 5"
    )
    machine = cs.loads(lines(frame.format(body)), outputs=True)
    assert machine.initial == "off"
    assert machine.to_dict() == {
        "slow": {"shift": ("fast", "1"), "halt": ("idle", "3"), "power": ("off", "5")},
        "fast": {"shift": ("idle", "3"), "halt": ("idle", "3"), "power": ("slow", "2")},
        "idle": {"halt": ("off", "5"), "power": ("off", "5")},
        "off": {"power": ("slow", "4")},
    }


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("stateDiagram // p --> q : push [open] // p --> p : push [shut]", "guard"),
        ("stateDiagram // p --> q : ready // q --> p : not ready // p --> p : go", "'not ready'"),
        ("stateDiagram // p --> q : [0-1][5-6]", "range"),
        ("stateDiagram // p --> q : x=0, y=0 // q --> p : x=1, y=0", "'x=0'"),
        ("stateDiagram // p --> q : f(a, b", "'f.a'"),
        ("state,request,response // 0,1,2 // 1,0,2", "'response'"),
        ("flowchart // p -->|a| q // ``` // flowchart // x -->|ok| y // y --> z", "no label"),
    ],
    ids=lambda value: value[-24:],
)
def test_what_may_mean_something_else_is_refused(text, cause):
    with pytest.raises(cs.FormatError, match=cause):
        cs.loads(lines(text))


def test_an_event_named_rest_is_an_event():
    found = cs.loads(lines("stateDiagram // p --> q : work // q --> p : rest"))
    assert found.alphabet == ("work", "rest")


def test_a_refusal_quotes_the_guilty_label_and_keeps_outputs_out_of_its_remedy():
    edges = 'p->q [label="go / |A|"] q->p [label="state|0|a / r"] q->q [label="state|0|b / s"]'
    text = f"digraph {{ {edges} }}"
    with pytest.raises(cs.FormatError, match=r"'state\|0\|b / s'") as refusal:
        cs.loads(text)
    assert "letters={'state|0|b / s': ['state|0|b']}" in refusal.value.cause
    remedy = {f"state|0|{a}": [f"state|0|{a}"] for a in "ab"}
    assert cs.loads(text, letters=remedy, outputs=True).step("q", "state|0|a") == ("p", "r")


def test_a_layout_of_ones_own_is_refused_with_a_way_to_read_it():
    for text in ('{"rules": 3}', "if idle then run\nunless halted"):
        with pytest.raises(cs.FormatError, match="from_transitions"):
            cs.loads(text)


JFLAP = (
    "<structure><type>{}</type><state id='0' name='p'>{}</state><state id='1' name='q'><initial/>{}"
    "</state><transition><from>0</from><to>1</to><read>a</read><transout>y</transout></transition>"
    "<transition><from>1</from><to>0</to><read>a</read><transout>x</transout></transition></structure>"
)
SWAP = [["p", "a", "q"], ["q", "a", "p"]]


@pytest.mark.parametrize(
    ("text", "is_moore"),
    [
        (JFLAP.format("mealy", "", ""), False),
        (JFLAP.format("moore", "<output>x</output>", "<output>y</output>"), True),
        (
            'stateDiagram // state "p/x" as p // q : /y // [*] --> q // p --> q : a // q --> p : a',
            True,
        ),
        ('digraph { __start0 -> q; p -> q [label="a/y"]; q -> p [label="a/x"] }', False),
        ('digraph { start -> q; p [label="{p|x}"]; q [label="q/y"]; p -> q -> p [label=a] }', True),
        ("state,a,output // p,q,x // -> q,p,y", True),
        (",state,a // ,p,q/y // →,q,p/x", False),
        ("state,a,initial // p,q/y,no // q,p/x,yes", False),
        ("from,input,to,output // p,a,q,y // →q,a,p,x", False),
        ("initial: q // p -- a / y -> q // q -- a / x -> p", False),
        ('{"start": "q", "transitions": {"p": {"a": ["q", "y"]}, "q": {"a": ["p", "x"]}}}', False),
        ('{"q0": "q", "transitions": [["p", "a", "y", "q"], ["q", "a", "x", "p"]]}', False),
        (json.dumps({"initial_state": "q", "delta": SWAP, "outputs": {"p": "x", "q": "y"}}), True),
        (
            json.dumps({"init": "q", "delta": SWAP, "outputs": {"p": {"a": "y"}, "q": {"a": "x"}}}),
            False,
        ),
        (
            json.dumps(
                {
                    "states": [
                        {"id": "p", "output": "x"},
                        {"id": "q", "output": "y", "isInitial": True},
                    ],
                    "delta": SWAP,
                }
            ),
            True,
        ),
    ],
    ids=lambda value: str(value)[:30],
)
def test_outputs_and_the_initial_state(text, is_moore):
    machine = cs.loads(lines(text), outputs=True)
    for found in (
        machine,
        pickle.loads(pickle.dumps(machine)),
        cs.loads(lines(text), outputs=True, states=lambda name: [name]),
        *(cs.loads(cs.dumps(machine, format), outputs=True) for format in ("json", "dot")),
    ):
        assert found == cs.Mealy({"p": {"a": ("q", "y")}, "q": {"a": ("p", "x")}})
        assert found.initial == "q"
        assert found.state_outputs == ({"p": "x", "q": "y"} if is_moore else None)


@pytest.mark.parametrize("output", ["/a", "{1}", "a|b"])
def test_a_moore_output_keeps_its_characters(output):
    text = f'digraph {{ p [label="p|{output}"]; p -> p [label=a] }}'
    assert cs.loads(text, outputs=True).state_outputs == {"p": output}


def test_a_learned_model_has_one_input_on_each_edge():
    text = 'digraph { __start0 -> p; p -> p [label="GET/200 text/html, gzip/1"] }'
    assert cs.loads(text, outputs=True).to_dict() == {"p": {"GET": ("p", "200 text/html, gzip/1")}}
