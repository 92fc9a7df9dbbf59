"""The numba kernel's Python side: it cuts the work into short calls and shares them out."""

from __future__ import annotations

import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from copy import copy
from functools import partial
from hashlib import sha256
from itertools import chain
from typing import TypeVar, cast

import numpy as np

from ...core.limits import Limits
from ...core.problem import Problem, allowed_letters
from ...runtime.forks import cached_property
from ...runtime.threads import Workers
from ..batch import Check, Span
from ..protocol import Costs, NarrowRun, Screen
from ..words import Pattern
from .bit_table import BitTable
from .cores import ArrayCores
from .distances import ArrayPairs, ArrayTriples, Sources, state_distances
from .guide import ArrayGuide, with_a_sink
from .jit import Ints, Sets, Shorts
from .sets import narrow
from .sets.columns import BLOCK, drop_covered, keep_marked
from .sets.image_tables import ImageTables
from .sets.index import ArrayBatch, Index, aligned, pairs_inside
from .sets.listing import ArrayListing
from .sets.moves import apply_letters, apply_sliced, merge_runs
from .sets.refutation import ArrayRefutation
from .sets.seen import Seen
from .sets.sketches import pairs_by_sketches
from .sparse import ArraySparseBeam

Result = TypeVar("Result")
#: Some sets and their origins.
Piece = tuple[Sets, Ints]

# With sets of more words than this, a block of moved columns takes too much memory.
_MOST_SLICED_WORDS = 2048
# A thread takes up to so many pieces at once, if that leaves so many groups for each thread. Larger
# groups leave less to the thread that hands them out, and take more memory.
_GROUP, _GROUPS_PER_THREAD = 8, 8


