"""What goes into a paper: pictures, words with powers, and fits."""

import pickle
import re
import shutil
import subprocess
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

import carefulsync as cs
from carefulsync import experiments, families

from support import needs

ODD_NAME = 'q_0 & $^~{#}\n\n<|>"`--]'
ODD = cs.Mealy({ODD_NAME: {"\\input{x}": ("50%", "é")}, "50%": {"\\input{x}": ("50%", "\\end")}})


def needs_program(name):
    return pytest.mark.skipif(not shutil.which(name), reason=f"needs {name}")


@needs_program("pdflatex")
@needs_program("pdftotext")
def test_latex_draws_each_label_as_text(tmp_path):
    for name, automaton in (
        ("odd", ODD),
        ("large", families.cerny(30)),
        ("nfa", families.random_nfa(5, seed=1)),
    ):
        cs.dump(automaton, tmp_path / f"{name}.tex")
    (tmp_path / "paper.tex").write_text(
        r"\documentclass{article}\usepackage{tikz}\usetikzlibrary{automata}"
        r"\begin{document}\input{odd}\newpage\input{nfa}\newpage\input{large}\end{document}"
    )
    for command in ["pdflatex", "-halt-on-error", "paper"], ["pdftotext", "paper.pdf"]:
        subprocess.run(
            command, cwd=tmp_path, stdin=subprocess.DEVNULL, capture_output=True, check=True
        )
    shown = (tmp_path / "paper.txt").read_text("utf-8")
    assert all(part in shown for part in ["50%", "\\input{x}/\\end", "{#}", "<|>"])


def test_tikz_has_every_transition_and_is_never_read():
    text = cs.dumps(families.cerny(3), "tikz")
    edges = re.findall(r"\(q(\d)\) edge.* node \{(.*)\} \(q(\d)\);", text)
    assert edges == [
        ("0", "a, b", "1"),
        ("1", "b", "1"),
        ("1", "a", "2"),
        ("2", "a", "0"),
        ("2", "b", "2"),
    ]
    with pytest.raises(ValueError, match="format"):
        cs.loads(text, "tikz")
    with pytest.raises(cs.FormatError, match="at most 200 states"):
        cs.dumps(families.cerny(201), "tikz")


@needs_program("dot")
def test_an_automaton_as_svg(monkeypatch):
    assert "50%" in "".join(ElementTree.fromstring(ODD.to_svg()).itertext())
    assert "29" in "".join(ElementTree.fromstring(families.cerny(30).to_svg()).itertext())
    monkeypatch.setenv("PATH", "")
    with pytest.raises(cs.BackendError, match="Graphviz"):
        ODD.to_svg()


@given(
    st.lists(st.tuples(st.text("abc", max_size=5), st.integers(1, 4)), max_size=4),
    st.integers(1, 3),
)
def test_powers_multiply_out_to_the_word(parts, times):
    word = "".join(part * count for part, count in parts) * times
    text = cs.SyncWord(tuple(word), 0, 0, cs.Stats("", "", 0)).with_powers()
    while "^" in text:
        text = re.sub(
            r"([abc])\^(\d+)|\(([abc ]*)\)\^(\d+)",
            lambda m: (m[1] or m[3]) * int(m[2] or m[4]),
            text,
        )
    assert text.replace(" ", "") == (word or "ε")


def test_the_images_of_a_word_start_from_its_own_states():
    found = cs.shortest_csw(families.cerny(4), states=[0, 3])
    assert found.images() == [{0, 3}, {1, 0}, {1}]


def test_a_fit_says_whether_it_is_exact():
    results = experiments.run(families.cerny, range(3, 8), workers=1)
    assert str(pickle.loads(pickle.dumps(results.fit(2)))) == "1 − 2n + 1n² (exact)"
    assert (results.fit(1).residual, results.fit(1).is_exact) == (2, False)
    assert str(results.fit(1)).endswith("(off by up to 2)")
    assert (results.fit(4).residual, results.fit(4).is_exact) == (None, False)


@needs("numba")
def test_lengths_of_a_list_of_automata_of_any_sizes():
    automata = [
        families.cerny(3),
        families.rystsov(4),
        cs.PFA({0: {}, 1: {}}),
        families.wielandt(3),
    ]
    done = []
    assert cs.shortest_lengths(automata, progress=done.append).tolist() == [4, 6, -1, 3]
    assert done == [2, 3, 4]
