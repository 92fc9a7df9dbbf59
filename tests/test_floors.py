"""Floor plans, and the picture of a word on one."""

import re
from xml.etree import ElementTree

import pytest
from hypothesis import given, strategies as st

import carefulsync as cs

from support import needs

WAYS = {"N": (-1, 0), "S": (1, 0), "W": (0, -1), "E": (0, 1)}
MAP = "type octile\nheight 2\nwidth 4\nmap\n.G@O\nTWS.\n"


@given(st.lists(st.text("..#O", min_size=1, max_size=5), max_size=4), st.sampled_from([4, 8]))
def test_every_move_against_the_plan(lines, moves):
    lines = [*lines, "."]
    marks = {(r, c): mark for r, line in enumerate(lines) for c, mark in enumerate(line)}
    pfa = cs.PFA.from_floor("\n".join(lines), moves=moves)
    assert pfa.alphabet == ("N", "E", "S", "W", "NE", "SE", "SW", "NW")[:moves]
    assert pfa.states == tuple(cell for cell in marks if marks[cell] == ".")
    for cell in pfa.states:
        for move in pfa.alphabet:
            ahead = tuple(map(sum, zip(cell, *map(WAYS.get, move), strict=True)))
            assert pfa.step(cell, move) == {".": ahead, "#": cell, "O": None}[marks.get(ahead, "#")]


@pytest.mark.parametrize(
    "plan",
    [
        "\n    ..##\n    ##..\n    ",
        "\ufeff..##  \r\n##..\r\n\r\n",
        "..\n##..",
        MAP,
        MAP.replace("\n", "\r\n"),
        MAP.replace("height 2\nwidth 4", "width 4\nheight 2"),
        [[True, True, False, False], [False, False, True, True]],
    ],
)
def test_one_floor_in_many_spellings(plan):
    assert cs.PFA.from_floor(plan) == cs.PFA.from_floor("..##\n##..")


@needs("numpy")
def test_an_array_must_be_boolean():
    import numpy as np

    grid = np.array([[0, 0, 1], [1, 0, 0]])
    assert cs.PFA.from_floor(grid == 0) == cs.PFA.from_floor(list(grid == 0))
    assert cs.PFA.from_floor(grid == 0) == cs.PFA.from_floor("..#\n#..")
    with pytest.raises(cs.InvalidAutomaton, match=r"row 0, column 0 .* grid == 0"):
        cs.PFA.from_floor(grid)
    with pytest.raises(cs.InvalidAutomaton, match="past the limit"):
        cs.PFA.from_floor(np.broadcast_to(True, (10**6, 10**6)))


@pytest.mark.parametrize(
    ("plan", "cause"),
    [
        ("...\n..x", "'x' in row 1, column 2"),
        (". .", "' ' in row 0, column 1"),
        ("floors/a.txt", "pass its text"),
        ("##\n#O", "no free cell in its 2 rows and 2 columns"),
        ("", "no free cell"),
        (MAP.replace("S", "#"), "'#' in row 1, column 2"),
        (MAP.replace("height 2", "height 3"), "2 rows, but its header says 3"),
        (MAP.replace("S.", "S"), "row 1 of the map has 3 columns"),
        (["..", ".."], "one string"),
        (None, "one string"),
    ],
)
def test_a_bad_plan_is_refused_with_its_place(plan, cause):
    with pytest.raises(cs.InvalidAutomaton, match=cause):
        cs.PFA.from_floor(plan)


def test_only_four_or_eight_moves():
    with pytest.raises(ValueError, match="4 or 8"):
        cs.PFA.from_floor("..", moves=6)


@pytest.mark.parametrize("find", [cs.shortest_csw, cs.shortest_exact_word])
def test_each_frame_shows_where_the_robot_may_be(find):
    pfa = cs.loads(cs.dumps(cs.PFA.from_floor("..#..\n.....\nO#..#")))
    found = find(pfa)
    frames = ElementTree.fromstring(found.to_svg()).findall("{*}g")
    assert 3 <= len(frames) <= 6
    for frame in frames:
        moves = re.match(r"after (\d+)|", frame.find("{*}text").text)[1] or 0
        dots = {(dot.get("cy"), dot.get("cx")) for dot in frame.iterfind(".//{*}circle")}
        assert dots == {
            (f"{r + 1}.5", f"{c + 1}.5") for r, c in pfa.image(found.word[: int(moves)])
        }
    assert "Where the robot may still be" in found.to_svg()


