"""What holds for every format: encodings, damage, limits, and reading back what we write."""

import csv
import io
import os
import re
from itertools import product
from pathlib import Path

import pytest
from hypothesis import given, strategies as st

import carefulsync as cs

from support import labelled, more_examples, nfa_of, nfa_tables, pfa_of, posix_only, tables, texts

#: A sample of each format, by its extension.
SAMPLES = {
    path.suffix[1:]: path.read_text("utf-8")
    for path in sorted(Path(__file__).parent.glob("samples/parts.*"))
}
FORMATS = list(SAMPLES)
PARTS = cs.PFA(
    {
        "north": {"push": "east", "tilt": "north"},
        "east": {"push": "süd"},
        "süd": {"push": "north", "tilt": "north"},
    }
)


def shape(automaton):
    """The table by position, for formats that have no labels."""
    states = automaton.states

    def place(cell):
        if isinstance(cell, frozenset):
            return sorted(map(states.index, cell))
        return [] if cell is None else [states.index(cell)]

    return [[place(automaton.step(q, a)) for q in states] for a in automaton.alphabet]


SAVINGS = {
    "plain": lambda text: text.encode(),
    "utf-8 mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-be"),
    "windows": lambda text: text.replace("\n", "\r\n").encode(),
    "old mac": lambda text: text.replace("\n", "\r").encode(),
    "loose": lambda text: ("\n" + text.replace("\n", "  \n\n")).encode(),
    "no last newline": lambda text: text.rstrip().encode(),
}


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("named", [True, False])
def test_however_a_file_is_saved(format, saving, named, tmp_path):
    path = tmp_path / (f"PARTS.{format.upper()}" if named else "parts.txt")
    path.write_bytes(SAVINGS[saving](SAMPLES[format]))
    loaded = cs.load(path)
    assert shape(loaded) == shape(PARTS)
    assert format in ("table", "gap", "fsm") or loaded.states == PARTS.states


@pytest.mark.parametrize(
    "text",
    [
        "state;push;tilt\nnorth;east;north\neast;süd;-\nsüd;north;north",
        "\tpush\ttilt\nnorth\teast\tnorth\neast\tsüd\t\nsüd\tnorth\tnorth\n",
        "Parts,,\n,,\nq , push , tilt\n north, east, north\n,,\neast,süd,–\nsüd,north,north\n",
        "Parts, v2\n\nq,push,tilt\nnorth,east,north\neast,süd,\nsüd,north,north\n",
        "Parts, v2, draft\nq;push;tilt\nnorth;east;north\neast;süd;\nsüd;north;north\n",
        'sep=;\n"q";"push" ; "tilt";;\nnorth;east;north;;\neast;süd;;;\nsüd;north;north;;\n',
        ",,,\n,,push,tilt\n,north,east,north\n,east,süd,\n,süd,north,north\n",
    ],
)
def test_tables_as_people_type_them(text):
    assert cs.loads(text, "csv") == PARTS


def test_keywords_in_any_case():
    assert cs.loads(
        "STRICT DiGraph {NODE [shape=Point] i; Node [shape=box] i->p->p [label=a]}"
    ) == (cs.PFA({"p": {"a": "p"}}))
    assert shape(cs.loads(SAMPLES["gap"].upper(), "gap")) == shape(PARTS)
    assert shape(cs.loads(SAMPLES["kiss2"].upper(), "kiss2")) == shape(PARTS)


