"""Files that are read as they stand, with a warning that they may mean something else."""

import warnings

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
    rows = [("State", "Input", "Next"), ("-",) * 3, *edges]
    return "\n".join("|".join(["", *(c.replace("|", r"\|") for c in row), ""]) for row in rows)


def as_json(edges):
    moves = ('{{"from": "{}", "on": "{}", "to": "{}"}}'.format(*edge) for edge in edges)
    return f"[{', '.join(moves)}]"


def as_plantuml(edges):
    lines = (f'"{p}" --> "{q}" : {label}' for p, label, q in edges)
    return "\n".join(["@startuml", "[*] --> p", *lines, "@enduml"])


every_format = pytest.mark.parametrize("write", [as_dot, as_csv, as_markdown, as_json, as_plantuml])


def whole(name):
    return [name]


def heard(text, *format, **options):
    """The automaton, and the text of its one warning."""
    with pytest.warns(cs.FormatWarning) as caught:
        found = cs.loads(text, *format, **options)
    assert len(caught) == 1
    assert caught[0].filename == __file__
    return found, str(caught[0].message)


@every_format
@pytest.mark.parametrize(
    ("name", "cause"),
    [
        *((name, "every state") for name in ("*", "ANY", "any state", "(all)", "_")),
        *((name, "list of other states") for name in ("p, q", "p or q", "{p;q}", "q..p")),
        *((name, "the state 'p'") for name in ("p (idle)", "p: idle", "idle [p]", "p - idle", "P")),
    ],
)
def test_a_source_that_may_be_other_states(write, name, cause):
    edges = [*CYCLE, (name, "c", "p")]
    found, message = heard(write(edges))
    assert transitions(found) == sorted(edges)
    assert all(part in message for part in (repr(name), cause, "states="))
    assert cs.loads(write(edges), states=whole) == found


@every_format
def test_names_that_differ_in_case_and_a_target_that_means_no_change(write):
    edges = [*CYCLE, ("p", "c", "Idle"), ("Idle", "a", "idle"), ("idle", "a", "p")]
    assert "'Idle'" in heard(write(edges))[1]
    assert "be the state" in heard(write([("süd", "a", "su\u0308d"), ("su\u0308d", "a", "süd")]))[1]
    assert "stays as it is" in heard(write([*CYCLE, ("p", "c", "same")]))[1]


@every_format
@pytest.mark.parametrize(
    ("label", "cause"),
    [
        *((label, "empty move") for label in ("$", "e", "empty", "tau")),
        *((label, "every letter") for label in ("X", "always", "don't care")),
        *((label, "several letters") for label in ("a & b", "ab", "a and b")),
        *((label, "range") for label in ("a-b0-1", "[0-9]+", "a-z_", "'a'..'z'")),
        *((label, "slash") for label in ("a/b", "b / a", "TCP/IP", "GET /index")),
        *((label, "punctuation") for label in ("[a-b|x-y]", "[0-1;a-b]")),
        *((label, "guard") for label in ("a [x > 0]", "[x > 0]")),
        ("a or timeout", "several letters"),
    ],
)
def test_a_label_that_may_be_something_else(write, label, cause):
    edges = [*CYCLE, ("r", label, "p"), ("p", "c", "r")]
    message = heard(write(edges))[1]
    assert all(part in message for part in (repr(label), cause, "letters="))
    assert transitions(cs.loads(write(edges), letters=whole)) == sorted(edges)


@every_format
@pytest.mark.parametrize(("bits", "label"), [("0 1", "X"), ("0 1", "d"), ("00 01 10 11", "1x")])
def test_bits_that_may_not_matter(write, bits, label):
    edges = [*(("p", letter, "q") for letter in bits.split()), ("q", label, "p")]
    assert repr(label) in heard(write(edges))[1]


@every_format
@pytest.mark.parametrize(
    "edges",
    [
        [("start", "x", "p"), ("p", "y", "end")],
        [("p", "a", "P"), ("P", "A", "p")],
        [("p", "a", "p,q"), ("p,q", "a", "q"), ("q", "a", "p")],
        [("p", "coin / unlock", "q"), ("q", "push", "p")],
        [("p", str(number), "p") for number in range(13)],
        [("wait(0)", "tick", "wait(1)"), ("wait(1)", "tick", "p")],
        [("p", "digit", "p"), ("p", "e", "q"), ("q", "_", "p"), ("q", "e-mail", "q")],
        [("p", "/*", "q"), ("q", "*/", "p"), ("q", "a", "q"), ("p", "+, -, /", "p")],
    ],
)
def test_an_ordinary_file_gets_no_warning(write, edges):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert {p for p, _, _ in transitions(cs.loads(write(edges)))} == {p for p, _, _ in edges}


