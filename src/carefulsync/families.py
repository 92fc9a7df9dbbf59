"""Named series and random automata.

Letters are ``"a"``, ``"b"``, … (``"a0"``, ``"a1"``, … when there are more than 26), and states
are 0..n-1. A seed gives the same automaton in every release and on every Python.
"""

from __future__ import annotations

from typing import Literal, get_args

from .arguments import amount, one_of, whole_number
from .automaton import from_rows
from .building.random_tables import Dice, Model, random_rows
from .labels import alphabet_of
from .nfa import NFA
from .pfa import PFA

__all__ = [
    "Model",
    "cerny",
    "cerny_family",
    "eulerian",
    "kari",
    "p_series",
    "p_series_length",
    "random_nfa",
    "random_pfa",
    "rystsov",
    "slow_series",
    "wielandt",
]


def __dir__() -> list[str]:
    return __all__


def p_series(n: int) -> PFA[int, str]:
    """Build P_n of de Bondt, Don and Zantema, whose shortest word is very long.

    It has just one undefined transition. `p_series_length` gives the length.

    Args:
        n: The number of states, at least 3.

    Returns:
        A `PFA` on the states 0 to n-1, with the letters a and b.

    Raises:
        ValueError: An argument is outside its range.

    >>> from carefulsync import shortest_csw
    >>> shortest_csw(p_series(4)).length
    7
    """
    n = whole_number("n", n, 3)
    return PFA.from_letters({"a": [1, 2, *range(2, n)], "b": [None, *range(2, n), 0]})


def p_series_length(n: int) -> int:
    """Compute the shortest length for `p_series`, by the formula of de Bondt, Don and Zantema.

    Args:
        n: The number of states, at least 3.

    Returns:
        The number of letters.

    Raises:
        ValueError: An argument is outside its range.

    >>> p_series_length(11)
    116
    """
    n = whole_number("n", n, 3)
    m, fibonacci, following = 1, 1, 1
    while fibonacci < n - 2:
        m, fibonacci, following = m + 1, following, fibonacci + following
    return n * n + m * n - 5 * n - following - 2 * m + 8


def cerny(n: int) -> PFA[int, str]:
    """Build Černý's complete automaton, whose shortest word has (n-1)² letters.

    Args:
        n: The number of states, at least 2.

    Returns:
        A `PFA` on the states 0 to n-1, with the letters a and b.

    Raises:
        ValueError: An argument is outside its range.

    >>> from carefulsync import shortest_csw
    >>> shortest_csw(cerny(4)).length
    9
    """
    n = whole_number("n", n, 2)
    return PFA.from_letters({"a": [*range(1, n), 0], "b": [1, *range(1, n)]})


def wielandt(n: int) -> PFA[int, str]:
    """Build the complete automaton on Wielandt's digraph, whose shortest word has n²-3n+3 letters.

    Args:
        n: The number of states, at least 2.

    Returns:
        A `PFA` on the states 0 to n-1, with the letters a and b.

    Raises:
        ValueError: An argument is outside its range.

    >>> from carefulsync import shortest_csw
    >>> shortest_csw(wielandt(4)).length
    7
    """
    n = whole_number("n", n, 2)
    return PFA.from_letters({"a": [*range(1, n), 1], "b": [*range(1, n), 0]})


def slow_series(name: Literal["B", "D'", "D''", "E", "F", "H"], n: int) -> PFA[int, str]:
    """Build a complete automaton of Ananichev, Gusev and Volkov, which needs nearly n² letters.

    The manual's page on named automata has each definition and length.

    Args:
        name: The series, which is B, D', D'', E, F or H.
        n: The number of states. B and F need an odd one of 5 or more, and the others 4 or more.

    Returns:
        A `PFA` on the states 0 to n-1, with the letters a and b.

    Raises:
        ValueError: An argument is outside its range.

    >>> from carefulsync import shortest_csw
    >>> shortest_csw(slow_series("E", 5)).length
    12
    """
    one_of("series", name, ("B", "D'", "D''", "E", "F", "H"))
    n = whole_number("n", n, 5 if name in "BF" else 4)
    if name in "BF" and not n % 2:
        raise ValueError(f"the series {name} needs an odd n, not {n}")
    onward, fixed = [*range(1, n - 1)], [*range(n)]
    cycle = [*onward, n - 1, 0]
    a, b = {
        "B": ([*fixed[:-2], 0, 1], cycle),
        "D'": ([*onward, 0, 1], cycle),
        "D''": ([*onward, 0, 0], [*onward, n - 1, 1]),
        "E": ([1, 2, *fixed[2:]], [2, *cycle[1:]]),
        "F": ([*fixed[:-1], 1], cycle),
        "H": ([n - 1, *fixed[1:-1], 0], [*onward, 0, 2]),
    }[name]
    return PFA.from_letters({"a": a, "b": b})


