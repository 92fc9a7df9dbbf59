"""What may mean something else is refused, and the advice in each refusal works."""

import json
import re

import pytest

import carefulsync as cs

from support import needs, transitions

CYCLE = [("p", "a", "q"), ("p", "b", "p"), ("q", "a", "q"), ("q", "b", "p")]


def as_dot(edges):
    lines = (f'"{p}" -> "{q}" [label="{label}"]' for p, label, q in edges)
    return f"digraph {{ {'; '.join(lines)} }}"


def as_csv(edges):
    return "\n".join('"{}","{}","{}"'.format(*edge) for edge in [("from", "input", "to"), *edges])


def as_markdown(edges):
    rows = [("From", "Input", "Next"), ("-",) * 3, *edges]
    return "\n".join("|".join(["", *(c.replace("|", r"\|") for c in row), ""]) for row in rows)


def as_json(edges):
    moves = ('{{"from": "{}", "on": "{}", "to": "{}"}}'.format(*edge) for edge in edges)
    return f"[{', '.join(moves)}]"


def as_plantuml(edges):
    lines = (f'"{p}" --> "{q}" : {label}' for p, label, q in edges)
    return "\n".join(["@startuml", f'[*] --> "{edges[0][0]}"', *lines, "@enduml"])


every_format = pytest.mark.parametrize("write", [as_dot, as_csv, as_markdown, as_json, as_plantuml])


def advised(text, cause, *format, **options):
    """What the file gives with each of the arguments that its refusal suggests."""
    with pytest.raises(cs.FormatError, match=cause) as refusal:
        cs.loads(text, *format, **options)
    assert type(refusal.value) is cs.FormatError
    pattern = r"(?:letters|states)=\{.*?\]\}|columns=\[.*?\]|(?:format|states_in)='\w+'"
    arguments = re.findall(pattern, refusal.value.cause)
    assert arguments
    return [cs.loads(text, *format, **options | eval(f"dict({own})")) for own in arguments]


def edges_of(automata):
    return [transitions(automaton) for automaton in automata]


@every_format
@pytest.mark.parametrize(
    ("name", "cause", "meant"),
    [
        *((name, "every state", "pq") for name in ("*", "ANY", "any state", "(all)", "_")),
        *((name, "list of other states", "pq") for name in ("p, q", "p or q", "{p;q}", "q..p")),
        *((name, "be the state 'p'", "p") for name in ("p (idle)", "p: idle", "idle [p]", "P")),
        ("р", "be the state 'p'", "p"),
        ("#p", "comment", ""),
    ],
)
def test_a_source_that_may_be_other_states(write, name, cause, meant):
    edges = [*CYCLE, (name, "c", "p")]
    likely = sorted([*CYCLE, *((q, "c", "p") for q in meant)])
    assert edges_of(advised(write(edges), cause)) == [likely, sorted(edges)]
    assert transitions(cs.loads(write(edges), states=lambda q: [q])) == sorted(edges)


@every_format
@pytest.mark.parametrize(
    ("name", "cause", "meant"),
    [("same", "stays", "p"), ("None", "undefined", ""), ("Q", "'q'", "q")],
)
def test_a_target_that_may_be_no_state(write, name, cause, meant):
    edges = [*CYCLE, ("p", "c", name)]
    likely = sorted([*CYCLE, *(("p", "c", q) for q in meant)])
    assert edges_of(advised(write(edges), cause)) == [likely, sorted(edges)]


