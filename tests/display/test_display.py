import base64
import shutil
from xml.etree import ElementTree

import pytest
from hypothesis import given

import carefulsync as cs
from carefulsync import families

from support import nfa_of, nfa_tables, pfa_of, tables

HOSTILE = ["<script>x</script>", '"]; a->b [x="', "a&amp;b\\N"]
graphviz = pytest.mark.skipif(not shutil.which("dot"), reason="Graphviz is not on PATH")


def parsed(markup):
    root = ElementTree.fromstring(markup)
    tags, texts = [element.tag.rpartition("}")[2] for element in root.iter()], [*root.itertext()]
    for picture in root.iter("img"):
        inner = parsed(base64.b64decode(picture.get("src").partition(",")[2]))
        tags, texts = tags + inner[0], texts + inner[1]
    return tags, texts


def hostile_pfa():
    return cs.PFA({state: {HOSTILE[0]: HOSTILE[1], HOSTILE[2]: None} for state in HOSTILE})


@pytest.mark.parametrize("has_graphviz", [False, pytest.param(True, marks=graphviz)])
def test_labels_stay_text(has_graphviz, monkeypatch):
    if not has_graphviz:
        monkeypatch.setenv("PATH", "")
    tags, texts = parsed(hostile_pfa()._repr_html_())
    assert ("svg" in tags, "table" in tags) == (has_graphviz, not has_graphviz)
    assert "script" not in tags
    assert set(HOSTILE) <= set(texts)


@graphviz
def test_a_picture_that_is_not_shown_leaves_a_sentence():
    for thing, sentence in [
        (cs.PFA({"<p>": {"a": "<p>"}}), "A state diagram: a takes <p> to <p>."),
        (cs.shortest_csw(families.cerny(3)), "A picture of how the word leads from 3 states to 1."),
    ]:
        (picture,) = ElementTree.fromstring(thing._repr_html_()).iter("img")
        assert picture.get("alt") == sentence
        assert "<svg" not in thing._repr_html_()


def test_a_words_labels_stay_text():
    tags, texts = parsed(cs.shortest_csw(hostile_pfa())._repr_html_())
    assert "script" not in tags
    assert HOSTILE[0] in texts


def test_a_large_table_is_cut_short_and_marks_undefined_cells():
    html = families.p_series(5000)._repr_html_()
    assert html.count('title="undefined"') == 1
    assert "4,980 more states" in html
    assert len(html) < 5000


def test_runs_are_powers_and_reprs_are_short():
    found = cs.shortest_csw(families.cerny(70))
    assert "b a<sup>69</sup> b" in found._repr_html_()
    assert len(found._repr_html_()) < 400_000
    assert len(repr(found)) < 150
    assert len(repr(families.random_pfa(50, letters=500))) < 100


@given(tables(), nfa_tables())
def test_every_kind_of_word_draws_each_state(rows, cells):
    words = [cs.shortest_csw(pfa_of(rows)), cs.shortest_exact_word(pfa_of(rows))]
    for found in filter(None, words):
        assert {str(q) for q in range(len(rows[0]))} <= set(parsed(found.to_svg())[1])
    for kind in ("D1", "D2", "D3"):
        if found := cs.shortest_directing_word(nfa_of(cells), kind):
            assert "svg" in parsed(found._repr_html_())[0]
