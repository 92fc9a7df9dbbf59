"""What a search returns."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby, islice
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Generic, Literal, NamedTuple, TypeAlias

import attrs

from .errors import CarefulSyncError
from .labels import Letter, State, distinct_texts, in_order, listing, quote, shorten

if TYPE_CHECKING:
    from .automaton import Automaton
    from .mealy import Mealy
    from .pfa import PFA

#: The automaton that a word was found for, and the numbers of the states that it starts from.
Origin: TypeAlias = "tuple[Automaton[Any, Any] | None, Sequence[int]]"
#: An int, unless the call had a `cost` with floats or fractions.
Cost: TypeAlias = Any
#: What `why_no_word` can explain of a machine with outputs.
MachineTask = Literal["homing", "distinguishing", "reset plan"]
#: A word of up to so many letters is shown whole.
MOST_SHOWN = 300
#: All that we print is ASCII, since the code pages of Windows have no sign such as epsilon.
EMPTY_WORD = "(empty)"


class Bounds(NamedTuple):
    """What is known so far of the shortest length, as a ``progress`` function receives it.

    No word is shorter than `lower`. `upper` is the length of the best word, or None. If letters
    have costs, both are costs.

    >>> from carefulsync import families, shortest_csw
    >>> seen = []
    >>> _ = shortest_csw(families.cerny(3), progress=seen.append)
    >>> seen[-1]
    Bounds(lower=4, upper=4)
    """

    #: No shorter word exists.
    lower: Cost
    #: The length of the best word so far, or None.
    upper: Cost | None


class Attempt(NamedTuple):
    """One `length` that a search tried, whether it `found` a word, and the `seconds` that it took.

    >>> from carefulsync import families, shortest_csw
    >>> found = shortest_csw(families.cerny(3), strategy="linear", encoding="paper")
    >>> last = found.stats.attempts[-1]
    >>> last.length, last.found
    (4, True)
    """

    length: int
    #: Whether it gave a word.
    found: bool
    seconds: float


def restore_fields(instance: object, stored: dict[str, object]) -> None:
    """Unpickle. A field that an earlier release did not have takes its default."""
    for field in attrs.fields(type(instance)):  # type: ignore[arg-type]
        object.__setattr__(instance, field.name, stored.get(field.name, field.default))


def stored_fields(instance: Any) -> dict[str, object]:
    return attrs.asdict(instance, recurse=False)


@attrs.frozen(getstate_setstate=False)
class Stats:
    """How a word was found.

    It names the `strategy`, its `backend` and the `method` that settled the search, and gives the
    `seconds` in all and the `attempts` at each length.

    >>> from carefulsync import families, shortest_csw
    >>> shortest_csw(families.cerny(3), backend="minisat22").stats.strategy
    'binary'
    """

    #: The strategy that ran; never ``"auto"``.
    strategy: str
    #: The SAT solver, or the kernel of a subset search: ``"python"`` or ``"numba"``.
    backend: str
    #: Wall-clock time.
    seconds: float
    #: Each length tried, in order.
    attempts: tuple[Attempt, ...] = attrs.field(default=(), repr=lambda a: f"<{len(a)} lengths>")
    #: The algorithm that gave the last word or bound, and so settled the search, such as
    #: ``"closing search"``. The manual's page on strategies lists them.
    method: str = attrs.field(default="", kw_only=True)

    __getstate__ = stored_fields
    __setstate__ = restore_fields


@attrs.frozen(repr=False, getstate_setstate=False)
class SyncWord(Generic[State, Letter]):
    """A word that a search has found, and that has been replayed on its automaton.

    `word` holds its letters, and ``len``, ``list`` and indexing work on it directly. It ends in
    `state`, or among `ends` if it leaves several. No word is shorter than `lower_bound`, and
    `is_shortest` says whether this one meets that bound. `stats` tells how it was found. It is
    truthy even when it is empty, so ``if found:`` tells it from None.

    >>> from carefulsync import families, shortest_csw
    >>> found = shortest_csw(families.cerny(3))
    >>> "".join(found), len(found), found.state, found.is_shortest
    ('baab', 4, 1, True)
    """

    #: The letters.
    word: tuple[Letter, ...]
    #: The state it ends in, or None if it leaves several. A directing word has the first state
    #: that it can take every state to.
    state: State
    #: No shorter word exists, or no cheaper one if letters have costs.
    lower_bound: Cost
    #: How it was found. Equality ignores this.
    stats: Stats = attrs.field(eq=False)
    # Kept for the picture that notebooks draw.
    _automaton: Automaton[Any, Letter] | None = attrs.field(default=None, eq=False, kw_only=True)
    _start: Sequence[int] = attrs.field(default=(), eq=False, kw_only=True)
    _ends: frozenset[State] | None = attrs.field(default=None, eq=False, kw_only=True)
    _cost: Cost = attrs.field(default=None, kw_only=True)

    __getstate__ = stored_fields
    __setstate__ = restore_fields

    @property
    def ends(self) -> frozenset[State]:
        """The states that it leaves."""
        if self._ends is not None:
            return self._ends
        # Release 0.1.0 stored no ends, and users can make a word without them.
        automaton: Any = self._automaton
        if automaton is None:
            return frozenset([] if self.state is None else [self.state])
        return frozenset(
            automaton.image(self.word, states=[automaton.states[q] for q in self._start])
        )

    @property
    def states(self) -> frozenset[State]:
        """The states that it starts from."""
        automaton: Any = self._automaton
        return frozenset(automaton.states[q] for q in self._start)

    @property
    def length(self) -> int:
        """The number of letters."""
        return len(self.word)

    @property
    def cost(self) -> Cost:
        """The sum of its letters' costs, which is its length unless the call had a `cost`."""
        return self.length if self._cost is None else self._cost

    @property
    def is_shortest(self) -> bool:
        """Whether it is proven that no shorter word exists, or with costs no cheaper one."""
        return bool(self.lower_bound >= self.cost)

    def __len__(self) -> int:
        return len(self.word)

    def __iter__(self) -> Iterator[Letter]:
        return iter(self.word)

    def __getitem__(self, index: Any) -> Any:
        return self.word[index]

    def __bool__(self) -> bool:
        return True

    def images(self) -> list[frozenset[State]]:
        """The set of states at the start, and after each letter, as a proof by hand needs them.

        >>> from carefulsync import families, shortest_csw
        >>> [sorted(states) for states in shortest_csw(families.cerny(3)).images()]
        [[0, 1, 2], [1, 2], [0, 2], [0, 1], [1]]
        """
        automaton: Any = self._automaton
        if automaton is None:
            raise ValueError("this word was made without an automaton; use the automaton's image")
        images = [self.states]
        for letter in self.word:
            images.append(frozenset(automaton.image([letter], states=images[-1])))
        return images

    def with_powers(self) -> str:
        """The word as text, with its repeats written as powers.

        A letter stands in quotes if it could be misread, as one with a space or a bracket could.

        >>> from carefulsync import families, shortest_csw
        >>> shortest_csw(families.cerny(10)).with_powers()
        '(b a^9)^8 b'
        """
        from .display import with_powers

        return with_powers(map(letter_texts(self).__getitem__, self.word)) or EMPTY_WORD

    def to_svg(self) -> str:
        """The picture that notebooks show: states merging, or on a floor where the robot may be.

        >>> from carefulsync import families, shortest_csw
        >>> shortest_csw(families.cerny(3)).to_svg()[:4]
        '<svg'
        """
        from .display import merging_svg

        return merging_svg(self, (self._automaton, self._start))

    def __repr__(self) -> str:
        shown = [a if n == 1 else f"{a}^{n}" for a, n in islice(runs(self), MOST_SHOWN)]
        word = " ".join(shown) or EMPTY_WORD
        if self.length > MOST_SHOWN and len(word) > 60:
            word = f"{shorten(word, 60)} (.word has every letter)"
        cost, best = (
            ("", "shortest") if self._cost is None else (f", cost {self._cost}", "cheapest")
        )
        proof = best if self.is_shortest else f"at least {self.lower_bound} needed"
        measure = f"length {self.length}{cost} ({proof})"
        return f"<{type(self).__name__} {word}: {measure}, {self._ending()}>"

    def _ending(self) -> str:
        if not self.ends:
            return "undefined everywhere"
        if self.state is None:
            return f"ends in {{{listing(in_order(self.ends), 6)}}}"
        return f"ends in {quote(self.state)}"

    def _repr_html_(self) -> str:
        from .display import word_html

        return word_html(self, (self._automaton, self._start))