class ArrayKernel:
    """See `Kernel`."""

    def __init__(self, problem: Problem, limits: Limits, workers: Workers) -> None:
        self.problem = problem
        self.limits = limits
        limits.seconds_to_free_a_byte = 1e-11
        self.threads = workers.count
        self._workers = workers
        self._owner = threading.get_ident()
        self._used = -(-problem.size // 64)
        self._words = words = -(-self._used // 4) * 4
        self.costs = Costs(
            set_bytes=8 * words + 16,
            # A growing memory holds its old and new arrays together for a moment.
            seen_bytes=16 * words + 56,
            triple_bytes=1.5,
            sparse_bytes=12,
            slowness=1,
            entry_work=1 / 40,
            balance=1500,
            lanes=BLOCK,
            narrowing=1,
        )
        self._account = limits.account
        self._tuning = tuning = limits.tuning
        self._slices = tuning.sliced_words <= words <= _MOST_SLICED_WORDS and tuning.uses("slicing")
        self._per_call = max(tuning.words_per_call // words, BLOCK if self._slices else 1)
        self._block = max(min(tuning.prune_block, 4 * tuning.words_per_call // words), 2)

        letters, size = len(problem.rows), problem.size
        limits.hold(letters * (8 * size + 72 * words), "the transition table")
        self._targets = np.fromiter(chain.from_iterable(problem.rows), np.int64, letters * size)
        self._tables = ImageTables(self._targets, size, words, limits)
        undefined = np.zeros((letters, 64 * words), np.bool_)
        undefined[:, :size] = self._targets.reshape(letters, size) < 0
        packed = np.packbits(undefined, bitorder="little").view(np.uint64)
        self._guards = np.concatenate([self.pack([problem.anchor]).sets, packed])

    def for_problem(self, problem: Problem) -> ArrayKernel:
        if problem.rows is not self.problem.rows or problem.anchor != self.problem.anchor:
            return ArrayKernel(problem, self.limits, self._workers)
        twin = copy(self)
        twin.problem = problem
        return twin

    def pack(self, masks: Sequence[int]) -> ArrayBatch:
        data = bytearray()
        for start in range(0, len(masks), self._per_call):
            self.limits.check()
            part = masks[start : start + self._per_call]
            data += b"".join([mask.to_bytes(8 * self._words, "little") for mask in part])
        origins = np.arange(len(masks), dtype=np.int64)
        return ArrayBatch(np.frombuffer(data, np.uint64), origins, self._words)

    def remember(self, batch: ArrayBatch) -> Seen:
        seen = Seen(self._words, self.limits.check)
        self.unseen(ArrayBatch(batch.sets, np.empty(len(batch), np.int64), self._words), seen)
        return seen

    def step(
        self, batch: ArrayBatch, forward: bool, seen: Seen, screen: Screen | None = None
    ) -> ArrayBatch:
        total, before = len(batch) * len(self.problem.rows), seen.count
        self._tables.expect(len(batch), forward)

        def results(first: int) -> Piece:
            sets, origins = self._results(batch, forward, first, min(first + self._per_call, total))
            if screen is None:
                return sets, origins
            kept = cast(ArrayBatch, screen(ArrayBatch(sets, origins, self._words)))
            return kept.sets, kept.origins

        fresh = [np.empty(0, np.int64)]
        for sets, origins in self._map(results, range(0, total, self._per_call)):
            count = seen.count - before + len(origins)
            self.limits.require(
                count * (self.costs.seen_bytes + self.costs.set_bytes), "the next level of sets"
            )
            fresh.append(seen.add(sets, origins))
        return ArrayBatch(seen.since(before), np.concatenate(fresh), self._words)

    def images(self, batch: ArrayBatch, forward: bool, first_origin: int) -> ArrayBatch:
        total = len(batch) * len(self.problem.rows)
        self._tables.expect(len(batch), forward)

        def results(first: int, room: Piece) -> Piece:
            return self._results(batch, forward, first, min(first + self._per_call, total), room)

        images = self._joined(results, range(0, total, self._per_call), total)
        images.origins += first_origin
        return images

    def unseen(self, batch: ArrayBatch, seen: Seen) -> ArrayBatch:
        before, fresh, words = seen.count, [np.empty(0, np.int64)], self._words
        seen.reserve(len(batch))
        for start in self.limits.each(range(0, len(batch), step := self._per_call)):
            piece = batch.sets[start * words : (start + step) * words]
            fresh.append(seen.add(piece, batch.origins[start : start + step]))
        return ArrayBatch(seen.since(before), np.concatenate(fresh), words)

    def gathered(self, spans: Sequence[Span]) -> ArrayBatch:
        count, words, at = sum(stop - start for _, start, stop in spans), self._words, 0
        sets, origins = aligned(count * words), np.empty(count, np.int64)
        for batch, start, stop in self.limits.each(spans):
            end = at + stop - start
            sets[at * words : end * words] = batch.sets[start * words : stop * words]
            origins[at:end], at = batch.origins[start:stop], end
        return ArrayBatch(sets, origins, words)

    def merged_images(self, batch: ArrayBatch, letters: range, keep: int) -> ArrayBatch:
        origins = range(letters.start * len(batch), letters.stop * len(batch))

        def merged(first: int, room: Piece) -> Piece:
            sets, spans = self._results(batch, True, first, min(first + step, origins.stop), room)
            count = merge_runs(sets, spans, self._words, len(batch), keep)
            return sets[: count * self._words], spans[:count]

        step = 2 * self._per_call
        images = self._joined(merged, origins[::step], len(origins))
        images.is_merged = True
        return images

    def listing(self, batch: ArrayBatch, pattern: Pattern, group: int) -> ArrayListing:
        return ArrayListing(self._table_with_a_sink, batch, pattern, group)

    def refutation(self, forward: ArrayBatch) -> ArrayRefutation:
        return ArrayRefutation(self._table_with_a_sink, forward)

    def prune(self, batch: ArrayBatch, older: Sequence[ArrayBatch], forward: bool) -> ArrayBatch:
        words, block = self._words, self._block
        history = [level.sets[: 2 * block * words] for level in older if len(batch) <= block]

        def pruned(start: int, _: Piece) -> Piece:
            own = batch.sets[start * words : (start + block) * words]
            pool = np.concatenate([own, *history])[: 3 * block * words]
            return self._uncovered(pool, batch.origins[start : start + block].copy(), forward)

        return self._joined(pruned, range(0, len(batch), block), len(batch))

    def pruned_step(
        self, batch: ArrayBatch, forward: bool, survivors: dict[str, bytes] | None
    ) -> ArrayBatch:
        total = len(batch) * len(self.problem.rows)
        self.limits.require(total * self.costs.set_bytes, "the next level of sets")
        self._tables.expect(len(batch), forward)

        if survivors is None or total < self._tuning.remembered_sets:
            return self._children(batch, forward, None)
        name = self._name(batch, forward)
        if (known := survivors.get(name)) is not None:
            # The bits are believed only if they give the very sets that they gave before.
            marks = np.frombuffer(bytearray(known[32:]), np.uint64)
            if 64 * len(marks) >= total:
                children = self._children(batch, forward, marks)
                if children.digest == known[:32]:
                    return children
                del children
        children = self._children(batch, forward, None)
        stays = np.zeros(-(-total // 64) * 64, np.bool_)
        stays[children.origins] = True
        survivors[name] = children.digest + np.packbits(stays, bitorder="little").tobytes()
        return children

    def _children(self, batch: ArrayBatch, forward: bool, marks: Sets) -> ArrayBatch:
        total = len(batch) * len(self.problem.rows)
        step = self._block if marks is None else self._per_call

        def kept(first: int, room: Piece) -> Piece:
            sets, origins = self._results(batch, forward, first, min(first + step, total), room)
            if marks is None:
                return self._uncovered(sets, origins, forward)
            count = keep_marked(sets, origins, self._words, marks)
            return sets[: count * self._words], origins[:count]

        return self._joined(kept, range(0, total, step), total)

    def _name(self, batch: ArrayBatch, forward: bool) -> str:
        """A digest of all that the children of a batch depend on."""
        digest = sha256(f"{self.problem.size} {len(self.problem.rows)} {forward}".encode())
        for data in (self._targets.data, self._guards.data, batch.digest):
            digest.update(data)
        return digest.hexdigest()

    def best(self, batch: ArrayBatch, count: int, forward: bool, ranks: Ints = None) -> ArrayBatch:
        if len(batch) <= count:
            return batch
        if ranks is None:
            ranks = batch.sizes if forward else -batch.sizes
        worst = np.partition(ranks, count - 1)[count - 1]
        chosen = ranks < worst
        chosen[np.flatnonzero(ranks == worst)[: count - np.count_nonzero(chosen)]] = True
        return batch.take(np.flatnonzero(chosen))

    def part(self, batch: ArrayBatch, start: int, stop: int) -> ArrayBatch:
        sets = batch.sets[start * self._words : stop * self._words]
        # A copy, since a view would keep all the sets seen alive.
        return ArrayBatch(sets.copy(), batch.origins[start:stop], self._words)

    def narrow_run(
        self,
        batch: ArrayBatch,
        forward: bool,
        seen: Seen,
        other: ArrayBatch,
        widest: int,
        most_sets: int,
    ) -> NarrowRun:
        words, most_children = self._words, widest * len(self.problem.rows)
        room = most_sets + most_children
        seen.reserve(room)
        level = np.empty(most_children * words, np.uint64)
        level[: len(batch.sets)] = batch.sets
        origins, widths = np.empty(room, np.int64), np.empty(room, np.int64)
        cursor = np.array([len(batch), 0, 0, seen.count], np.int64)
        self._tables.expect(len(batch), forward)
        automaton = self._targets, self._tables[forward], self._guards, self.problem.size
        memory = seen.slots, seen.sets, room, origins, widths, cursor
        narrow.run_narrow(*automaton, words, forward, level, other.sets, widest, *memory)
        width, levels, written, seen.count = cursor.tolist()
        self._tables.expect(written, forward)
        last = ArrayBatch(level[: width * words], origins[written - width : written], words)
        return NarrowRun(last, origins[:written].data, widths[:levels].data)

    @cached_property
    def _allowed(self) -> Shorts:
        """Two entries for each state say where in this array its letters begin and end."""
        allowed, size = allowed_letters(self.problem, self.limits), self.problem.size
        lists = allowed[:1] if isinstance(allowed[0], range) else allowed
        ends = np.cumsum([2 * size, *map(len, lists)])
        spans = np.broadcast_to(np.stack([ends[:-1], ends[1:]], 1), (size, 2)).ravel()
        return np.concatenate([spans, [*chain.from_iterable(lists)]]).astype(np.int32)

    @cached_property
    def branching(self) -> int:
        return int(np.diff(self._allowed[: 2 * self.problem.size])[::2].max())

    def sparse_beam(self, sets: Sequence[Sequence[int]], most_sets: int) -> ArraySparseBeam:
        return ArraySparseBeam(
            self._table_with_a_sink, self._allowed, self.branching, sets, most_sets
        )

    def state_distances(self, states: Sequence[int], forward: bool) -> Sequence[int]:
        return state_distances(self._sources, states, forward, self.limits)

    def refinements(self, goal: Sequence[int]) -> Iterator[tuple[int, Iterable[int]]]:
        marks = np.append(self.state_distances(goal, forward=False), -1).astype(np.uint64) + 2
        while True:
            yield int(np.count_nonzero(np.diff(np.sort(marks[:-1])))) + 1, marks[:-1].data
            before = marks
            for row in self.limits.each(self._table_with_a_sink):
                marks = (marks ^ marks >> 29) * 0x2545F4914F6CDD1D + before.take(row)

    def guide(self, most_bytes: int) -> ArrayGuide:
        return ArrayGuide(self._table_with_a_sink, self._allowed, self.branching, most_bytes)

    def pair_table(self, goal_pairs: Iterable[Sequence[int]]) -> ArrayPairs:
        return ArrayPairs(self._sources, goal_pairs, self.limits)

    def triple_table(
        self, goal_triples: Iterable[Sequence[int]], steps: Sequence[int]
    ) -> ArrayTriples:
        return ArrayTriples(self._sources, self._words, goal_triples, steps, self.limits)

    def cores(self, pairs: ArrayPairs, triples: ArrayTriples, longest: int) -> ArrayCores:
        return ArrayCores(self._table_with_a_sink, pairs.table, triples.table, longest, self.limits)

    def subset_table(self) -> BitTable:
        return BitTable(self.problem, self._targets)

    @cached_property
    def _table_with_a_sink(self) -> Shorts:
        self._account.hold(4 * len(self._targets), "the transition table")
        return with_a_sink(self._targets, self.problem.size)

    @cached_property
    def _sources(self) -> Sources:
        self._account.hold(8 * len(self._targets), "the table of preimages")
        return Sources(self._targets, self.problem.size)

    def prepare(self, large: ArrayBatch) -> None:
        if large.indexes is None:
            step = max(self._tuning.words_per_index // self._words, BLOCK) * self._words

            def index(start: int) -> Index:
                return Index.of(large.sets[start : start + step], self._words, self._used)

            large.indexes = list(self._map(index, range(0, len(large.sets), step)))

    def inclusions(
        self, small: ArrayBatch, large: ArrayBatch, most: int, check: Check
    ) -> list[tuple[int, int]]:
        self.prepare(large)
        tuning, indexes = self._tuning, large.indexes or []
        if small.is_merged and indexes and tuning.uses("sketches"):
            return pairs_by_sketches(small.sets, indexes, most, tuning, check)
        return pairs_inside(small.sets, indexes, most, tuning.work_per_join, check)

    def _shares(self, starts: range) -> bool:
        # Handing a single call to a thread only adds delay, and a helper is a thread already.
        return self.threads > 1 and len(starts) > 1 and threading.get_ident() == self._owner

    def _map(self, function: Callable[[int], Result], starts: range) -> Iterable[Result]:
        if self._shares(starts):
            yield from self._workers.map(function, starts)
            return
        for start in starts:
            self.limits.check()
            yield function(start)

    def _results(
        self, batch: ArrayBatch, forward: bool, first: int, stop: int, room: Piece | None = None
    ) -> Piece:
        most = stop - first
        sets, origins = room or (np.empty(most * self._words, np.uint64), np.empty(most, np.int64))
        rules = self._guards, self.problem.size, self._words, forward
        work = *rules, batch.sets, first, stop, sets, origins
        if self._slices and len(batch) >= self._tuning.sliced_sets:
            count = apply_sliced(self._targets, *work)
        else:
            count = apply_letters(self._targets, self._tables[forward], *work)
        return sets[: count * self._words], origins[:count]

    def _uncovered(self, pool: Sets, origins: Ints, forward: bool) -> Piece:
        count = drop_covered(pool, origins, self._words, self._used, forward)
        return pool[: count * self._words], origins[:count]

    def _joined(self, make: Callable[[int, Piece], Piece], starts: range, most: int) -> ArrayBatch:
        """Pieces end to end, each of at most `starts.step` sets.

        One thread alone lets `make` write each straight into its place. Several each join a group
        of pieces, and also copy the groups into place, since touching fresh memory is slow.
        """
        words, count = self._words, 0
        sets, origins = aligned(most * words), np.empty(most, np.int64)

        def put(at: int, piece: Sets, came_from: Ints) -> None:
            sets[at * words :][: len(piece)], origins[at:][: len(came_from)] = piece, came_from

        if not self._shares(starts):
            for start in self.limits.each(starts):
                piece, came_from = make(start, (sets[count * words :], origins[count:]))
                if came_from.base is not origins:
                    put(count, piece, came_from)
                count += len(came_from)
            return ArrayBatch(sets[: count * words], origins[:count], words)
        size, copies = min(len(starts) // (_GROUPS_PER_THREAD * self.threads) + 1, _GROUP), []

        def joined(first: int) -> ArrayBatch:
            return self._joined(make, starts[first : first + size], size * starts.step)

        for group in self._workers.map(joined, range(0, len(starts), size)):
            copies.append(self._workers.submit(partial(put, count, group.sets, group.origins)))
            count += len(group)
        for task in copies:
            task.result(self.limits.check)
        return ArrayBatch(sets[: count * words], origins[:count], words)
