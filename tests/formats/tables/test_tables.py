"""Tables and lists of transitions, as textbooks, spreadsheets and other solvers have them."""

from contextlib import suppress

import pytest
from hypothesis import given, strategies as st

import carefulsync as cs

from support import more_examples, pfa_of, tables, transitions

PQR = cs.PFA({"p": {"a": "q", "b": "q"}, "q": {"a": "q", "b": "r"}, "r": {"a": "p"}})
NUMBERED = [("0", "0", "1"), ("0", "1", "1"), ("1", "0", "1"), ("1", "1", "2"), ("2", "0", "0")]


def lines(text):
    return text.replace(" // ", "\n")


@pytest.mark.parametrize("format", ["csv", None])
@pytest.mark.parametrize(
    "text",
    [
        *(
            f"δ,a,b // p,q,q // q,q,r // r,p,{x}"
            for x in ("--", "∅", "{}", "Ø", "null", "-1", "-/-")
        ),
        *(f"Q,a,b // {p},q,q // q,q,r // {r},p," for p, r in [("->p", "*r"), ("→ *p", "r*")]),
        *(f"Q,a,b // {p},q,q // q,q,r // {r},p," for p, r in [("p (start)", "←r"), ("-p", "+r")]),
        "Q,a,b // ->p,q,q // q,q,*r // *r,->p,",
        ",Q,a,b // ->,p,q,q // ,q,q,r // *,r,p,",
        ",state,a,b // 0,p,q,q // 1,q,q,r // 2,r,p,",
        "b,a,State,Remarks // q,q,p,first // r,q,q, // ,p,r,last",
        "final;Q;a;b // 0;p;q;q // 0;q;q;r // 1;r;p;",
        "Q,a,b,Accepting? // p,q,q,no // q,q,r,no // r,p,,yes",
        "Q,start,a,b,F // p,x,q,q, // q,,q,r, // r,,p,,✓",
        "Q,a,b,output // p,q,q,red // q,q,r,amber // r,p,,green",
        "Q,Meaning,a,b // p,nothing yet,q,q // q,saw p,q,r // r,done,p,",
        "Q,a,b,Z // p,q,q,0 // q,q,r,0 // r,p,,1",
        "Q,a,b,Output x=0,Output x=1 // p,q,q,0,1 // q,q,r,0,0 // r,p,,1,0",
        "Q,a,b,ε // p,q,q,∅ // q,q,r,∅ // r,p,,∅",
        "Q,a,b // p/0,q,q // q/1,q,r // r/0,p,",
        ";a;b // p;q/0;q/1 // q;q / 1;r/- // r;p/{0,1};",
        ";a;b // p;0/q;1/q // q;1/q;0/r // r;0/p;",
        ";a;b // p;q,0;(q, 1) // q;q,1;r,0 // r;p (0);",
        "Q,a,b // p,{q},{q} // q,[q],{r} // r,{p},{}",
        ";p;q;r // a;q;q;p // b;q;r;-",
        ";->p;q;*r // a;q/0;q/1;p/0 // b;q/1;r/0;",
        ";y1;y2;y1 // ;p;q;r // a;q;q;p // b;q;r;",
        ";;;F // ;p;q;r // a;q;q;p // b;q;r;",
        "Present state,Next state,,Output, // ,a,b,a,b // p,q,q,0,1 // q,q,r,0,0 // r,p,,1,",
        "from,letter,to // p,a,q // p,b,q // q,a,q // q,b,r // r,a,p",
        "NextState;Output;Input;State // q;0;a|b;p // q;1;a;q // r;0;b;q // p;0;a;r // -;;b;r",
        "id,source,dest,trigger // 1,p,q,a // 2,p,q,b // 3,q,q,a // 4,q,r,b // 5,r,p,a",
        "Machine 7 // start,action,end // p,a/0,q // p,b/0,q // q,a/0,q // q,b/1,r // r,a/0,p",
    ],
)
def test_one_automaton_in_many_layouts(text, format):
    assert cs.loads(lines(text), format) == PQR


@pytest.mark.parametrize("cell", ['"{p,q}"', "{p,q}", "{p, q}", '"p, q"', "p q", "\"['p', 'q']\""])
def test_a_set_of_targets_makes_an_nfa(cell):
    expected = cs.NFA({"p": {"a": ["p", "q"]}, "q": {"a": ["q"]}})
    assert cs.loads(f"Q,a\np,{cell}\nq,q", "csv") == expected
    assert cs.loads(f"from,letter,to\np,a,{cell}\nq,a,q", "csv") == expected


