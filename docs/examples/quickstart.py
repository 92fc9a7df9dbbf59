"""A first look: solve a small automaton, then a random one with 100 states."""

import carefulsync as cs

pfa = cs.PFA({1: {"a": 2}, 2: {"a": 3, "b": 3}, 3: {"a": 3, "b": 4}, 4: {"a": 4, "b": 1}})
for automaton in (pfa, cs.families.random_pfa(100, seed=1)):
    found = cs.shortest_csw(automaton)
    if found is None:
        print("No word synchronizes it carefully.")
    else:
        print(f"{len(automaton.states)} states, {found.length} letters:", "".join(found.word))
