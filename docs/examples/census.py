"""The longest that a shortest careful word can be, on 4 states and 2 letters."""

from itertools import product

import numpy as np

import carefulsync as cs

n = 4
# A careful word's first letter is defined everywhere. The other letter may be undefined (-1).
total, partial = (list(product(range(least, n), repeat=n)) for least in (0, -1))
tables = np.array(list(product(total, partial)), np.int8)
lengths = cs.shortest_lengths(tables)
print(f"Of {len(tables):,} automata, the slowest needs {lengths.max()} letters:")
print(tables[lengths.argmax()])