@pytest.mark.parametrize(
    ("label", "letters"),
    [
        ('"a/0"', ["a"]),
        ('"x, y"', ["x", "y"]),
        ('"ACK(V,V,0)/RST(Z,0)"', ["ACK(V,V,0)"]),
        ('"a/0, b/1"', ["a", "b"]),
        ('"a, b / x, y"', ["a", "b"]),
        (r'"a/0\nb/1"', ["a", "b"]),
        ("<a | b<br />x / y>", ["a", "b"]),
        ('"a" + "b"', ["ab"]),
        ('","', [","]),
        ("\"',', '/', '|'\"", ["','", "'/'", "'|'"]),
        ("\"'/' / divide\"", ["'/'"]),
        (r'"go / beep\nn := 0"', ["go"]),
        (r'"go\n/ beep"', ["go"]),
        (r'"go /\nbeep()"', ["go"]),
    ],
)
def test_dot_labels(label, letters):
    assert list(cs.loads(f"digraph {{ p -> p [label={label}] }}").alphabet) == letters


def test_the_caller_can_say_how_labels_become_letters():
    text = 'digraph { p -> p [label="0.5,1/2"] }'
    assert cs.loads(text, letters=lambda label: [label]).alphabet == ("0.5,1/2",)


def test_branching_files_give_an_nfa():
    assert isinstance(cs.loads("digraph { p -> {p q} [label=a] }"), cs.NFA)
    assert shape(cs.loads('Automaton("nondet",2,1,[[[1..2],0]],[],[])')) == [[[0, 1], []]]


JFF = SAMPLES["jff"]


