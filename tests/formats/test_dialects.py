"""The corners of DOT, KISS2, GAP and FSMlib's format, code pages, and formats that are not ours."""

import json
import shutil
import subprocess

import pytest

import carefulsync as cs

from support import transitions

CYCLE = "p -> q [label=a]; q -> p [label=a]"
graphviz = pytest.mark.skipif(not shutil.which("dot"), reason="Graphviz is not on PATH")


@pytest.mark.parametrize(
    "markers",
    [
        "start -> p",
        '"" -> p',
        'i [label=""]; i -> p; i -> q',
        "i [shape=plaintext]; i -> p [label=start]",
        "i [style=invis]; i -> p [label=go]",
        "{node [shape=point] I0 F1} I0 -> p; q -> F1",
        'vcsn_context="lal_char(a), b"; I0 -> p; q -> F1',
        'f [label="", shape=none]; q -> f',
        'key [shape=note, label="Rings accept"]; key -> p [style=dotted]',
        'subgraph cluster_0 {label=Legend; state -> other [label="a letter"]}',
    ],
)
def test_start_and_final_markers_go(markers):
    found = cs.loads(f"digraph {{ {markers}; {CYCLE} }}")
    assert found == cs.PFA({"p": {"a": "q"}, "q": {"a": "p"}})


@pytest.mark.parametrize(
    ("body", "state"),
    [
        ('"" -> p [label=a]; p -> "" [label=b]', ""),
        ('"" -> p [label=a]', ""),
        ("node [shape=none]; r -> p [label=b]", "r"),
    ],
)
def test_a_state_that_only_looks_like_a_marker(body, state):
    assert state in cs.loads(f"digraph {{ {body}; {CYCLE} }}").states


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ('F [shape=point]; q -> F [label="<2>"]', "drawn as a start marker"),
        ('vcsn_context="lat<lan_char, lan_char>, b"', "not letters"),
        ("start -> p [label=start]", "may be a start marker"),
        ("p -> q [label=<<table><tr><td>a</td><td>b</td></tr></table>>]", "HTML table"),
    ],
)
def test_graphs_that_are_refused(body, cause):
    with pytest.raises(cs.FormatError, match=cause):
        cs.loads(f"digraph {{ {body}; {CYCLE} }}")


def test_an_html_table_has_a_row_for_each_input():
    rows = "".join(f"<TR><TD><b>{a}</b></TD><TD>/</TD><TD>x, y</TD></TR>" for a in "ab")
    assert cs.loads(f"digraph {{ p -> p [label=<<TABLE>{rows}</TABLE>>] }}").alphabet == ("a", "b")


@graphviz
@pytest.mark.parametrize(
    "body",
    [
        "subgraph s {p q} subgraph s {r} -> p [label=a]",
        "subgraph s {edge [label=a]} edge [label=b]; subgraph s {p -> q} q -> p",
        "subgraph s {subgraph t {p}} subgraph t {q} -> r [label=a]",
        "p -> q [label=a, Label=b]",
        "p -> q [key=k, label=a]; p -> q [key=k, label=b]; p -> q [key=l, label=c]",
    ],
)
def test_edges_are_those_that_graphviz_sees(body):
    text = f"digraph {{ {body} }}"
    drawn = json.loads(subprocess.check_output(["dot", "-Tdot_json"], input=text, text=True))
    names = [node["name"] for node in drawn["objects"]]
    edges = sorted((names[e["tail"]], e["label"], names[e["head"]]) for e in drawn["edges"])
    assert transitions(cs.loads(text, states=lambda q: [q])) == edges


@graphviz
def test_graphviz_reads_our_file_of_thousands_of_letters():
    pfa = cs.PFA({"p": {f"letter\\{i}" * (1 + 4000 * (i == 0)): "p" for i in range(4000)}})
    wide = cs.PFA({"p": {f"letter{i}": "p" for i in range(4000)}})
    for automaton in (pfa, wide):
        text = cs.dumps(automaton, "dot")
        subprocess.run(["nop"], input=text, text=True, check=True, capture_output=True)
        assert cs.loads(text) == automaton


def test_any_is_every_state_unless_it_is_counted_as_one():
    rows = "0 p q 0\n0 q p 0\n1 ANY p 1"
    assert cs.loads(f".i 1\n{rows}").to_dict()["q"] == {"0": "p", "1": "p"}
    assert cs.loads(f".i 1\n.s 3\n{rows}").states == ("p", "q", "ANY")


def test_machines_inside_blif(tmp_path):
    model = (
        ".model m\n.latch n s 0\n.start_kiss\n.i 1\n.o 1\n- p {} 0\n.end_kiss\n.names x n\n1 1\n"
    )
    (tmp_path / "two.blif").write_text(model.format("p") + model.format("q"))
    assert [m.states for m in cs.load_all(tmp_path / "two.blif")] == [("p",), ("p", "q")]


def test_a_short_gap_row_ends_in_holes():
    found = cs.loads('Automaton("det", 2, 2, [[2], []], [], [])')
    assert found == cs.PFA({1: {"a": 2, "b": None}, 2: {}})


@pytest.mark.parametrize(
    ("kind", "outputs"), [(1, "0 0\n5 1\n0 0 1\n5 1 1"), (2, "0 0 1\n5 1 1"), (4, "0 0\n5 1")]
)
def test_fsmlib_types_gaps_and_notes(kind, outputs):
    text = f"{kind} 0\n2 2 2\n6\n{outputs}\n0 5 -1\n5 4294967295 0\n"
    assert cs.loads(text + "\nPDS: NO\n0: 1,0") == cs.PFA({0: {0: 5}, 5: {1: 0}})
    assert cs.loads(text + "2 state labels\n0 idle\n5 busy") == cs.loads(text)
    with pytest.raises(cs.FormatError, match="more rows than"):
        cs.loads(text + "6 0 0")


@pytest.mark.parametrize(("name", "encoding"), [("вход", "cp1251"), ("开始", "gbk")])
def test_another_code_page_is_refused_and_not_garbled(name, encoding, tmp_path):
    (tmp_path / "t.csv").write_bytes(f"Q,a\np,p\n{name},p".encode(encoding))
    with pytest.raises(cs.FormatError, match=r"line 3.*encoding="):
        cs.load(tmp_path / "t.csv")
    assert cs.load(tmp_path / "t.csv", encoding=encoding).states == ("p", name)


def test_a_stray_byte_in_utf_8_is_refused_with_its_line():
    with pytest.raises(cs.FormatError, match=r"line 3.*not valid utf-8"):
        cs.loads("Q,a\nsüd,süd\n".encode() + b"caf\xe9,s\xc3\xbcd")


@pytest.mark.parametrize("name", ["model.txt", "model.fsm"])
@pytest.mark.parametrize(
    "text",
    [
        '{"states": ["p", "q"], "transitions": []}',
        '<?xml version="1.0"?>\n<scxml initial="p"><state id="p"/></scxml>',
        "HOA: v1\nStates: 2\nStart: 0\n--BODY--\nState: 0\n[0] 1\n--END--",
        'des (0, 2, 2)\nlabel(2) x "no" "yes"\n---\n0\n1\n---',
        "Dear all,\nthe machine is attached; it has three states, I think.\nRegards, me",
        "name,age\nAda,36\nAlan,41",
        "def step(state, letter):\n    return table[state, letter]\n",
    ],
    ids=lambda text: text[:12],
)
def test_a_format_that_we_do_not_read_is_called_unknown(text, name, tmp_path):
    (tmp_path / name).write_text(text)
    with pytest.raises(cs.FormatError, match="unknown format"):
        cs.load(tmp_path / name)