@attrs.frozen(repr=False, getstate_setstate=False)
class IdentifyingWord(SyncWord[State | None, Letter]):
    """A homing, distinguishing or UIO word of a `Mealy` machine, with the meaning of its outputs.

    It has the attributes of a `SyncWord` too.

    >>> from carefulsync import Mealy, shortest_homing_word
    >>> lamp = Mealy({"off": {"press": ("on", "beep")}, "on": {"press": ("off", "click")}})
    >>> found = shortest_homing_word(lamp)
    >>> found.word, found.responses["beep",]
    (('press',), 'on')
    """

    _machine: Mealy[State, Letter] = attrs.field(eq=False, kw_only=True)
    # Filled when it is first asked for, since a long word on a large machine has many outputs.
    _responses: dict[tuple[Any, ...], State] = attrs.field(factory=dict, eq=False, init=False)
    #: Whether the outputs show the ``"last"`` state (homing) or the ``"first"`` (distinguishing).
    shows: Literal["first", "last"] = attrs.field(default="last", kw_only=True)
    _has_first_output: bool = attrs.field(default=False, eq=False, kw_only=True)

    @property
    def responses(self) -> Mapping[tuple[Any, ...], State]:
        """For each tuple of outputs that the word can give, the state that it shows.

        If the output of a Moore machine's first state counts, each tuple begins with that.
        """
        if not self._responses:
            responses: dict[tuple[Any, ...], State] = {}
            for first in map(self._machine.states.__getitem__, self._start):
                last, outputs = self._machine.run(first, self.word) or (None, ())
                if self._has_first_output and self._machine.state_outputs:
                    outputs = (self._machine.state_outputs[first], *outputs)
                shown = first if self.shows == "first" or last is None else last
                if last is None or responses.setdefault(outputs, shown) != shown:
                    raise CarefulSyncError("this word does not show the machine's state")
            self._responses.update(responses)
        return MappingProxyType(self._responses)

    def _ending(self) -> str:
        return f"its outputs show the {self.shows} state"

    def _repr_html_(self) -> str:
        from .display import responses_html

        return responses_html(self)