@pytest.mark.parametrize(
    ("format", "text", "line", "cause"),
    [
        ("csv", "q,a\np,r\n", 2, "target 'r' has no row"),
        ("csv", "q,a,b\np,p\n", 2, "1 target, but the header"),
        ("csv", "q,a\np,p\nr,p,p\n", 3, "2 targets, but the header"),
        ("csv", "q,a\np,p\np,p\n", 3, "occurs twice"),
        ("csv", 'q,a\np,"p\n', 2, "broken quoting"),
        ("csv", "q,\ta\np,\t\n", 1, "as its separator"),
        ("table", "2 2\n0 1\n1", 1, "ends after 3"),
        ("table", "1 2\n0\n2", 3, "not among the states"),
        ("table", "1 1 0\n1 1 0", 1, "use load_all"),
        ("table", "99999 99999", 1, "past the limit"),
        ("gap", 'Automaton("det",2,1,[\n[1,3]],[],[])', 2, "not in 1..2"),
        ("gap", 'Automaton("det",2,1,[[1,1,1]],[],[])', 1, "at most 2 entries"),
        ("gap", 'Automaton("epsilon",1,1,[[1]],[],[])', 1, "empty moves"),
        ("gap", 'Automaton("det",999999999,1,[[1..999999999]],[],[])', 1, "past the limit"),
        ("gap", "Automaton(" + "[" * 999, 1, "nesting"),
        ("kiss2", ".i 2\n0- p q 0\n-0 p p 0", 3, "on line 2"),
        ("kiss2", ".i 2\n0 p q 0", 2, "expected 2 inputs"),
        ("kiss2", ".i 1\n.p 2\n0 p q 0", 2, "promises 2 rows"),
        ("dot", 'digraph {\np -> q [label="d:0.9"] }', 2, "probabilistic"),
        ("dot", 'digraph { p -> q [label="( / push(()"] }', 1, "pushdown"),
        ("dot", 'digraph { p -> q [label="a, Z / AZ"] }', 1, "pushdown"),
        ("dot", 'digraph { p -> q [label="(a,$)/ε"]; q -> q [label="b,ε/$"] }', 1, "pushdown"),
        ("dot", 'digraph { p -> q [label="a/b,R"]; q -> q [label="b/b,L"] }', 1, "Turing"),
        ("dot", 'digraph { p -> q [label="/ beep"] }', 1, "an output but no input"),
        ("dot", 'digraph { p -> q [label="ε"] }', 1, "empty move"),
        ("dot", "digraph {\n\np -> q }", 3, "no label"),
        ("dot", "graph { p -- q }", 1, "undirected"),
        ("dot", "digraph { p [shape=point]; q -> p [label=a] }", 1, "start marker"),
        ("dot", "digraph " + "{" * 999, 1, "nesting"),
        ("jff", JFF.replace("<read>tilt</read>", "<read/>"), 9, "empty move"),
        ("jff", JFF.replace(">fa<", ">pda<"), 2, "'pda'"),
        ("jff", JFF.replace("<to>7", "<to>8"), 10, "no state has the id"),
        ("jff", '<!DOCTYPE s [<!ENTITY e "x">]><structure/>', 1, "DTD"),
        ("jff", "<structure><type>fa</type></structure>", 1, "no states"),
        ("jff", "<a>" * 99_999 + "</a>" * 99_999, 1, "not JFLAP"),
        ("json", SAMPLES["json"].replace('"version": 1', '"version": 2'), 3, "reads version 1"),
        ("json", SAMPLES["json"].replace("null", "true"), 7, "not in 0..2"),
        ("json", "[" * 99999, 1, "nesting"),
        ("json", "", 1, "empty"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_refusals_name_file_line_and_cause(format, text, line, cause, tmp_path):
    path = tmp_path / f"bad.{format}"
    path.write_text(text, "utf-8")
    with pytest.raises(cs.FormatError, match=cause) as refusal:
        cs.load(path)
    assert str(refusal.value).startswith(f"{path}, line {line}: ")


def test_a_huge_file_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(1 << 30)
    with pytest.raises(cs.FormatError, match="128 MiB"):
        cs.load(tmp_path / "huge.csv")


@pytest.mark.parametrize("mode", ["r", "rb"])
def test_an_open_file_is_read_and_left_open(mode, tmp_path):
    (tmp_path / "bad.csv").write_text("Q,a\np,z")
    with (tmp_path / "bad.csv").open(mode) as file:
        with pytest.raises(cs.FormatError, match=r"bad\.csv, line 2"):
            cs.load(file)
        assert not file.closed
    text = SAMPLES["dot"]
    assert cs.load(io.StringIO(text) if mode == "r" else io.BytesIO(text.encode())) == PARTS


def test_load_all(tmp_path):
    (tmp_path / "two.table").write_text("1 1 0\n1 2\n1 -\n")
    assert cs.load_all(tmp_path / "two.table") == [pfa_of([[0]]), pfa_of([[1, None]])]


@pytest.mark.parametrize("format", FORMATS)
@more_examples(5)
@given(st.data())
def test_damage_gives_an_automaton_or_a_format_error(format, data):
    pieces = re.findall(rb"\w+|.", SAMPLES[format].encode(), re.S)
    odd = [b"", b"-1", b"9" * 5000, b"\\", b"[]", b"{}", b"*", b"null", b"1..9", b"&#;", b"\xff"]
    for _ in range(data.draw(st.integers(1, 3))):
        place = data.draw(st.integers(0, len(pieces) - 1))
        pieces[place] = data.draw(st.sampled_from(pieces + odd) | st.binary(max_size=3))
    cause = line = "none"
    try:
        loaded = cs.loads(
            b"".join(pieces), data.draw(st.sampled_from([format.replace("jflap", "jff"), None]))
        )
    except cs.FormatError as error:
        cause, line = error.cause, error.line
    else:
        assert type(loaded)(loaded.to_dict(), alphabet=loaded.alphabet) == loaded
    assert cause
    assert line


@pytest.mark.parametrize("format", ["json", "csv", "dot"])
@more_examples(5)
@given(labelled(texts))
def test_any_string_labels_read_back(format, tmp_path, pfa):
    cs.dump(pfa, tmp_path / f"out.{format}")
    twin = cs.load(tmp_path / f"out.{format}")
    assert (twin, twin.states, twin.alphabet) == (pfa, pfa.states, pfa.alphabet)


@given(
    labelled(st.recursive(st.integers() | texts, lambda part: st.tuples(part, part), max_leaves=4))
)
def test_json_keeps_types(pfa):
    assert cs.loads(cs.dumps(pfa)) == pfa


@given(labelled(texts), st.sampled_from(",;\t"))
def test_no_cell_is_a_formula_under_any_separator(pfa, separator):
    for row in csv.reader(io.StringIO(cs.dumps(pfa, "csv")), delimiter=separator):
        assert not any(cell.lstrip().startswith(tuple("=+-@")) for cell in row)


@pytest.mark.parametrize("format", ["json", "csv", "table", "gap", "dot"])
@given(tables(), nfa_tables())
def test_tables_read_back(format, rows, cells):
    for automaton in [pfa_of(rows), *([nfa_of(cells)] if format not in ("csv", "table") else [])]:
        assert shape(cs.loads(cs.dumps(automaton, format), format)) == shape(automaton)


@pytest.mark.parametrize(
    ("automaton", "name", "cause"),
    [
        (cs.PFA({1: {"a": "1"}}), "old.csv", "written alike"),
        (cs.PFA({frozenset(): {}}), "old.json", "numbers, strings or tuples"),
        (cs.NFA({0: {"a": [0, 1]}}), "old.table", "only deterministic"),
        (cs.PFA({0: {"a": 1}}), "old.table", "only complete"),
        (cs.NFA({0: {"a": [1]}}), "old.table", "only complete"),
        (
            cs.Mealy({0: {"a": (0, "x")}}, state_outputs={0: "y"}),
            "old.dot",
            "lose the state_outputs",
        ),
        (PARTS, "old.jff", "can only be read"),
        (PARTS, "old.txt", "names no format"),
    ],
)
def test_a_failed_dump_leaves_the_old_file(automaton, name, cause, tmp_path):
    (tmp_path / name).write_text("old")
    with pytest.raises(cs.FormatError, match=cause):
        cs.dump(automaton, tmp_path / name)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@posix_only
def test_dump_replaces_the_file_behind_a_link_and_keeps_its_mode(tmp_path):
    real, link = tmp_path / "real.json", tmp_path / "link.json"
    real.write_text("old")
    real.chmod(0o640)
    link.symlink_to(real)
    with real.open() as reader:
        cs.dump(PARTS, link)
        assert reader.read() == "old"
    assert cs.load(real) == PARTS
    assert real.stat().st_mode & 0o777 == 0o640
    assert sorted(os.listdir(tmp_path)) == ["link.json", "real.json"]  # noqa: PTH208


rules = st.tuples(
    st.text("01-", min_size=3, max_size=3), st.sampled_from("pqr*"), st.sampled_from("pq")
)


@given(st.lists(rules, min_size=1, max_size=5))
def test_kiss2_keeps_one_vector_for_each_action(rules):
    def targets(vector, state):
        return {
            target
            for cube, source, target in rules
            if source in (state, "*") and re.fullmatch(cube.replace("-", "."), vector)
        }

    text = ".i 3\n.o 0\n" + "\n".join(map(" ".join, rules))
    states = sorted({name for rule in rules for name in rule[1:]} - {"*"})
    actions = {v: [targets(v, q) for q in states] for v in map("".join, product("01", repeat=3))}
    if any(len(cell) > 1 for action in actions.values() for cell in action):
        with pytest.raises(cs.FormatError, match="some input sends"):
            cs.loads(text)
        return
    pfa = cs.loads(text)
    kept = [[{pfa.step(q, a)} - {None} for q in states] for a in pfa.alphabet]
    assert kept == [actions[a] for a in pfa.alphabet]
    assert all(kept.count(action) == 1 for action in actions.values())


@given(labelled(texts))
def test_a_tsv_file_has_tabs_and_reads_back(tmp_path, pfa):
    cs.dump(pfa, tmp_path / "table.tsv")
    assert (tmp_path / "table.tsv").read_text("utf-8-sig").startswith("state\t")
    assert cs.load(tmp_path / "table.tsv") == pfa
