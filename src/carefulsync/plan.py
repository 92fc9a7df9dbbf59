"""A plan that brings a device to a known state, by inputs that depend on its outputs."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterator, Mapping
from itertools import islice
from typing import TYPE_CHECKING, Any, Generic, NamedTuple

import attrs

from .errors import CarefulSyncError, UnexpectedOutput
from .labels import Letter, State, quote

if TYPE_CHECKING:
    from .mealy import Mealy

# A tree with more lines than this is cut short when it is shown.
_MOST_LINES = 200


class Step(NamedTuple):
    """An input, and for each output the place of the next step, or None where the plan ends."""

    #: None where the plan only looks at a Moore machine's first output.
    letter: Any
    after: Mapping[Hashable, int | None]


@attrs.frozen(repr=False, eq=False)
class ResetPlan(Generic[State, Letter]):
    """What `reset_plan` gives: inputs that bring a `machine` from some `states` to a `target`.

    Its `cost` is that of the worst case, and no plan costs less than `lower_bound`. It prints as a
    tree. It can be pickled, or saved with `dump` and read with `load_plan`.

    >>> from carefulsync import Mealy, reset_plan
    >>> lamp = Mealy({"off": {"press": ("on", "beep")}, "on": {"press": ("off", "click")}})
    >>> print(reset_plan(lamp, target="off"))
    send 'press'
      on 'beep': send 'press'
        on 'click': done
      on 'click': done
    """

    #: The model that the plan was made for.
    machine: Mealy[State, Letter]
    #: The states that it may start from.
    states: tuple[State, ...]
    #: The state that it ends in.
    target: State
    #: The cost of its worst case.
    cost: float
    #: No plan is cheaper. This equals the cost, unless a limit ended the search.
    lower_bound: float
    _steps: tuple[Step, ...]

    def run(
        self, send: Callable[[Letter], Hashable], first_output: Hashable = None
    ) -> list[Letter]:
        """Bring a device to the target, and give the inputs that were sent.

        Args:
            send: Sends one input to the device, and gives its output.
            first_output: What the device shows now. The plan of a Moore machine needs that, unless
                it was made with ``first_output=False``.

        Raises:
            UnexpectedOutput: The device gave an output that the model does not allow.
            ValueError: The plan needs `first_output`, and was given none.

        >>> from carefulsync import Mealy, reset_plan
        >>> lamp = Mealy({"off": {"press": ("on", "beep")}, "on": {"press": ("off", "click")}})
        >>> reset_plan(lamp, target="off").run(lambda letter: "click")
        ['press']
        """
        sent: list[Letter] = []
        place = 0 if self._steps else None
        while place is not None:
            letter, after = self._steps[place]
            sent += [] if letter is None else [letter]
            output = first_output if letter is None else send(letter)
            if letter is None and output is None and None not in after:
                raise ValueError(
                    "this plan begins with a look at the output of the device's state; pass that as"
                    " first_output=, or make the plan with reset_plan(..., first_output=False)"
                )
            if not isinstance(output, Hashable) or output not in after:
                raise UnexpectedOutput(tuple(sent), tuple(after), output)
            place = after[output]
        return sent

    def __str__(self) -> str:
        lines = list(islice(self._lines(), _MOST_LINES + 1))
        return "\n".join(lines[:_MOST_LINES] + ["..."] * (len(lines) > _MOST_LINES))

    def __repr__(self) -> str:
        proof = (
            "cheapest" if self.cost <= self.lower_bound else f"at least {self.lower_bound} needed"
        )
        return f"<ResetPlan to {quote(self.target)}: cost {self.cost} ({proof})>"

    def _repr_html_(self) -> str:
        from .display import plan_html

        return plan_html(self)

    def _lines(self) -> Iterator[str]:
        waiting: list[tuple[str, int, int | None]] = [("", 0, 0 if self._steps else None)]
        while waiting:
            beginning, depth, place = waiting.pop()
            letter, after = Step(None, {}) if place is None else self._steps[place]
            action = "look" if letter is None else f"send {letter!r}"
            yield f"{'  ' * depth}{beginning}{action if after else 'done'}"
            shown = [(f"on {x!r}: ", depth + 1, to) for x, to in after.items()]
            waiting += reversed(shown)


def steps_of(plan: ResetPlan[Any, Any]) -> tuple[Step, ...]:
    return plan._steps


def replayed_cost(
    plan: ResetPlan[Any, Any], costs: Mapping[Any, float], check: Callable[[], None]
) -> float:
    """The worst cost on the machine itself. This shares no code with the search for plans."""
    machine, worst, most = plan.machine, 0.0, len(plan._steps)
    for state in plan.states:
        sent = 0

        def send(letter: Any) -> Hashable:
            nonlocal state, sent
            check()
            move, sent = machine.step(state, letter), sent + 1
            if move is None or sent > most:
                raise CarefulSyncError(f"the plan sends {quote(letter)} at {quote(state)} in vain")
            state = move[0]
            return move[1]  # type: ignore[no-any-return]

        inputs = plan.run(send, (machine.state_outputs or {}).get(state))
        if state != plan.target:
            raise CarefulSyncError(f"the plan ends in {quote(state)}, and not in its target")
        worst = max(worst, sum(costs.get(letter, 1) for letter in inputs), key=float)
    return worst
