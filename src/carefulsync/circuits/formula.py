"""Gates inside a SAT solver."""

from __future__ import annotations

from array import array
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing, contextmanager

from ..backends import BackendChoice, open_backend, open_session
from ..backends.bundled import BundledSession
from ..backends.protocol import Session
from ..cnf.solving import memory_guard
from ..core.bitsets import mask_of
from .gates import FALSE, Gates, node_of
from .part import Meter, Part, Values

# The memory of a gate, and what it takes beyond that once the solver has its clauses.
_GATE_BYTES, _CLAUSE_BYTES = 220, 700
# The work of making a gate and of passing it on; of a call, and of each variable and propagation.
_GATE_WORK, _CLAUSE_WORK = 0.6, 3
_CALL_WORK, _VARIABLE_WORK, _PROPAGATION_WORK = 150, 0.03, 0.1
# So many gates are turned into clauses between two looks at the limits.
_GATES_PER_LOOK = 1024


class Formula(Gates):
    """The solver hears of a gate only when a clause or an assumption depends on it."""

    def __init__(self, session: Session, meter: Meter) -> None:
        super().__init__()
        self._session, self._meter, self._account = session, meter, meter.limits.account
        self._check = memory_guard(meter.limits)
        #: The solver's variable for each node, or 0 if it has not heard of the node.
        self._variables, self._variable_count = array("i", [1]), 1
        #: Not yet passed on. Python's garbage collector soon stops watching a tuple of ints, while
        #: its passes over millions of lists would keep the limits waiting for seconds.
        self._clauses: list[tuple[int, ...]] = [(-1,)]
        self._model: Sequence[int] = ()
        self._propagations = 0

    def leaves(self, nodes: Iterable[int]) -> Values:
        return {node: self.leaf() for node in nodes}

    def step(self, part: Part, state: Values, vector: Values) -> tuple[Values, int]:
        """Add a copy of a circuit's logic. This gives its next state and its forbidden wire."""
        before = len(self.sources)
        self._meter.limits.require(len(part.gates) * _GATE_BYTES, "the formula")
        following = part.step(state | vector, self.both, self._meter, _GATE_WORK)
        self._account.hold((len(self.sources) - before) * _GATE_BYTES, "the formula")
        return following

    def require(self, *literals: int) -> None:
        """One of these must be true."""
        # Not every solver takes an empty clause.
        self._clauses.append(tuple(self._numbered(literals or [FALSE])))

    def solve(self, assumptions: Sequence[int] = ()) -> bool:
        numbers = self._numbered(assumptions)
        self._pass_on()
        model = self._session.solve(numbers, self._check)
        self._model = model or ()
        # Solvers that do not count their work are taken to visit each variable ten times.
        before, self._propagations = self._propagations, self._propagations + 10 * len(self.sources)
        if isinstance(self._session, BundledSession):
            self._propagations = self._session.propagations(self._check) or self._propagations
        # The count begins again when the solver moves to a child process.
        propagated = abs(self._propagations - before) * _PROPAGATION_WORK
        self._meter.spend(_CALL_WORK + self._variable_count * _VARIABLE_WORK + propagated)
        return model is not None

    def is_true(self, literal: int) -> bool:
        """In the last model. A leaf that the solver has not heard of is false."""
        node = node_of(literal)
        variable = self._variables[node] if node < len(self._variables) else 0
        is_high = 0 < variable <= len(self._model) and self._model[variable - 1] > 0
        return is_high == (literal >= 0)

    def mask(self, values: Values) -> int:
        """The state or the vector that these literals hold in the last model."""
        return mask_of(node for node, literal in values.items() if self.is_true(literal))

    def needed(self, assumptions: Sequence[int]) -> list[bool]:
        """For some assumptions of a call that found no model, whether its proof has used each."""
        assert isinstance(self._session, BundledSession)
        core = set(self._session.core(self._check))
        return list(map(core.__contains__, self._numbered(assumptions)))

    def _numbered(self, literals: Sequence[int]) -> list[int]:
        """The solver's literals for ours, after it has been given the gates behind them."""
        variables, new = self._variables, list[int]()
        variables += array("i", [0]) * (len(self.sources) - len(variables))

        def number(literal: int) -> int:
            node = literal if literal >= 0 else ~literal
            if not variables[node]:
                variables[node] = self._variable_count = self._variable_count + 1
                new.append(node)
            return variables[node] if literal >= 0 else -variables[node]

        numbers = list(map(number, literals))
        for count, node in enumerate(new, 1):
            if sources := self.sources[node]:
                gate, (one, other) = variables[node], map(number, sources)
                self._clauses += (-gate, one), (-gate, other), (gate, -one, -other)
            if count % _GATES_PER_LOOK == 0 or count == len(new):
                unpaid = (count - 1) % _GATES_PER_LOOK + 1
                self._account.hold(unpaid * _CLAUSE_BYTES, "the formula")
                self._meter.spend(unpaid * _CLAUSE_WORK)
        return numbers

    def _pass_on(self) -> None:
        clauses, self._clauses = self._clauses, []
        if clauses:
            self._session.add(clauses, self._check)


@contextmanager
def new_formula(meter: Meter, backend: BackendChoice | None = None) -> Iterator[Formula]:
    scope = meter.limits.scope()
    with scope, open_backend(backend) as solver, closing(open_session(solver)) as session:
        yield Formula(session, meter)