def test_states_may_be_named_by_sets():
    found = cs.loads("Q;a\np;{q, p}\nq;q\n{p,q};p", "csv")
    assert found.step("p", "a") == "{p,q}"


def test_brackets_as_a_lexers_letters():
    found = cs.loads(",a,{,},'(',[,]\np,p,p,p,p,p,p", "csv")
    assert found.alphabet == ("a", "{", "}", "'('", "[", "]")


def test_a_heading_may_stand_for_several_letters():
    found = cs.loads('Q,0-2,"x, y",other\np,p,-,p', "csv")
    assert found.to_dict() == {"p": dict.fromkeys(["0", "1", "2", "other"], "p")}


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("0,1,2 // 1,2,2 // 2,2,1", 1, "no header"),
        ("p,q,q // q,q,r // r,p,p", 1, "no header"),
        ("p,0,q // r,0,r", 1, "'0' may be a letter's"),
        ("p,0,p // p,1,p", 1, "'0' may be a letter's|no header"),
        ("p,a,q // q,a,q // q,b,p", 3, "needs a header.*columns="),
        ("Q,a,lambda // p,q,q // q,q,", 1, "empty move"),
        ("state,a,b // ,1,0 // 1,2,1 // 2,2,1", 2, "no name"),
        ("Q,coin,time out // idle,paid,idle // paid,paid,Idle", 3, "'Idle' has no row"),
        ("Q,a,other // p,,q // q,q,p", 1, "'other'.*empty cells"),
        (",0,1 // 0,1,1 // 1,0,1", 1, "states_in="),
        ("State,input,to // p,q,q // q,p,q", 1, "columns=.* or states_in="),
        ("Q;a // 0;1,0 // 1;1,1", 2, "a target and an output"),
        ("Q,a,b // p,q/0,q/1 // q,z/0,p/1", 3, "'z/0' has no row"),
        ("0 (a,0) (b,0) // 1 (a,0) (b,0)", 1, "cut .* inside brackets"),
        ("Q,a,b // p,p/q,q // q,q,p", 2, "'p/q' has no row"),
        (",p,q // a,q,q // b,p,z", 3, "'z' has no column"),
        ("from,letter,to,guard // p,a,q,x>0", 1, "'guard'.*columns="),
        ("from,letter,to // p,a,q // q,a", 3, "2 fields"),
        ("from,letter,to // p,a,q // q,,p", 3, "empty move"),
    ],
)
def test_a_table_that_cannot_be_read_with_certainty(text, line, cause):
    with pytest.raises(cs.FormatError, match=cause) as refusal:
        cs.loads(lines(text), "csv")
    assert refusal.value.line == line


def test_the_options_that_settle_a_table():
    square = ",0,1\n0,1,1\n1,0,1"
    assert cs.loads(square, states_in="rows").step("1", "0") == "0"
    assert cs.loads(square, states_in="columns").step("0", "1") == "0"
    flagged = "state,a,F\n0,1,0\n1,1,1"
    assert cs.loads(flagged, letters=lambda a: [] if a == "F" else [a]).alphabet == ("a",)
    assert cs.loads(flagged, letters=lambda a: [a]).alphabet == ("a", "F")
    unknown = "wohin,womit,woher\nq,a,p\nq,a,q\np,b,q"
    assert cs.loads(unknown, columns=["woher", "womit", "wohin"]).step("p", "a") == "q"
    with pytest.raises(cs.FormatError, match="may be a header"):
        cs.loads(unknown, columns=["target", "letter", "state"])
    with pytest.raises(ValueError, match="does not say which is which"):
        cs.loads(unknown, columns=["x", "y"])


def test_markdown_among_other_tables(tmp_path):
    page = (
        "Name | Age\n--- | ---\nAda | 36\n\nThe machine:\n\n"
        "| $\\delta$ | `a` | b |\n|:--|:-:|--:|\n"
        "| &rarr; p | q | q |\n| q | q | *r* |\n| \\*r | p | |\n"
    )
    (tmp_path / "notes.md").write_text(page)
    assert cs.load(tmp_path / "notes.md") == PQR
    with pytest.raises(cs.FormatError, match=r"line 11.*'z' has no row"):
        cs.loads(page.replace("| p | |", "| z | |"))