@every_format
@pytest.mark.parametrize(
    ("label", "cause", "meant"),
    [
        *((label, "empty move", None) for label in ("$", "empty", "tau")),
        *((label, "every letter", "abc") for label in ("X", "always", "don't care")),
        *((label, "does not list", "abc") for label in ("any", "default")),
        *((label, "several letters", "ab") for label in ("a & b", "ab", "a and b")),
        *((label, "range", None) for label in ("a-b0-1", "[0-9]+", "a-z_", "'a'..'z'")),
        *((label, "punctuation", None) for label in ("[a-b|x-y]", "[0-1;a-b]")),
        *((label, "guard", "a") for label in ("a [x > 0]", "a (armed)", "a(1)", "a: fast")),
        *((label, "guard", None) for label in ("[x > 0]", "[ready]", "go (armed)", "^a", "x || y")),
        *((label, "guard", None) for label in ("f(a", "go?", "{go, stop}", "go %% why", "x<1")),
        ("а", "spelled in another way", "a"),
    ],
)
def test_a_label_that_may_be_something_else(write, label, cause, meant):
    others = [*CYCLE, ("p", "c", "r")]
    edges = [*others, ("r", label, "p")]
    likely = [sorted([*others, *(("r", a, "p") for a in meant)])] if meant else []
    assert edges_of(advised(write(edges), cause)) == [*likely, sorted(edges)]
    assert transitions(cs.loads(write(edges), letters=lambda a: [a])) == sorted(edges)


@every_format
@pytest.mark.parametrize(
    ("bits", "label", "meant"), [("0 1", "X", "0 1"), ("00 01 10 11", "1x", "10 11")]
)
def test_bits_that_may_not_matter(write, bits, label, meant):
    edges = [("p", letter, "q") for letter in bits.split()]
    likely, _ = edges_of(advised(write([*edges, ("q", label, "p")]), "bits"))
    assert likely == [*edges, *(("q", letter, "p") for letter in meant.split())]


@every_format
@pytest.mark.parametrize(
    "edges",
    [
        [("start", "x", "p"), ("p", "y", "end")],
        [("p", "a", "P"), ("P", "A", "p")],
        [("lr", "a", "Lr"), ("lr", "b", "lR"), ("Lr", "b", "LR"), ("lR", "a", "LR")],
        [("p", "a", "p,q"), ("p,q", "a", "q"), ("q", "a", "p")],
        [("p", str(number), "p") for number in range(13)],
        [("p", letter, "p") for letter in ("1", "2", "12", "SYN", "ACK", "SYN-ACK", "SYN+ACK")],
        [("wait(0)", "tick", "wait(1)"), ("wait(1)", "tick", "p")],
        [("p", "digit", "p"), ("p", "e", "q"), ("q", "_", "p"), ("q", "e-mail", "q")],
        [("p", "/*", "q"), ("q", "*/", "p"), ("q", "<=", "q"), ("p", "<EOF>", "p")],
        [("p", "open()", "q"), ("q", "send(key, 1)", "p"), ("p", "insert 50¢", "p")],
        [("p", "x=0", "q"), ("q", "x=1", "p")],
        [("p", "x", "q"), ("q", "!x", "p")],
    ],
)
def test_an_ordinary_file_is_read_as_it_stands(write, edges):
    assert transitions(cs.loads(write(edges))) == sorted(edges)


@every_format
@pytest.mark.parametrize("other", ["su\u0308d", "süd\u200b", "\ufeffsü\xadd", " süd\xa0"])
def test_two_spellings_that_look_the_same_are_one_name(write, other):
    if write is as_plantuml and other[0] == " ":
        other = other.strip()
    edges = [("p", "süd", "süd"), (other, other, "p")]
    assert cs.loads(write(edges)).to_dict() == {"p": {"süd": "süd"}, "süd": {"süd": "p"}}


@pytest.mark.parametrize("format", ["csv", "dot", "json"])
def test_our_own_files_keep_both_spellings(format, tmp_path):
    pfa = cs.PFA({"süd": {"e\u0301": "su\u0308d"}, "su\u0308d": {"é": "süd\u200b"}})
    cs.dump(pfa, tmp_path / f"both.{format}")
    assert cs.load(tmp_path / f"both.{format}") == cs.loads(cs.dumps(pfa, format), format) == pfa


