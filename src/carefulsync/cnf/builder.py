"""SAT instances for users who want to look at them or solve them elsewhere."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, Generic

import attrs

from ..arguments import whole_number
from ..automaton import Table
from ..backends.protocol import dimacs_pieces
from ..core.limits import Limits, raising_limit_reached
from ..core.options import Encoding
from ..core.problem import careful_problem
from ..labels import Letter
from ..nfa import NFA, require_pfa
from ..pfa import PFA
from ..runtime.forks import cached_property
from .encoding import Encoder
from .layout import Layout


@attrs.frozen(repr=False)
class CNF(Generic[Letter]):
    """A formula that is satisfiable exactly when there is a careful word of one `length`.

    `CNFBuilder` makes it. Give its `clauses` to any SAT solver, and `decode` the model.

    >>> from pysat.solvers import Solver
    >>> formula = CNFBuilder(PFA({0: {"a": 1}, 1: {"a": 1}})).build(2)
    >>> with Solver(bootstrap_with=formula.clauses) as solver:
    ...     solver.solve() and formula.decode(solver.get_model())
    ('a', 'a')
    """

    #: Each clause is a list of DIMACS literals.
    clauses: list[list[int]]
    #: The length of the words that it describes.
    length: int
    _layout: Layout
    _alphabet: tuple[Letter, ...]

    @property
    def num_vars(self) -> int:
        """The number of variables."""
        return self._layout.num_vars(self.length)

    def to_dimacs(self) -> str:
        """The formula as DIMACS text.

        >>> from carefulsync import PFA
        >>> CNFBuilder(PFA.from_letters({"a": [1, 1]})).build(1).to_dimacs().splitlines()[:2]
        ['p cnf 5 6', '1 0']
        """
        return "".join(dimacs_pieces(self.clauses, self.num_vars))

    def decode(self, model: Iterable[int]) -> tuple[Letter, ...]:
        """The word in a model, which is given as its literals.

        Args:
            model: The literals that a solver has made true.

        >>> from carefulsync import PFA
        >>> builder = CNFBuilder(PFA.from_letters({"a": [1, 1]}))
        >>> cnf = builder.build(1)
        >>> cnf.decode(range(1, cnf.num_vars + 1))
        ('a',)
        """
        return tuple(self._alphabet[a] for a in self._layout.decode(list(model), self.length))

    def __repr__(self) -> str:
        size = f"{self.num_vars} variables, {len(self.clauses)} clauses"
        return f"<CNF for length {self.length}: {size}>"


class CNFBuilder(Generic[Letter]):
    """Builds the instance for length 1 once, and every other one by renumbering its variables.

    Args:
        pfa: The automaton.
        encoding: ``"paper"`` for Shabana and Volkov's clauses, or ``"tuned"``.
        max_memory: Bytes. A formula that would take more raises `LimitReached`.

    >>> from carefulsync import PFA
    >>> print(CNFBuilder(PFA.from_letters({"a": [1, 1]})).template.to_dimacs(), end="")
    p cnf 5 6
    1 0
    2 0
    3 0
    -1 -3 5 0
    -2 -3 5 0
    -4 -5 0
    """

    def __init__(
        self,
        pfa: PFA[Any, Letter] | NFA[Any, Letter],
        *,
        encoding: Encoding = "paper",
        max_memory: int | None = None,
    ) -> None:
        pfa = require_pfa(pfa)
        self._alphabet = pfa.alphabet
        problem = careful_problem(len(pfa.states), Table(pfa).rows)
        with raising_limit_reached():
            self._encoder = Encoder(problem, encoding, Limits(max_memory=max_memory))

    def __setstate__(self, stored: dict[str, Any]) -> None:
        """Unpickle by building the encoder again, since its fields differ between releases."""
        old = vars(stored["_encoder"])
        limits = Limits(max_memory=vars(old["limits"])["_max_memory"])
        self._alphabet = stored["_alphabet"]
        self._encoder = Encoder(old["problem"], "tuned" if old["_is_tuned"] else "paper", limits)

    @cached_property
    def template(self) -> CNF[Letter]:
        """The instance for length 1."""
        return self.build(1)

    def build(self, length: int) -> CNF[Letter]:
        """The instance for words of exactly this length.

        Args:
            length: The number of letters.

        >>> from carefulsync import PFA
        >>> builder = CNFBuilder(PFA.from_letters({"a": [1, 1]}))
        >>> builder.build(3).length
        3
        """
        length = whole_number("length", length, 0)
        with raising_limit_reached():
            return CNF(self._encoder.clauses(length), length, self._encoder.layout, self._alphabet)
