"""What goes into a paper: pictures, words with powers, and fits."""

import pickle
import re
import subprocess
from xml.etree import ElementTree

import pytest
from hypothesis import given, strategies as st

import carefulsync as cs
from carefulsync import experiments, families
from carefulsync.experiments.statistics import least_squares

from support import needs, needs_program, texts, thorough

ODD_NAME = 'q_0 & $^~{#}\n\n<|>"`--]'
ODD = cs.Mealy({ODD_NAME: {"\\input{x}": ("50%", "é")}, "50%": {"\\input{x}": ("50%", "\\end")}})
LIGHT = cs.Mealy(
    {"go": {}, "stop": {}}, initial="stop", state_outputs={"stop": "red", "go": "green"}
)


def compiled(automata, folder):
    for number, automaton in enumerate(automata):
        cs.dump(automaton, folder / f"{number}.tex")
    (folder / "paper.tex").write_text(
        r"\documentclass{article}\usepackage{tikz}\usetikzlibrary{automata}\begin{document}"
        + r"\newpage".join(rf"\input{{{number}}}" for number in range(len(automata)))
        + r"\end{document}"
    )
    for command in ["pdflatex", "-halt-on-error", "paper"], ["pdftotext", "paper.pdf"]:
        subprocess.run(
            command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, check=True
        )
    return (folder / "paper.txt").read_text("utf-8")


def shifts(n, steps, name=str, letter=str):
    return cs.PFA({name(q): {letter(k): name((q + k) % n) for k in steps} for q in range(n)})


@needs_program("pdflatex")
@needs_program("pdftotext")
def test_latex_draws_each_label_as_text(tmp_path):
    shown = compiled([ODD, LIGHT, families.random_nfa(5, seed=1), shifts(42, [21])], tmp_path)
    assert all(part in shown for part in ["50%", "\\input{x} / \\end", "{#}", "<|>", "stop / red"])


@thorough
@needs_program("pdflatex")
@needs_program("pdftotext")
@pytest.mark.parametrize(
    "automaton",
    [
        shifts(200, [*range(-6, 7), 99, 100], letter=lambda k: f"{k}".ljust(16, "_")),
        shifts(200, [0, 1, 100], name=lambda q: f"{q}".ljust(100, "W")),
        shifts(2, [0, 1], lambda q: f"{q}".ljust(100, "W"), lambda k: f"{k}".ljust(500, "W")),
        shifts(200, [100], letter=lambda _: "W" * 240),
        shifts(1, [0]),
    ],
)
def test_latex_draws_pictures_at_each_limit(automaton, tmp_path):
    assert compiled([automaton], tmp_path).strip()


@pytest.mark.parametrize(
    ("automaton", "limit"),
    [
        (families.cerny(201), "200 states"),
        (shifts(200, range(16)), "3,000 edges"),
        (cs.PFA({"W" * 101: {}}), "100 characters on a state"),
        (shifts(1, range(300)), "500 characters on an edge"),
        (shifts(200, range(9), letter=lambda k: str(k) * 200), "50,000 characters in all"),
    ],
)
def test_a_picture_that_latex_could_not_draw_is_refused(automaton, limit):
    with pytest.raises(cs.FormatError, match=f"at most {limit}"):
        cs.dumps(automaton, "tikz")


def test_tikz_has_every_transition_and_is_never_read():
    text = cs.dumps(families.cerny(3), "tikz")
    edges = re.findall(r"draw \(q(\d)\) .* node \{(.*)\} \(q(\d)\);", text)
    assert edges == [
        ("0", "a, b", "1"),
        ("1", "b", "1"),
        ("1", "a", "2"),
        ("2", "a", "0"),
        ("2", "b", "2"),
    ]
    assert "initial] (q1)" in cs.dumps(LIGHT, "tikz")
    with pytest.raises(ValueError, match="format"):
        cs.loads(text, "tikz")


def svg_texts(svg):
    return [text.text for text in ElementTree.fromstring(svg).iterfind(".//{*}text")]


