"""Input that is past a limit is refused where it passes it, and not at its end."""

import itertools

import pytest

import carefulsync as cs
from carefulsync.building import floors
from carefulsync.formats import text

#: For each format: its first lines, the line of a transition, and its last lines.
LISTS = {
    "fields": ("edges", "", "{p} {a} {q}", ""),
    "outputs": ("edges", "from input output to\n", "{p} {a} x {q}", ""),
    "arrows": ("edges", "", "{p} -- {a} -> {q}", ""),
    "csv": ("csv", "state,letter,target\n", "{p},{a},{q}", ""),
    "reordered": ("csv", "a title\ntarget;state;letter\n", '"{q}";"{p}";"{a}"', ""),
    "markdown": ("markdown", "|state|letter|target|\n|-|-|-|\n", "| {p} | {a} | {q} |", ""),
    "dot": ("dot", "digraph {\n", '{p} -> "{q}" [label="{a}"];', "}"),
    "mermaid": ("mermaid", "stateDiagram\n", "{p} --> {q} : {a}", ""),
}
TABLES = {
    "table": ("csv", "state,a\n", "{p},{q}", ""),
    "markdown table": ("markdown", "|state|a|\n|-|-|\n", "|{p}|{q}|", ""),
}


@pytest.fixture(autouse=True)
def small_limits(monkeypatch):
    monkeypatch.setattr(text, "MOST_STATES", 1000)
    monkeypatch.setattr(text, "MOST_CELLS", 10_000)


def written(layout, states, letters):
    _, head, line, foot = layout
    moves = ({"p": f"s{q}", "a": f"x{q % letters}", "q": f"s{q // 2}"} for q in range(states))
    return head + "".join(line.format(**move) + "\n" for move in moves) + foot


def refused_at(content, layout):
    with pytest.raises(cs.FormatError, match="past the limit") as refusal:
        cs.loads(content, layout[0])
    return refusal.value.line


@pytest.mark.parametrize("layout", (LISTS | TABLES).values(), ids=LISTS | TABLES)
def test_too_many_states(layout):
    assert len(cs.loads(written(layout, 1000, 1), layout[0]).states) == 1000
    assert 1000 < refused_at(written(layout, 5000, 1), layout) < 3200


@pytest.mark.parametrize("layout", LISTS.values(), ids=LISTS)
def test_too_many_cells(layout):
    assert len(cs.loads(written(layout, 1000, 10), layout[0]).alphabet) == 10
    assert refused_at(written(layout, 900, 900), layout) < 300


def test_rows_that_are_numbered_are_not_counted_as_states():
    rows = (f"{i},s{i % 500},x{i // 500},s0" for i in range(2000))
    assert len(cs.loads("\n".join(["id,from,letter,to", *rows]), "csv").states) == 500


def test_labels_that_stand_for_one_letter_are_not_counted_apart():
    lines = [f"s{q},a/{q},s{q // 2}" for q in range(900)]
    assert cs.loads("\n".join(["state,letter,target", *lines]), "csv").alphabet == ("a",)
    merged = cs.loads(written(LISTS["csv"], 900, 900), "csv", letters=lambda _: "a")
    assert merged.alphabet == ("a",)


def test_a_count_in_a_header_is_enough():
    with pytest.raises(cs.FormatError, match="past the limit"):
        cs.loads("5000\n\np 1 1\na p c o\n", "umdes")


@pytest.mark.parametrize(
    "plan",
    [
        lambda: itertools.repeat([True] * 10),
        lambda: [itertools.repeat(True)],
        lambda: [[True] * 10] * 11 + [["never looked at"]],
        lambda: "..\n" * 99 + "?",
    ],
)
def test_a_floor_that_is_too_large(plan, monkeypatch):
    monkeypatch.setattr(floors, "MOST_CELLS", 100)
    with pytest.raises(cs.InvalidAutomaton, match="past the limit"):
        cs.PFA.from_floor(plan())
    assert len(cs.PFA.from_floor([[True] * 10] * 10).states) == 100