def cerny_family(n: int, c: int) -> PFA[int, str]:
    """Build an automaton of Cambie, de Bondt and Don, which has c undefined transitions.

    c = 0 has the length of `cerny`, and c = 1 that of `p_series`. From n = 10 on, some larger c has
    a longer shortest word still.

    Args:
        n: The number of states, at least 2.
        c: The number of undefined transitions, from 0 to n-2.

    Returns:
        A `PFA` on the states 0 to n-1, with the letters a and b.

    Raises:
        ValueError: An argument is outside its range.

    >>> from carefulsync import shortest_csw
    >>> shortest_csw(cerny_family(10, 2)).length
    94
    """
    n, c = whole_number("n", n, 2), whole_number("c", c, 0)
    if c > n - 2:
        raise ValueError(f"c must be at most n-2, which is {n - 2}, not {c}")
    m = n - c - 1
    return PFA.from_letters(
        {"a": [*range(1, m + 1), *[None] * c, 0], "b": [*range(m), *range(m + 1, n), 0]}
    )


def rystsov(n: int) -> PFA[int, str]:
    """Build Rystsov's automaton with a sink, whose shortest word has n(n-1)/2 letters.

    Args:
        n: The number of states, at least 2.

    Returns:
        A complete `PFA` on the states 0 to n-1, with n-1 letters.

    Raises:
        ValueError: An argument is outside its range.

    >>> from carefulsync import shortest_csw
    >>> shortest_csw(rystsov(5)).length
    10
    """
    n = whole_number("n", n, 2)
    rows = [[0, 0, *range(2, n)]]
    rows += [[*range(k), k + 1, k, *range(k + 2, n)] for k in range(1, n - 1)]
    return from_rows(PFA, range(n), alphabet_of(n - 1), rows)


def eulerian(n: int) -> PFA[int, str]:
    """Build Szykuła and Vorel's Eulerian automaton, whose shortest word has (n²-3)/2 letters.

    Args:
        n: The number of states, which must be 5, 9, 13 and so on.

    Returns:
        A complete `PFA` on the states 0 to n-1, with four letters.

    Raises:
        ValueError: An argument is outside its range.

    >>> from carefulsync import shortest_csw
    >>> shortest_csw(eulerian(5)).length
    11
    """
    n = whole_number("n", n, 5)
    if n % 4 != 1:
        raise ValueError(f"n must be 1 more than a multiple of 4, not {n}")
    mirrors = [[(shift - q) % n for q in range(n)] for shift in (-1, 1)]
    merges = [[state, state, *range(2, n)] for state in (0, 1)]
    return from_rows(PFA, range(n), alphabet_of(4), mirrors + merges)


def kari() -> PFA[int, str]:
    """Build Kari's automaton, whose shortest word meets Černý's bound of (n-1)² letters.

    Returns:
        A complete `PFA` on the states 0 to 5, with the letters a and b.

    >>> from carefulsync import shortest_csw
    >>> shortest_csw(kari()).length
    25
    """
    return PFA.from_letters({"a": [1, 2, 0, 5, 3, 4], "b": [0, 1, 3, 2, 2, 5]})


def random_pfa(
    n: int,
    *,
    letters: int = 2,
    undefined: int = 1,
    model: Model = "uniform",
    seed: int | None = None,
) -> PFA[int, str]:
    """Draw a random automaton whose first letter is defined everywhere, as careful words need.

    Args:
        n: The number of states.
        letters: The number of letters.
        undefined: How many transitions of the other letters are undefined. 0 gives a complete
            automaton.
        model: ``"uniform"`` draws the first letter from all maps, and ``"deficient"`` from those
            that miss the last state. ``"strongly connected"``, ``"eulerian"``, ``"circular"`` and
            ``"one-cluster"`` draw from those classes. The manual states each distribution.
        seed: A whole number, or None for a different automaton each time.

    Returns:
        A `PFA` on the states 0 to n-1. The same seed always gives the same one.

    Raises:
        ValueError: An argument is outside its range.

    >>> random_pfa(10, undefined=0, seed=1).is_complete
    True
    """
    one_of("model", model, get_args(Model))
    n, letters = (
        whole_number("n", n, 1 + (model == "deficient")),
        whole_number("letters", letters, 1),
    )
    rows = random_rows(Dice(seed), n, letters, undefined, model)
    return from_rows(PFA, range(n), alphabet_of(letters), rows)


def random_nfa(
    n: int, *, letters: int = 2, branching: float = 0.1, undefined: int = 0, seed: int | None = None
) -> NFA[int, str]:
    """Draw a random automaton in which each transition has one target, and perhaps more.

    Args:
        n: The number of states.
        letters: The number of letters.
        branching: The mean number of further targets of a transition, at most n-1. Each other state
            is one with probability ``branching / (n-1)``.
        undefined: How many transitions have no target. None of them has the first letter.
        seed: A whole number, or None for a different automaton each time.

    Returns:
        An `NFA` on the states 0 to n-1. The same seed always gives the same one.

    Raises:
        ValueError: An argument is outside its range.

    >>> random_nfa(10, branching=2, seed=1).is_deterministic
    False
    """
    n, letters = whole_number("n", n, 1), whole_number("letters", letters, 1)
    chance = amount("branching", branching, "targets") / max(n - 1, 1)
    dice = Dice(seed)

    def targets() -> tuple[int, ...]:
        first = dice.below(n)
        return tuple(q for q in range(n) if dice.uniform() < chance or q == first)

    rows = [[targets() for _ in range(n)] for _ in range(letters)]
    for letter, state in dice.holes(undefined, n, letters):
        rows[letter][state] = ()
    return from_rows(NFA, range(n), alphabet_of(letters), rows)