@needs_program("dot")
@given(st.lists(texts | st.sampled_from(["%idle", "%5", "\\N", "node"]), max_size=6, unique=True))
def test_graphviz_draws_the_states_of_our_dot_files_by_their_names(names):
    names = ["%x", *(name for name in names if name.isprintable() and " " not in name and name)]
    dot = cs.dumps(cs.PFA({name: {} for name in names}), "dot").encode()
    picture = subprocess.run(["dot", "-Tsvg"], input=dot, capture_output=True, check=True).stdout
    assert set(svg_texts(picture)) == set(names)


ALIKE = [
    ("waiting" * 9 + "_for_hello", "waiting" * 9 + "_for_bye"),
    (1, "1"),
    ("a\x01", "a\x02"),
    ("a b", "a  b"),
    ("", "''"),
]


def with_states(p, q):
    return cs.PFA({p: {"a": p}, q: {"a": p}})


def with_letters(a, b):
    return cs.PFA({0: {a: 1, b: 1}, 1: {a: 2, b: 1}, 2: {a: 0, b: 2}})


@pytest.mark.parametrize("has_graphviz", [False, pytest.param(True, marks=needs_program("dot"))])
@pytest.mark.parametrize("pair", ALIKE)
def test_different_labels_are_shown_differently(pair, has_graphviz, monkeypatch):
    if not has_graphviz:
        monkeypatch.setenv("PATH", "")
    views = [cs.PFA._repr_html_, lambda pfa: cs.dumps(pfa, "tikz")]
    views += [cs.PFA.to_svg] * has_graphviz
    views += [lambda pfa: cs.shortest_csw(pfa).to_svg()]
    views += [lambda pfa: cs.shortest_csw(pfa)._repr_html_()]
    for view in views:
        for build in with_states, with_letters:
            assert view(build(*pair)) != view(build(*pair[::-1]))
    words = [cs.shortest_csw(with_letters(*own)) for own in (pair, pair[::-1])]
    for view in repr, cs.SyncWord.with_powers:
        assert view(words[0]) != view(words[1])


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
    assert text.replace(" ", "") == (word or "(empty)")


def test_a_letter_that_could_be_misread_stands_in_quotes():
    for letters, text in {
        ("go on", "go"): "go 'go on'^2 go",
        ("1", 1): "1 '1'^2 1",
        ("a^2", "(a"): "'(a' 'a^2'^2 '(a'",
        ((0, 1), "(0, 1)"): "'(0, 1)' (0, 1)^2 '(0, 1)'",
    }.items():
        assert cs.shortest_csw(with_letters(*letters)).with_powers() == text


def test_the_images_of_a_word_start_from_its_own_states():
    found = cs.shortest_csw(families.cerny(4), states=[0, 3])
    assert found.images() == [{0, 3}, {1, 0}, {1}]


def test_a_fit_says_whether_it_is_exact():
    results = experiments.run(families.cerny, range(3, 8), workers=1)
    assert str(pickle.loads(pickle.dumps(results.fit(2)))) == "1 - 2n + 1n**2 (exact)"
    assert (results.fit(1).residual, results.fit(1).is_exact) == (2, False)
    assert str(results.fit(1)).endswith("(off by up to 2)")
    assert (results.fit(4).residual, results.fit(4).is_exact) == (None, False)


@given(
    st.dictionaries(st.integers(2, 900), st.integers(1, 10**6), min_size=5, max_size=9),
    st.sampled_from([(0, 1), (0, 1, 2, 3), (0, 0.5), (1 / 3, -1)]),
    st.booleans(),
)
def test_a_fit_is_as_good_as_its_text_says(means, powers, is_cubic):
    points = [(n, n * (n + 1) * (n + 2) // 6 if is_cubic else y / 7) for n, y in means.items()]
    fit = least_squares(points, powers)
    formula, claim = re.fullmatch(r"(.*) \((?:exact|off by up to (.*))\)", str(fit)).groups()
    miss = max(abs(eval(formula.replace("n", "*n"), {"n": n}) - y) for n, y in points)
    rounding = 2e-9 * max(y for _, y in points)
    assert miss <= float(claim or 0) + rounding <= 1.04 * fit.residual + 2 * rounding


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
