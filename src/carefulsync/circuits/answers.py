"""What the questions about a circuit return."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import attrs

from ..labels import counted, listing
from ..result import Stats
from .circuit import Circuit


@attrs.frozen(repr=False)
class ResetSequence:
    """Inputs that bring a `Circuit` to a known state. They have been verified from every start.

    Each of the `vectors` is applied for one cycle of the clock, and then the latches have the
    values in `state`. No sequence is shorter than `lower_bound`, and `is_shortest` says whether
    this one meets that bound. ``len`` and ``list`` work on it directly, and it is truthy even if it
    is empty.

    >>> import io, carefulsync as cs
    >>> shift = cs.load_circuit(io.StringIO("INPUT(d)\\np = DFF(d)\\nq = DFF(p)"))
    >>> found = cs.shortest_reset_sequence(shift, target={"p": 0, "q": 1})
    >>> found.vectors, found.state
    (({'d': 1}, {'d': 0}), {'p': 0, 'q': 1})
    """

    #: For each cycle, the value of every input.
    vectors: tuple[dict[str, int], ...]
    #: The value that each wanted latch has after the last cycle.
    state: dict[str, int]
    #: No shorter sequence exists.
    lower_bound: int
    #: How it was found. Equality ignores this.
    stats: Stats = attrs.field(eq=False)
    #: The circuit.
    circuit: Circuit = attrs.field(eq=False)

    @property
    def length(self) -> int:
        """The number of vectors."""
        return len(self.vectors)

    @property
    def is_shortest(self) -> bool:
        """Whether it is proven that no shorter sequence exists."""
        return self.lower_bound >= self.length

    def __len__(self) -> int:
        return len(self.vectors)

    def __iter__(self) -> Iterator[dict[str, int]]:
        return iter(self.vectors)

    def __getitem__(self, index: Any) -> Any:
        return self.vectors[index]

    def __bool__(self) -> bool:
        return True

    def __repr__(self) -> str:
        proof = "shortest" if self.is_shortest else f"at least {self.lower_bound} needed"
        vectors = counted(self.length, "vector")
        return f"<ResetSequence of {vectors} ({proof}) for {listing(self.state, 4)}>"

    def to_svg(self) -> str:
        """The timing diagram that notebooks show. A latch is grey while it depends on the start.

        >>> import io, carefulsync as cs
        >>> circuit = cs.load_circuit(io.StringIO("INPUT(d)\\nq = DFF(d)"))
        >>> cs.shortest_reset_sequence(circuit).to_svg()[:4]
        '<svg'
        """
        from ..display.timing import timing_diagram

        return timing_diagram(self)

    def _repr_html_(self) -> str:
        from ..display.timing import sequence_html

        return sequence_html(self)


@attrs.frozen(repr=False)
class CircuitObstacle:
    """Why a `Circuit` has no reset sequence, as `why_no_word` gives it. It prints as its `reason`.

    It names the `latches` to blame. Each of its `states` gives them values at power-up. No inputs
    reset the circuit from all of these, even if the other latches are the same in each.

    >>> import io, carefulsync as cs
    >>> print(cs.why_no_word(cs.load_circuit(io.StringIO("q = DFF(d)\\nd = NOT(q)"))))
    q toggles whatever the inputs are
    """

    #: The latches to blame.
    latches: tuple[str, ...]
    #: Usually two states that never merge. One is enough if it cannot reach the target. There are
    #: none if it was too hard to narrow all the states of these latches down.
    states: tuple[dict[str, int], ...]
    #: One sentence, in the file's names.
    reason: str

    def __str__(self) -> str:
        return self.reason

    def __repr__(self) -> str:
        return f"<CircuitObstacle: {self.reason}>"