def test_a_refusal_gives_the_line_of_the_name():
    for last in ("*", "a", "p"), ("p", "a", "same"), ("p", "go [x]", "q"):
        with pytest.raises(cs.FormatError) as refusal:
            cs.loads(as_csv([*CYCLE, last]))
        assert refusal.value.line == 6
    with pytest.raises(cs.FormatError, match="line 3"):
        cs.loads("digraph {\np -> p [label=a]\nlone\n}")


def test_a_mapping_leaves_the_other_labels_to_the_rules():
    edges = [("p", "a, go [x] / beep", "q"), ("q", "0-1", "p"), ("*", "c", "p")]
    letters, states = {"go [x]": ["go"]}, {"*": [...]}
    assert cs.loads(as_csv(edges), letters=letters, states=states).to_dict() == {
        "p": {"a": "q", "go": "q", "c": "p"},
        "q": {"0": "p", "1": "p", "c": "p"},
    }
    for options, left in ({"letters": letters}, r"'\*'"), ({"states": states}, "'go"):
        with pytest.raises(cs.FormatError, match=left):
            cs.loads(as_csv([*edges, ("q", "go [y]", "q")]), **options)


def test_a_function_settles_what_each_name_stands_for():
    edges = [*CYCLE, ("*", "c", "p"), ("q", "c", "q"), ("p, q", "d", "same"), ("gone", "z", "p")]
    meaning = {"*": [...], "same": [...], "gone": []}
    found = cs.loads(as_csv(edges), states=lambda name: meaning.get(name, name.split(", ")))
    stays = [(q, letter, q) for q in "pq" for letter in "cd"]
    assert (found.states, found.alphabet) == (("p", "q"), tuple("abcd"))
    assert transitions(found) == sorted([*CYCLE, *stays])
    with pytest.raises(ValueError, match="must give a list"):
        cs.loads(as_csv(edges), states=str.lower)


@needs("pandas")
def test_an_object_is_checked_like_a_file():
    import pandas as pd

    frame = pd.DataFrame([*CYCLE, ("*", "c", "p")], columns=["from", "letter", "to"])
    with pytest.raises(cs.FormatError, match="every state"):
        cs.from_object(frame)
    assert cs.from_object(frame, states={"*": [...]}).step("q", "c") == "p"


LOOP = "p -> q [label=a]; q -> q [label=a]"
CHART = "stateDiagram\np --> q : a\nq --> q : a\n"