@attrs.frozen(repr=False, getstate_setstate=False)
class Obstacle(Generic[State]):
    """Why no careful word exists, as `why_no_word` gives it. It prints as its `reason`.

    It names a few `states` of the `automaton` that no word brings together, or to the `target`. Its
    `sets` are a proof of that, which has been checked. They are closed in its `direction`.

    >>> from carefulsync import PFA, why_no_word
    >>> sorted(why_no_word(PFA({0: {"a": 1}, 1: {"a": 0}, 2: {"a": 0}})).states)
    [0, 1]
    """

    #: Start states that already have no word: two at most whenever a pair will do, and none of them
    #: can be left out.
    states: frozenset[State]
    #: Whether `sets` is closed under images (``"forward"``) or preimages (``"backward"``).
    direction: Literal["forward", "backward"]
    #: The proof: a closed family of sets of states.
    sets: tuple[frozenset[State], ...]
    #: The state that the word was to end in, or None for any.
    target: State | None
    #: One sentence, in the automaton's labels.
    reason: str
    #: The automaton.
    automaton: PFA[State, Any]

    __getstate__ = stored_fields
    __setstate__ = restore_fields

    def __str__(self) -> str:
        return self.reason

    def __repr__(self) -> str:
        return f"<Obstacle: {self.reason}>"

    def _repr_html_(self) -> str:
        from .display import obstacle_html

        return obstacle_html(self)


@attrs.frozen(repr=False)
class MachineObstacle(Generic[State]):
    """Why a machine has no word or plan of some `kind`. It prints as its `reason`.

    It names a few `states` that already make that impossible.

    >>> from carefulsync import Mealy, why_no_word
    >>> fuse = Mealy({"ok": {"surge": ("dead", 1)}, "dead": {"surge": ("dead", 0)}}, initial="ok")
    >>> print(why_no_word(fuse, kind="reset plan"))
    no inputs lead from 'dead' to 'ok'
    """

    #: Start states from which there is none, even if the others are ruled out.
    states: frozenset[State]
    #: What was asked for.
    kind: MachineTask
    #: One sentence, in the machine's names.
    reason: str

    def __str__(self) -> str:
        return self.reason

    def __repr__(self) -> str:
        return f"<MachineObstacle: {self.reason}>"


def letter_texts(found: SyncWord[Any, Any], width: int = sys.maxsize) -> dict[Any, str]:
    """Texts with which no two words of the automaton are spelled alike, even with powers."""
    alphabet = () if found._automaton is None else found._automaton.alphabet
    return distinct_texts(dict.fromkeys([*alphabet, *found.word]), width, signs=" ^(),'\"")


def runs(found: SyncWord[Any, Any]) -> Iterable[tuple[str, int]]:
    """Each run of one letter, as its text and its length."""
    texts = letter_texts(found, 40)
    return ((texts[letter], sum(1 for _ in run)) for letter, run in groupby(found.word))