@pytest.mark.parametrize(
    ("before", "line"),
    [
        *(("", form) for form in ("{} {} {}", "{}\t{}\t{}", "{},{},{}", "{} {} out {}")),
        *((before, "{} {} {}") for before in ("3 2", "2 3 5", "3\nab", "p q r\na b\np\nr")),
        ("# A comment\nstates: p, q, r\nalphabet: a, b", "{} {} {}"),
        ("target source letter", "{2} {0} {1}"),
        ("", "{0} {2} {1}"),
        *(("", form) for form in ("{} -- {} / 0 -> {}", "{}--{}-->{}", "{} -{}-> {}")),
        *(("", form) for form in ("δ({}, {}) = {}", "{}, {} → {}", "{0} -> {2} : {1}")),
    ],
)
def test_lists_of_edges(before, line):
    text = "\n".join([before, *(line.format(*triple) for triple in transitions(PQR))])
    assert cs.loads(text) == cs.loads(text, "edges") == PQR


def test_a_listed_state_without_transitions_counts():
    assert cs.loads("p q lone spare\np a q\nq a p", "edges").states == ("p", "q", "lone", "spare")


@pytest.mark.parametrize(
    ("before", "line", "columns"),
    [
        ("3 2", "{} {} {}", None),
        ("F 0\ns 3\ni 2\no 1\nn0 0\np 5", "{} {} {} 0", None),
        ("", "{} {} 0 {}", ["state", "input", "output", "target"]),
        ("", "{} {} {} 0", "from letter to output"),
        ("", "{2} 7 {0} {1}", (2, 3, 0)),
    ],
)
def test_lists_of_numbers(before, line, columns):
    text = "\n".join([before, *(line.format(*triple) for triple in NUMBERED)])
    assert transitions(cs.loads(text, columns=columns)) == NUMBERED


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("0 0 0 1 // 1 0 0 1 // 0 1 0 0", 1, "which column is which.*columns="),
        ("4 2 // p a q // q a p // q b q", 1, "agrees with the 2 states"),
        ("p a q // q a // q b q // r b p // r a p", 1, "is not a transition"),
        ("p -- a -> q // q -- a p // q -- b -> q", 2, "is not a transition"),
    ],
)
def test_a_list_of_edges_that_cannot_be_read_with_certainty(text, line, cause):
    with pytest.raises(cs.FormatError, match=cause) as refusal:
        cs.loads(lines(text), "edges")
    assert refusal.value.line == line


def test_a_synchrowords_table_in_another_layout():
    with pytest.raises(cs.FormatError, match=r"N K.*states_in="):
        cs.loads("3 2\n1 1\n1 0\n0 1")
    by_state = cs.loads("3 2\n1 1\n1 2\n0 -", states_in="rows")
    assert by_state == cs.loads("2 3\n1 1 0\n1 2 -", states_in="columns")
    assert by_state == cs.PFA.from_letters({0: [1, 1, 0], 1: [1, 2, None]})
    with pytest.raises(cs.FormatError, match="header K N on a line of its own"):
        cs.loads("2 3 1 0\n0 1 2 2", "table")


@given(tables(), st.sampled_from(["{}", "q{}"]), st.sampled_from(["{}", "x{}"]), st.data())
def test_a_table_in_any_layout_is_read_right_or_refused(rows, state, letter, data):
    """Names that are all numbers leave the most room for a wrong guess."""
    cell = data.draw(st.sampled_from(["{}", "{}/0", "{{{}}}"]))
    grid = [["", *map(letter.format, range(len(rows)))]] + [
        [state.format(q), *("-" if t is None else cell.format(state.format(t)) for t in targets)]
        for q, targets in enumerate(zip(*rows, strict=True))
    ]
    grid = list(zip(*grid, strict=True)) if data.draw(st.booleans()) else grid
    expected = sorted(
        (state.format(q), letter.format(a), state.format(t))
        for a, row in enumerate(rows)
        for q, t in enumerate(row)
        if t is not None
    )
    try:
        found = transitions(cs.loads("\n".join(map(";".join, grid)), "csv"))
    except cs.FormatError as refusal:
        found = expected if state == letter and "states_in=" in refusal.cause else refusal
    assert found == expected


@more_examples(5)
@given(tables(3, 2), st.sampled_from([" ", ",", "\t", ";"]), st.sampled_from(["", "from on to"]))
def test_a_small_list_in_no_named_format_is_read_right_or_refused(rows, separator, header):
    """Its first line may pass for the header of a table."""
    edges = [(f"q{p}", "ab"[a], f"q{q}") for p, a, q in transitions(pfa_of(rows))]
    text = "\n".join(map(separator.join, [header.split(), *edges]))
    with suppress(cs.FormatError):
        assert transitions(cs.loads(text)) == edges


@pytest.mark.parametrize("text", ["state 0 1 // 0 1 1 // 1 0 1", "Q\ta // 0\t1 // 1\t1"])
def test_a_table_of_numbers_is_not_taken_for_that_of_synchrowords(text):
    assert cs.loads(lines(text)).states == ("0", "1")
