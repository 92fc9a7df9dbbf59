"""A blind robot: one list of moves that parks it wherever it starts, and never risks a pit."""

import carefulsync as cs

# A wall (#) stops the robot. A step into a pit (O) is undefined.
robot = cs.PFA.from_floor(
    """
    ..#..
    .....
    O#..#
    """
)
found = cs.shortest_csw(robot)
print(f"{''.join(found.word)} parks the robot at {found.state}")
