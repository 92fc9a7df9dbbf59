"""Finding some word by merging a sample of starts, or finding starts that never merge.

Random inputs merge most of the sample. Where they get stuck, two of its states go to the search by
induction, which merges them or proves that nothing does. Any state can be a start, so that is a
proof for the whole circuit. Once the sample is reset, the word is checked from every start, and one
that it misses joins the sample. A word that passes is made shorter by leaving vectors out.
"""

from __future__ import annotations

import random
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing
from functools import partial
from operator import or_

from ...core.bitsets import lowest
from ...core.problem import Word
from ...core.schedule import Method, Run, turns_to_the_end
from ..findings import Blame, Findings
from ..part import Meter, Part, constants, in_any, lane_states
from ..verification import run as replay
from .counterexamples import word_for_starts
from .induction import reset_starts
from .walks import random_vectors, random_word

# The starts of the first sample. More make a check less likely to fail, and each step slower.
_LANES = 256
# A random walk ends after so many steps that leave no fewer latches astray.
_PATIENCE = 64
# So many stuck components are tried at once. The kth waits for k² times this much work.
_MOST_COMPONENTS, _WORK_BEFORE_THE_NEXT = 64, 500_000

_Search = Callable[[Part, Sequence[int], Meter], Generator[None, None, Word | Blame]]


class Sample:
    """Some starts, one in each lane, with a safe word and the states that it leaves of them.

    The first start is all zeros, and so are those in the lanes past the last.
    """

    def __init__(self, part: Part, meter: Meter) -> None:
        self._part, self._meter, self._random = part, meter, random.Random(0)
        self.lanes = _LANES
        self.starts = {latch: self._random.getrandbits(_LANES - 1) << 1 for latch in part.latches}
        self.state, self.word = self.starts, list[int]()

    @property
    def astray(self) -> list[int]:
        return [latch for latch, lanes in self._part.astray(self.state).items() if lanes]

    def apply(self, vector: int) -> bool:
        """Take a step if it is safe."""
        state, failed = replay(self._part, self.state, [vector], self.lanes, self._meter)
        if not failed:
            self.state = state
            self.word.append(vector)
        return not failed

    def follow(self, word: Sequence[int]) -> Iterator[None]:
        """Take these steps as far as they are safe."""
        for vector in word:
            if not self.apply(vector):
                return
            yield

    def add_start(self, start: int) -> None:
        new = constants(start, self.starts)
        self.starts = {q: lanes | (-new[q] << self.lanes) for q, lanes in self.starts.items()}
        self.state, self.word, self.lanes = self.starts, [], self.lanes + 1

    def walk(self) -> Iterator[None]:
        fewest, idle = len(self.astray), 0
        vectors = random_vectors(self._part.inputs, self._random, growth=1)
        while fewest and idle < _PATIENCE:
            self.apply(next(vectors))
            left = len(self.astray)
            fewest, idle = (left, 0) if left < fewest else (fewest, idle + 1)
            yield

    def filled(self, word: Word, part: Part) -> list[int]:
        """A part's word with random values for the other inputs, which may settle other latches."""
        others = sorted(set(self._part.inputs).difference(part.inputs))
        return list(map(or_, word, random_vectors(others, self._random, growth=1)))

    def states_of(self, part: Part) -> list[int]:
        """The state of a part in each lane."""
        state = {latch: self.state[latch] for latch in part.latches}
        return lane_states(state, self.lanes, self._meter.limits)

    def group(self, part: Part, size: int) -> list[int]:
        """So many distinct states of a part. The first two already show that it is not reset."""
        states, astray = self.states_of(part), lowest(in_any(part.astray(self.state)))
        return list(dict.fromkeys([states[0], states[astray], *states]))[:size]


def merge_starts(run: Findings) -> Iterator[None]:
    sample = Sample(run.whole, run.meter)
    while True:
        if blame := (yield from reset_sample(sample, run.whole, run.meter)):
            run.rule_out_all(blame)
            return
        if (missed := run.problem.missed_start(word := tuple(sample.word))) is None:
            break
        sample.add_start(missed)
        yield from sample.follow(word)
    run.ledger.offer(word)
    yield from _shorten(run, sample, word)


def reset_sample(sample: Sample, whole: Part, meter: Meter) -> Generator[None, None, Blame | None]:
    """Where only some latches are wanted, or a target, resetting one pair may unsettle the others.
    So after each round that merges no states, one more state is taken at once."""
    yield from sample.walk()
    size, components = 2, list(whole.components(meter.limits))
    while astray := set(sample.astray):
        stuck = [own for own in components if not astray.isdisjoint(own)]
        race = _Race(sample, whole, size, meter)
        part, outcome = yield from race.winner(stuck if size == 2 else [list(whole.wanted)])
        if isinstance(outcome, Blame):
            return outcome
        before = len(set(sample.states_of(part)))
        yield from sample.follow(sample.filled(outcome, part))
        size += len(set(sample.states_of(part))) == before
    return None


_SEARCHES: dict[str, tuple[_Search, float]] = {
    "induction": (reset_starts, 1),
    "lengths": (word_for_starts, 0.5),
    "a random walk": (random_word, 0.5),
}


class _Race(Run):
    """The searches for a few starts, on each component that is stuck. The first ones get most of
    the work, since the others may depend on them, but a hard one cannot hold up an easy one."""

    def __init__(self, sample: Sample, whole: Part, size: int, meter: Meter) -> None:
        super().__init__(meter.limits)
        self._sample, self._whole, self._size, self._meter = sample, whole, size, meter
        self._outcomes: list[tuple[Part, Word | Blame]] = []

    def winner(self, stuck: list[list[int]]) -> Generator[None, None, tuple[Part, Word | Blame]]:
        rows = [
            Method[Run](
                name,
                partial(self._steps, search, component),
                starts=place**2 * _WORK_BEFORE_THE_NEXT,
                share=share / (place + 1),
            )
            for place, component in enumerate(stuck[:_MOST_COMPONENTS])
            for name, (search, share) in _SEARCHES.items()
        ]
        with closing(turns_to_the_end(rows, self, lambda: self._outcomes)) as turns:
            for _ in turns:
                yield
        return self._outcomes[0]

    def _steps(self, search: _Search, component: list[int], _: Run) -> Iterator[float]:
        part = self._whole.closed(component, self.limits)
        starts = self._sample.group(part, self._size)
        self._meter.spend(len(part.gates))
        outcome = yield from self._meter.counted(search(part, starts, self._meter))
        self._outcomes.append((part, outcome))


def _shorten(run: Findings, sample: Sample, word: Word) -> Iterator[None]:
    for size in [len(word) >> shift for shift in range(1, len(word).bit_length())]:
        first = 0
        while first < len(word):
            shorter = word[:first] + word[first + size :]
            ends, failed = replay(run.whole, sample.starts, shorter, sample.lanes, run.meter)
            if failed or in_any(run.whole.astray(ends)):
                first += size
            elif (missed := run.problem.missed_start(shorter)) is not None:
                sample.add_start(missed)
            else:
                run.ledger.offer(word := shorter)
            yield