@pytest.mark.parametrize(
    ("text", "cause", "automata"),
    [
        ("Q,a,b\nA,B,F\nB,A,F", "'F' in it is no state", ["A a B, B a A"]),
        ("Q,Sinn,a\np,nichts gesehen,q\nq,fertig,p", "'Sinn'", ["p a q, q a p"]),
        ("Q,a,F\n0,1,0\n1,1,1", "flags", ["0 a 1, 1 a 1", "0 F 0, 0 a 1, 1 F 1, 1 a 1"]),
        ("Q,a,eps\np,q,p\nq,p,", "empty move", ["p a q, p eps p, q a p"]),
        ("Q,a\np,q\nq,q\nSource: me,", "no transitions", ["p a q, q a q"] * 2),
        ("from,event,to\np,a,q\nq,a,q\nTotal,2,", "'Total'", ["p a q, q a q"] * 2),
        ("to,guard,from,input\nq,x,p,a", "'guard'", ["p a q"]),
        (
            "from,kind,to\np,p,q\nq,p,q",
            "'kind'",
            ["p p q, q p q", "p kind p, p to q, q kind p, q to q"],
        ),
        (
            "State,input,to\np,q,q\nq,p,q",
            "or a table",
            ["p q q, q p q", "p input q, p to q, q input p, q to q"],
        ),
        (f"digraph {{ {LOOP}; title }}", "'title'", ["p a q, q a q"] * 2),
        (f"digraph {{ r -> p; {LOOP} }}", "marks the start", ["p a q, q a q"]),
        (
            f"digraph {{ start -> p [label=start]; {LOOP} }}",
            "start marker",
            ["p a q, q a q", "p a q, q a q, start start p"],
        ),
        (
            f"digraph {{ {LOOP}; subgraph key {{ u -> v [label=b] }} }}",
            "legend",
            ["p a q, q a q", "p a q, q a q, u b v"],
        ),
        (
            f"digraph {{ subgraph cluster_on {{ {LOOP} }} on -> p [label=b] }}",
            "cluster",
            ["p a q, p b p, q a q, q b p", "on b p, p a q, q a q"],
        ),
        (
            'digraph { p -> p [label="put\\ncoin"] }',
            "wraps",
            ["p coin p, p put p", "p put\ncoin p"],
        ),
        (
            'digraph { p -> p [label="a\\ngo / x"] }',
            "no output",
            ["p a p, p go p", "p a\ngo / x p"],
        ),
        ('digraph { p -> p [label="GET /a"] }', "slash", ["p GET p"]),
        (CHART + "q --> [*] : b", "undefined", ["p a q, q a q", "p a q, q a q, q b [*]"]),
        (CHART + "p : wait / see", "internal transition", ["p a q, q a q"]),
        (CHART + "lone", "'lone'", ["p a q, q a q"] * 2),
        (f"|Q|a|\n|-|-|\n|p|p|\n```mermaid\n{CHART}```", "this table", ["p a q, q a q", "p a p"]),
        ('{"states": ["p"], "delta": {"p": {"a": "q"}}}', "list of states", ["p a q"]),
        (
            '{"alphabet": ["a"], "delta": {"p": {"a": "p", "b": "p"}}}',
            "list of letters",
            ["p a p, p b p"],
        ),
        ('[{"from": "p", "on": "a", "to": "p", "if": "x"}]', "'if'", ["p a p"]),
    ],
    ids=lambda value: value[-24:] if isinstance(value, str) else "",
)
def test_each_argument_that_a_refusal_suggests(text, cause, automata):
    found = edges_of(advised(text, cause))
    assert [", ".join(map(" ".join, own)) for own in found] == automata


@pytest.mark.parametrize(
    ("text", "cause", "before", "after"),
    [
        (CHART + "p : b / beep", "arrow from that state to itself", "p : b", "p --> p : b"),
        (f"digraph {{ {LOOP}; p -> p [label=b, ltail=c] }}", "delete its ltail", ", ltail=c", ""),
        ("from,event,to,action\np,a,q,\nq,a,q,\np,b,,beep", "write 'p' there", ",,", ",p,"),
        (
            json.dumps([["p", "a", "q"], ["q", "a", "q"], ["p", "b", None]]),
            "write 'p' there",
            "null",
            '"p"',
        ),
        (
            f"@startuml\n[*] --> p{CHART[12:]}p --> p : b\nnewpage\n@enduml",
            "'newpage'",
            "newpage",
            "",
        ),
    ],
    ids=["internal", "ltail", "action", "null", "command"],
)
def test_what_no_argument_reaches_needs_a_change_of_the_file(text, cause, before, after):
    everything = {"letters": lambda a: [a.split("/")[0].strip()], "states": lambda q: [q]}
    for options in {}, everything:
        with pytest.raises(cs.FormatError, match=cause):
            cs.loads(text, **options)
    found = transitions(cs.loads(text.replace(before, after)))
    assert found == [("p", "a", "q"), ("p", "b", "p"), ("q", "a", "q")]


def test_each_order_of_the_columns_is_offered():
    found = edges_of(advised("1 0 2 0", "which column", "edges"))
    assert found == [[("1", "0", "0")], [("1", "0", "2")], [("1", "2", "0")]]


def test_columns_are_named_by_their_headings_or_keys():
    columns = ["from", "kind", "to"]
    assert cs.loads("from,kind,to,note\np,a,p,x; y", "csv", columns=columns).alphabet == ("a",)
    moves = json.dumps([{"wohin": "q", "womit": "a", "woher": "p"}])
    with pytest.raises(cs.FormatError, match=r"three of \['wohin', 'womit', 'woher'\]"):
        cs.loads(moves)
    for columns in ["woher", "womit", "wohin"], [2, 1, 0]:
        assert transitions(cs.loads(moves, columns=columns)) == [("p", "a", "q")]
    nested = json.dumps({"delta": {"p": {"a": {"target": "p", "actions": "beep"}}}})
    with pytest.raises(cs.FormatError, match="takes the targets for outputs"):
        cs.loads(nested, columns=["state", "letter", "output", "target"])


