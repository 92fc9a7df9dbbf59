"""Check a carefulsync proof by sets: proof.json against automaton.json, both beside this file.

A word *serves* a set of states if it is defined at each of them, and takes them all into one goal.
The proof lists forward levels F0 ... Fi and backward levels B0 ... Bj of sets. We check that:
1. The start holds a member of F0, and each defined image of a member of Fk, k < i, holds one of
   F0 ... Fk+1. So the image of the start under any word of at most i letters holds a forward set.
2. Each goal lies in a member of B0, and each preimage of a member of Bk, k < j, is empty or lies in
   one of B0 ... Bk+1. So a set that a word of at most j letters serves lies in a backward set.
3. No forward set lies in a backward set.
A word of at most i + j letters that served the start could be cut in two, to contradict 3. If the
last level of a side is empty, 1 or 2 holds for words of every length, and so there is no word.
"""

import json
import sys
from collections import Counter, defaultdict
from pathlib import Path
from typing import Any


def require(condition: object, fault: str) -> None:
    if not condition:
        raise ValueError(fault)


def check_side(levels: Any, rows: Any, size: int, is_forward: bool) -> list[list[int]]:
    """Check the steps of 1 or 2, and give the sets. A hint is the number of the member to use."""
    sets = [states for level in levels for states, _ in level]
    depths = [k for k, level in enumerate(levels) for _ in level]
    require(all(sets) and set().union(*sets) <= set(range(size)), "a set is empty or unknown")
    for letter, row in enumerate(rows):
        moves = defaultdict(list)
        for source, target in enumerate(row):
            moves[source if is_forward else target].append(target if is_forward else source)
        for k, level in enumerate(levels[:-1]):
            for states, hints in level:
                moved, hint = {new for q in states for new in moves[q]}, hints[letter]
                if moved and None not in moved:
                    covers = moved.issuperset if is_forward else moved.issubset
                    is_right = hint is not None and depths[hint] <= k + 1 and covers(sets[hint])
                    require(is_right, f"a set of level {k} has a wrong hint for letter {letter}")
    return sets


def check_apart(forward: list[list[int]], backward: list[list[int]], size: int) -> None:
    """Check 3. Bit i of holders[q] says if backward set i holds q. The orders are for speed."""
    counts = Counter(q for states in backward for q in states)
    uses = Counter(min(states, key=counts.__getitem__) for states in forward)
    bits = [bytearray(len(backward) // 8 + 1) for _ in range(size)]
    for i, states in enumerate(sorted(backward, key=lambda own: -max(map(uses.__getitem__, own)))):
        for q in states:
            bits[q][i // 8] |= 1 << i % 8
    holders = [int.from_bytes(column, "little") for column in bits]
    for states in forward:
        left, rarest_first = -1, sorted(states, key=counts.__getitem__)
        require(not all(left := left & holders[q] for q in rarest_first), "the two sides meet")


def label(value: Any) -> Any:
    return tuple(map(label, value)) if isinstance(value, list) else value


def verified(automaton: Any, proof: Any) -> str:
    require((proof["format"], proof["version"]) == ("carefulsync-proof", 1), "unknown format")
    names, rows, word = automaton["states"], automaton["transitions"], proof["word"]
    size, known, region = len(names), set(range(len(names))), proof["region"]
    ends, start, cells = set(proof["start"]), set(proof["start"]), {*map(repr, known), "None"}
    require(all(len(row) == size and {*map(repr, row)} <= cells for row in rows), "a bad table")
    require(start and start.union(region or ()) <= known, "the question has an unknown state")
    goals = [{q} for q in known] if region is None else [set(region)]
    for letter in word or ():
        ends = {None if q is None else rows[letter][q] for q in ends}
    require(word is None or any(ends <= goal for goal in goals), "the word does not serve")
    if word != []:
        ahead, back = proof["forward"], proof["backward"]
        depth = len(ahead) + len(back) - 2 if ahead[-1] and back[-1] else float("inf")
        require(depth >= (float("inf") if word is None else len(word) - 1), "too few levels")
        require(any(start.issuperset(states) for states, _ in ahead[0]), "F0 misses the start")
        require(all(any(g.issubset(own) for own, _ in back[0]) for g in goals), "B0 misses a goal")
        check_apart(check_side(ahead, rows, size, True), check_side(back, rows, size, False), size)
    source = f"all {size} states" if start == known else ascii([names[q] for q in sorted(start)])
    end = "to one state" if region is None else f"into {[names[q] for q in region]!a}"
    shortest = f"the shortest careful words that take {source} {end} have {len(word or ())} letters"
    return f"no careful word takes {source} {end}" if word is None else shortest


if __name__ == "__main__":
    try:
        text = Path(__file__).with_name("automaton.json").read_text("utf-8")
        again = json.dumps(automaton := json.loads(text), allow_nan=False)
        require(again.startswith('{"format": "carefulsync", "version": 1, "kind": "pfa"'), "no PFA")
        require("".join(text.split()) == "".join(again.split()), "a repeated key, or an odd form")
        for key, entries in ("states", "states"), ("alphabet", "transitions"):
            own, size = automaton[key], len(automaton[entries])
            require(own == [*own] and len({*label(own)} - {None}) == len(own) == size, f"bad {key}")
        proof = json.loads(Path(__file__).with_name("proof.json").read_bytes())
        print("Verified:", verified(automaton, proof))
    except (ValueError, LookupError, TypeError, AttributeError, OSError) as fault:
        sys.exit(f"Not verified: {type(fault).__name__}: {fault}")
