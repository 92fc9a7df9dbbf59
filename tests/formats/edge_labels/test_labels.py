"""What labels mean. Each rule is tried through every kind of input that has labelled edges."""

import csv
import io
from xml.sax.saxutils import escape

import pytest

import carefulsync as cs

from support import needs, thorough, transitions


def through_dot(edges, **options):
    lines = (f'{p} -> {q} [label="{label}"]' for p, label, q in edges)
    return cs.loads(f"digraph {{ {'; '.join(lines)} }}", **options)


def through_jflap(edges, **options):
    states = dict.fromkeys(q for edge in edges for q in edge[::2])
    parts = [f'<state id="{q}" name="{q}"/>' for q in states] + [
        f"<transition><from>{p}</from><to>{q}</to><read>{escape(label)}</read></transition>"
        for p, label, q in edges
    ]
    return cs.loads(f"<structure><type>fa</type>{''.join(parts)}</structure>", **options)


def through_csv(edges, **options):
    text = io.StringIO()
    csv.writer(text).writerows([("from", "letter", "to"), *edges])
    return cs.loads(text.getvalue(), "csv", **options)


def through_networkx(edges, **options):
    import networkx as nx

    graph = nx.MultiDiGraph([(p, q, {"label": f'"{label}"'}) for p, label, q in edges])
    return cs.from_object(graph, **options)


@pytest.fixture(
    params=[
        *(through_dot, through_jflap, through_csv),
        pytest.param(through_networkx, marks=needs("networkx")),
    ]
)
def read(request):
    return request.param


KNOWN = [("q", "a", "q"), ("q", "b", "p"), ("q", "c", "p")]


@pytest.mark.parametrize(
    ("label", "letters"),
    [
        *((label, "abc") for label in ("[a-c]", "a-c", "a..c", "a, b|c", "[abc]", "Σ", "*")),
        *((label, "ab") for label in ("a|b", "a | b", "{a, b}", "a or b", "[^c]", "not c")),
        ("[0-2x]", "012x"),
        ("9-11", ["9", "10", "11"]),
        *((label, [label]) for label in ("e-mail", "not ready", "<EOF>")),
    ],
)
def test_a_label_for_several_letters(read, label, letters):
    expected = sorted([*KNOWN, *(("p", letter, "q") for letter in letters)])
    assert transitions(read([("p", label, "q"), *KNOWN])) == expected


@pytest.mark.parametrize("word", ["other", "else", "Otherwise", "[else]", "OTHERS"])
def test_a_default_edge_takes_the_letters_that_its_state_does_not_list(read, word):
    found = read([("p", word, "p"), ("p", "a", "q"), *KNOWN])
    assert transitions(found) == [("p", "a", "q"), ("p", "b", "p"), ("p", "c", "p"), *KNOWN]


def test_a_default_edge_beside_every_letter_is_one_more_letter(read):
    found = read([("p", "a", "p"), ("p", "other", "q"), ("q", "else", "q")])
    assert found.to_dict() == {"p": {"a": "p", "other": "q"}, "q": {"a": "q", "other": "q"}}


def test_a_star_among_operators_is_a_letter(read):
    assert read([("p", "*", "q"), ("q", "+", "p"), ("q", "-", "q")]).alphabet == ("*", "+", "-")


@pytest.mark.parametrize(
    ("label", "cause"),
    [
        *((e, "empty move") for e in ("ε", "λ", "eps", "EPSILON", r"\varepsilon", r"\lambda")),
        *((e, "empty move") for e in ("a, ε", "a|λ", r"$\epsilon$", r"\\e", "-")),
        *((weighted, "weight") for weighted in ("<1/2>a", "b, <2>a", "a:0.5", "a (0.25)")),
        ("a b", "may be a word"),
        ("a+b", "may be a word"),
        ("!a", "every letter but"),
    ],
)
def test_a_label_that_is_refused_unless_the_caller_settles_it(read, label, cause):
    edges = [("p", label, "q"), *KNOWN]
    with pytest.raises(cs.FormatError, match=f"{cause}.*letters="):
        read(edges)
    assert read(edges, letters=lambda whole: [whole]).step("p", label) == "q"


@pytest.mark.parametrize(
    ("edges", "cause"),
    [
        ([("p", "*", "q"), ("p", "a", "p"), *KNOWN], "every other letter"),
        ([("p", "a|0", "q"), ("q", "a|1", "p")], "an input and an output"),
        ([("p", "a:x", "q"), ("q", "a:y", "p")], "an input and an output"),
        ([("p", "SYN|ACK", "q"), ("p", "SYN", "p")], "may be one letter"),
        ([("p", "a-c", "q"), ("p", "c-a", "p")], "may be a range"),
        ([("p", "1-", "q"), ("q", "10", "p")], "overlaps"),
    ],
)
def test_labels_that_together_have_two_readings(read, edges, cause):
    with pytest.raises(cs.FormatError, match=cause):
        read(edges)


def test_the_caller_can_make_any_label_the_default(read):
    edges = [("p", "*", "q"), ("p", "a", "p"), *KNOWN]
    found = read(edges, letters=lambda label: [... if label == "*" else label])
    assert found.to_dict()["p"] == {"a": "p", "b": "q", "c": "q"}


def test_only_in_jflap_are_letters_side_by_side_a_word():
    edges = [("p", "ab", "q"), *KNOWN]
    with pytest.raises(cs.FormatError, match="'ab' is a word"):
        through_jflap(edges)
    with pytest.raises(cs.FormatError, match="'ab' may be several letters"):
        through_dot(edges)
    assert through_jflap([("p", "open", "q"), ("q", "close", "p")]).alphabet == ("open", "close")


@thorough
def test_ranges_cannot_ask_for_unbounded_memory():
    with pytest.raises(cs.FormatError, match="limit"):
        through_dot([("p", f"{i}-60000", "p") for i in range(200)])