def test_a_function_for_letters_does_not_drop_a_column():
    with pytest.raises(cs.FormatError, match="'b' may be a letter's"):
        cs.loads("Q,a,b\nA,B,F\nB,A,F", "csv", letters=lambda a: [a])


@pytest.mark.parametrize(
    "text",
    [
        "from,name,to\np,a,q\nfrom,name,to\nq,a,q",
        "from letter to\np a q\nfrom letter to\nq a q",
        "Q,a\np,q\nQ,a\nq,q",
        " , a\n>p , q\n@q , q",
        '{"init": "p", "transitions": [{"name": "a", "from": ["p", "q"], "to": "q"}]}',
        '[{"from": "p", "on": "a", "to": "q", "after": "x"}, {"from": "q", "on": "a", "to": "q"}]',
        '@startuml\nallow_mixing\nstate "p" <<initial>>\n"p" --> "q": "a"\nq --> q : a\n@enduml',
        f"|Q|Shown|\n|-|-|\n|p|p|\n```mermaid\n{CHART}```",
        f"```mermaid\n{CHART}```\n```mermaid\nflowchart LR\nx -->|ok| y\ny --> z\n```",
        'digraph { p -> q [label="a/x"]; q -> q [label=a] }',
    ],
    ids=lambda text: text[:24],
)
def test_ordinary_files_need_no_argument(text):
    assert cs.loads(text).to_dict() == {"p": {"a": "q"}, "q": {"a": "q"}}


@pytest.mark.parametrize("inputs", [["SYN+ACK(V,0)", "SYN+ACK(V,1)"], ["default", "tau", "GET /a"]])
def test_a_learned_model_has_one_whole_input_on_each_edge(inputs):
    edges = [(p, f"{letter} / ok", q) for p, q in ("pq", "qp") for letter in inputs]
    machine = cs.loads(as_dot(edges).replace("{", "{ __start0 -> p;"), outputs=True)
    assert machine.to_dict()["p"] == dict.fromkeys(inputs, ("q", "ok"))


def test_a_table_that_people_and_the_first_release_write_alike(tmp_path):
    """It is read as it stands, unless a plain heading and its cells both speak of flags."""
    for text in (
        "state,a,eps\np,p,p\n",
        "state,a,accepting\n0,1,1\n1,0,0\n",
        "state,a,f\n0,2,1\n1,0,0\n2,0,0\n",
    ):
        assert len(cs.loads(text).alphabet) == 2
        with pytest.raises(cs.FormatError, match="letters="):
            cs.loads(text.replace("\n", "\r\n"))
    dropped, kept = advised("state,a,accepting\n0,2,1\n1,0,0\n2,0,0\n", "flags")
    assert (dropped.alphabet, kept.alphabet) == (("a",), ("a", "accepting"))


@pytest.mark.parametrize(
    ("name", "encoding"), [("б", "cp1251"), ("à", "cp1252"), ("otevři", "cp1250")]
)
def test_no_code_page_is_guessed(name, encoding):
    data = f"Q,a\np,p\n{name},p".encode(encoding)
    with pytest.raises(cs.FormatError, match=f"line 3.*encoding=.*'{encoding}'"):
        cs.loads(data)
    assert cs.loads(data, encoding=encoding).states == ("p", name)


def test_xml_names_its_own_encoding():
    body = '<structure><type>fa</type><state id="0" name="otevři"/></structure>'
    text = f'<?xml version="1.0" encoding="windows-1250"?>{body}'
    assert cs.loads(text.encode("cp1250"), "jff").states == ("otevři",)
