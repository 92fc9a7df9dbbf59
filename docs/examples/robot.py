"""A blind robot: one list of moves that parks it wherever it starts, and never risks a pit."""

import carefulsync as cs

# A wall (#) stops the robot. A step into a pit (O) is undefined.
FLOOR = """
#######
#..#..#
#.....#
#O#..##
#######
"""
MOVES = {"N": (0, -1), "E": (1, 0), "S": (0, 1), "W": (-1, 0)}

tiles = {(x, y): tile for y, row in enumerate(FLOOR.split()) for x, tile in enumerate(row)}


def step(cell, dx, dy):
    ahead = (cell[0] + dx, cell[1] + dy)
    return {".": ahead, "#": cell, "O": None}[tiles[ahead]]


robot = cs.PFA(
    {
        cell: {way: step(cell, *offset) for way, offset in MOVES.items()}
        for cell, tile in tiles.items()
        if tile == "."
    }
)
found = cs.shortest_csw(robot)
print(f"{''.join(found.word)} parks the robot at {found.state}")
