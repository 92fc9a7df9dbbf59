"""Finding a shortest word that directs a nondeterministic automaton, or proving that none does.

`MeetInTheMiddle` searches from both ends, as it does for deterministic automata, with the sides
that `sets` describes. Beside it, a greedy search looks for any word. The distances of pairs give a
lower bound once the search is long enough to repay them.
"""

from __future__ import annotations

import heapq
from collections.abc import Generator, Iterator
from functools import partial, reduce
from itertools import count, islice
from operator import and_

from ...core.directing import DirectingKind, DirectingProblem
from ...core.ledger import Ledger
from ...core.paths import SOURCE_BYTES, sources_by_target, word_to
from ...core.problem import Word
from ...core.schedule import Method, Run, turns_to_the_end
from ...kernels.python.distances import IntPairs
from ..bounds.pair_distances import METHOD, report_distance
from ..exact.meet_in_the_middle import MeetInTheMiddle
from ..schedules.time_sharing import Outlook
from .sets import Rules, rules_for

# The items that the exact search expands before any other method starts.
_FREE_ITEMS = 64
# The items that the greedy search expands on its own, for each state.
_GREEDY_ITEMS_PER_STATE = 40
# Its share beside the exact search. It only gives a word to report at a limit.
_GREEDY_SHARE = 1 / 8
# The table of pairs takes about as long as so many items for each state, and waits for them.
_PAIR_ITEMS_PER_STATE = 1 / 4
# The width of the first beam, and the factor by which each next one is wider.
_FIRST_WIDTH, _WIDENING = 12, 3


def directing_search(problem: DirectingProblem, ledger: Ledger, *, forward_only: bool) -> None:
    """Settle the ledger. The work is counted in items that are expanded."""
    rules, outlook = rules_for(problem, ledger.limits), Outlook(problem.size, ledger)

    def both_ends(_: Run) -> Iterator[float]:
        meeting = MeetInTheMiddle(*rules.sides(), rules.join, ledger, forward_only=forward_only)
        while not ledger.is_settled:
            yield len(meeting.cheaper_side)
            meeting.step()

    def shorten(_: Run) -> Iterator[float]:
        return outlook.aside(_wider_beams(problem, ledger))

    # fmt: off
    helpers: list[Method[Run]] = [
        Method("shortening", shorten, applies=lambda _: outlook.is_hopeless()),
        Method("pair distances", lambda _: _report_pair_bound(problem, ledger),
               starts=_FREE_ITEMS + _PAIR_ITEMS_PER_STATE * problem.size),
        Method("greedy search", lambda _: _greedy(problem, rules, ledger),
               starts=_FREE_ITEMS, share=_GREEDY_SHARE),
    ]
    # fmt: on
    exact: Method[Run] = Method("meet in the middle", both_ends, share=1)
    table = [exact] if forward_only else [*helpers, exact]
    with outlook.shortening_after_a_shortage(_wider_beams(problem, ledger)):
        sum(turns_to_the_end(table, Run(ledger.limits), lambda: ledger.is_settled))


def find_directing_word(problem: DirectingProblem, ledger: Ledger) -> None:
    """Look for any word, with a bounded amount of work."""
    greedy = _greedy(problem, rules_for(problem, ledger.limits), ledger)
    sum(islice(greedy, _GREEDY_ITEMS_PER_STATE * problem.size))


def _wider_beams(problem: DirectingProblem, ledger: Ledger) -> Generator[float, None, None]:
    """Try ever wider beams for a shorter word, until one keeps every set or a limit ends that."""
    with ledger.limits.scope():
        find_directing_word(problem, ledger)
    forward, _ = rules_for(problem, ledger.limits).sides()
    width, is_cut = _FIRST_WIDTH // _WIDENING, True
    while is_cut and not ledger.is_settled:
        level: dict[frozenset[int], Word] = {forward.items[0]: ()}
        width, is_cut, seen = _WIDENING * width, False, set[int]()
        for _ in range(
            len(ledger.best) - 1 if ledger.best else _GREEDY_ITEMS_PER_STATE * problem.size
        ):
            yield len(level)
            seen.update(map(hash, level))
            sets = sum(len(rows) + 4 for rows in level) * (len(problem.rows) + 1)
            ledger.limits.require(sets * (100 + problem.size // 4) + 80 * len(seen), "the beam")
            images = {
                image: (*word, letter)
                for rows, word in level.items()
                for letter in range(len(problem.rows))
                if isinstance(image := forward.move(rows, letter), frozenset)
                and hash(image) not in seen
            }
            if done := [word for rows, word in images.items() if _are_directed(rows, problem.kind)]:
                ledger.method = "beam search"
                ledger.offer(done[0])
                break
            if not images:
                break
            is_cut |= len(images) > width
            best = heapq.nsmallest(width, images, key=partial(_rank, kind=problem.kind))
            level = {rows: images[rows] for rows in best}


def _rank(rows: frozenset[int], kind: DirectingKind) -> tuple[int, int]:
    """Few distinct rows are best. Rows that grow come to share a state or to be equal, but for the
    other kinds they must shrink."""
    return len(rows), (-1 if kind in ("D2", "D3") else 1) * sum(map(int.bit_count, rows))


def _greedy(problem: DirectingProblem, rules: Rules, ledger: Ledger) -> Iterator[int]:
    """Always extend the word with the fewest distinct rows. Yields 1 for each word extended."""
    forward, _ = rules.sides()
    (first,) = forward.items
    came_from: dict[frozenset[int], tuple[frozenset[int], int] | None] = {first: None}
    order, queue = count(), [(0, 0, 0, first)]
    while queue and not ledger.is_decided:
        rows = heapq.heappop(queue)[3]
        if _are_directed(rows, problem.kind):
            ledger.method = "greedy search"
            ledger.offer(word_to(rows, came_from))
        for letter in range(len(problem.rows)):
            ledger.check()
            image = forward.move(rows, letter)
            if isinstance(image, frozenset) and image not in came_from:
                ledger.limits.hold((len(image) + 5) * (100 + problem.size // 4), "the sets visited")
                came_from[image] = rows, letter
                heapq.heappush(queue, (*_rank(image, problem.kind), next(order), image))
        yield 1


def _are_directed(rows: frozenset[int], kind: DirectingKind) -> bool:
    if kind == "D3":
        return bool(reduce(and_, rows))
    return len(rows) == 1 and (kind == "D2" or min(rows).bit_count() == 1)


def _report_pair_bound(problem: DirectingProblem, ledger: Ledger) -> None:
    """A directing word can take any two states to a common one, or for D2 let both fall off."""
    sink, size = problem.size, problem.size + 1
    undefined = [sink] if problem.kind == "D2" else []
    ledger.limits.hold(SOURCE_BYTES * size * len(problem.rows), "the table of preimages")
    sources = [
        sources_by_target(
            size, ((q, r) for q, targets in enumerate([*row, [sink]]) for r in targets or undefined)
        )
        for row in ledger.limits.each(problem.rows)
    ]
    pairs = IntPairs(sources, size, [(q, q) for q in range(size)], ledger.limits)
    states = range(problem.size)
    slowest = max(pairs.slowest_with(q, states) for q in ledger.limits.each(states))
    report_distance(slowest, METHOD, ledger)