def test_one_warning_names_the_file_however_much_is_in_doubt(tmp_path):
    edges = [*CYCLE, *((f"p ({i})", "a", "q") for i in range(50))]
    (tmp_path / "two.dot").write_text(as_dot(edges) * 2)
    with pytest.warns(cs.FormatWarning, match=r"two\.dot: .*and there is more") as caught:
        assert len(cs.load_all(tmp_path / "two.dot")) == 2
    assert [warning.filename for warning in caught] == [__file__]
    assert len(str(caught[0].message)) < 700


@needs("pandas")
def test_an_object_is_checked_like_a_file():
    import pandas as pd

    frame = pd.DataFrame([*CYCLE, ("*", "c", "p")], columns=["from", "letter", "to"])
    with pytest.warns(cs.FormatWarning, match="every state") as caught:
        cs.from_object(frame)
    assert caught[0].filename == __file__


def test_states_settles_what_a_name_stands_for():
    edges = [*CYCLE, ("*", "c", "p"), ("q", "c", "q"), ("p, q", "d", "same"), ("gone", "a", "p")]
    meaning = {"*": [...], "same": [...], "gone": []}
    found = cs.loads(as_csv(edges), states=lambda name: meaning.get(name, name.split(", ")))
    stays = [(q, letter, q) for q in "pq" for letter in "cd"]
    assert (found.states, transitions(found)) == (("p", "q"), sorted([*CYCLE, *stays]))
    with pytest.raises(ValueError, match="must give a list"):
        cs.loads(as_csv(edges), states=str.lower)


@pytest.mark.parametrize(
    ("text", "alphabet", "named"),
    [
        ("state,a,b\nA,B,F\nB,A,F", "a", "'F'"),
        ("Q,a,time out\np,q,error\nq,p,error", "a", "'error'"),
        ("Q,a,id\np,q,p\nq,p,r", "a", "'r'"),
        ("Q,Sinn,a\np,nichts gesehen,q\nq,fertig,p", "a", "'Sinn'"),
        ("Q,a,F\n0,1,0\n1,1,1", "a F", "'F'"),
        ("Q,a,Output x=0\n0,1,0\n1,1,0", "a Output x=0", "'Output x=0'"),
        ("state,a,eps\np,q,p\nq,p,", "a eps", "empty move"),
        ("Q,a\np,-", "a", "no transitions"),
    ],
)
def test_a_column_that_is_in_doubt(text, alphabet, named):
    found, message = heard(text, "csv")
    assert " ".join(found.alphabet) == alphabet
    assert named in message
    assert cs.loads(text, "csv", letters=whole) == found


@pytest.mark.parametrize(
    ("label", "letters"),
    [
        (r"insert\ncoin", ("insert", "coin")),
        (r"go / beep\ntwice", ("go",)),
        (r"a\ngo / x", ("a", "go")),
    ],
)
def test_a_label_that_may_wrap(label, letters):
    found, message = heard(f'digraph {{\np -> p [label="{label}"] }}')
    assert found.alphabet == letters
    assert "line 2" in message


@pytest.mark.parametrize(
    "node",
    ["r [shape=box]", "legend", r'r [label="Rings\naccept"]', "title [shape=circle]", "r -> p"],
)
def test_a_node_that_may_be_no_state_or_no_marker(node):
    text = as_dot(CYCLE).replace("{", f"{{ {node};")
    assert repr(node.split()[0]) in heard(text)[1]
    assert cs.loads(text, states=lambda q: [q] * (q in ("p", "q"))) == cs.loads(as_dot(CYCLE))


@pytest.mark.parametrize(("name", "encoding"), [("б", "cp1251"), ("à", "cp1252")])
def test_a_character_that_may_be_of_another_code_page(name, encoding):
    data = f"Q,a\np,p\n{name},p".encode(encoding)
    found, message = heard(data)
    assert found.states[1] == name.encode(encoding).decode("cp1252")
    assert "encoding=" in message
    assert cs.loads(data, encoding=encoding).states == ("p", name)