def test_compass_letters_alone_do_not_make_a_floor():
    sideways = cs.PFA({(0, 0): {"N": (0, 1)}, (0, 1): {"N": (0, 1)}})
    assert "States merging" in cs.shortest_csw(sideways).to_svg()


def test_a_plan_with_marks_of_its_own():
    plan = "+-+-+\n|S  |\n+-+~+"
    found = cs.PFA.from_floor(plan, free=" S", walls="+-|", pits="~")
    assert found == cs.PFA.from_floor("#####\n#...#\n###O#")
    assert cs.PFA.from_floor(" O\n# ", free=" O").states == ((0, 0), (0, 1), (1, 1))
    with pytest.raises(ValueError, match="no mark in common"):
        cs.PFA.from_floor(plan, free="S", walls="S")
    with pytest.raises(cs.InvalidAutomaton, match="free=, walls= or pits="):
        cs.PFA.from_floor(plan)


def test_a_diagonal_move_cuts_no_corner_on_a_moving_ai_map():
    robot = cs.PFA.from_floor("type octile\nheight 2\nwidth 3\nmap\n...\n@..", 8)
    assert [robot.step((0, 0), "SE"), robot.step((1, 1), "NW")] == [(0, 0), (1, 1)]
    assert robot.step((0, 1), "SE") == (1, 2)
    assert cs.PFA.from_floor("...\n#..", 8).step((0, 0), "SE") == (1, 1)


MARKS = {"free": " SG", "walls": "|-+"}
ROOM = ["  +---+", "+-+S  |", "|   |G|", "+-----+"]
ROOM_WITH_DOORS = ["+-+ +", "|S  |", "| |  ", "+---+"]


@pytest.mark.parametrize("lines", [ROOM, ROOM_WITH_DOORS])
@pytest.mark.parametrize("indent", ["", "    ", "\t"])
@pytest.mark.parametrize("around", ["{}", "\n{}\n", "\n\n{}\n{indent}", "{}\r\n\r\n"])
def test_blanks_outside_the_walls_are_no_cells(lines, indent, around):
    plan = around.format("\n".join(indent + line for line in lines), indent=indent)
    marked = "\n".join(re.sub(r"\A +", lambda own: "#" * len(own[0]), line) for line in lines)
    expected = cs.PFA.from_floor(marked.translate(str.maketrans(" SG|-+", "...###")))
    assert cs.PFA.from_floor(plan, **MARKS) == expected


def test_blanks_after_a_wall_are_no_cells():
    padded = "     \n" + "  \n".join(ROOM) + " \n       "
    assert cs.PFA.from_floor(padded, **MARKS) == cs.PFA.from_floor("\n".join(ROOM), **MARKS)


def test_a_row_of_blanks_inside_a_plan_is_cells():
    assert cs.PFA.from_floor("S|\n  \n|G", **MARKS) == cs.PFA.from_floor(".#\n..\n#.")


@pytest.mark.parametrize(
    "plan",
    ["  +-+\n  S |\n  +-+", "   \n | \n   ", "   \n+ +\n|S|\n+-+", "+-+ +-+\n|S+-+G|\n+-----+"],
)
def test_blanks_that_may_be_cells_or_not_are_refused(plan):
    with pytest.raises(cs.InvalidAutomaton, match="may be cells, or lie outside"):
        cs.PFA.from_floor(plan, **MARKS)


def test_blank_rows_count_before_the_plan_is_split(monkeypatch):
    monkeypatch.setattr("carefulsync.building.floors.MOST_CELLS", 1000)
    assert len(cs.PFA.from_floor("\n" * 1200 + ".." + "\n" * 1200).states) == 2
    monkeypatch.delattr("carefulsync.building.floors._framed")
    for plan in "." + "\n" * 1000 + ".", "." + "\n" * 100 + "." * 10:
        with pytest.raises(cs.InvalidAutomaton, match="past the limit"):
            cs.PFA.from_floor(plan)
