"""The two ways to start an experiment."""

from __future__ import annotations

import os
import shutil
import tempfile
import weakref
from collections.abc import Callable, Iterable, Iterator, Sized
from concurrent.futures import Executor
from contextlib import ExitStack, closing
from functools import partial
from itertools import chain, filterfalse
from pathlib import Path
from typing import Any

import attrs

from ..arguments import whole_number
from ..nfa import NFA
from ..pfa import PFA
from ..runtime import machine
from ..runtime.interpreter import ChildFailed
from ..runtime.progress import progress_bar
from .pool import DEFAULT_IN_FLIGHT, InlineExecutor, local_pool, solved_in_order
from .results import Results
from .rows import SampleSet, another_sample, retried, rows_in
from .samples import (
    Kind,
    Row,
    Sample,
    checked,
    family_sample,
    fingerprints,
    solve_batch,
    takes_seed,
)
from .settings import can_travel, describe, solver_settings
from .store import RecordFile, appending

#: Checks a stored row against its sample, and says whether that must be solved again.
_IsDue = Callable[[Sample, Row], bool]


def run(
    family: Callable[..., PFA[Any, Any] | NFA[Any, Any]],
    sizes: Iterable[int],
    *,
    samples: int | None = None,
    seed: int = 0,
    kind: Kind = "careful",
    path: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool = False,
    retry: bool = False,
    **options: Any,
) -> Results:
    """Find the shortest lengths for many automata of each of several sizes.

    Args:
        family: Makes the automata. It is called as ``family(n, seed=...)``, or as ``family(n)`` if
            it takes no seed. Fix its other arguments with `functools.partial`.
        sizes: The values of n.
        samples: How many automata of each size. By default 100, or 1 for a family without a seed.
        seed: Each sample's own seed comes from this, its size and its number.
        kind: The kind of word: ``"careful"``, ``"exact"``, ``"D1"``, ``"D2"`` or ``"D3"``.
        path: A JSON Lines file for the results. A rerun solves only the samples that it lacks.
        workers: The number of local processes, by default one for each core. 1 works in this
            process. With an executor, it is the number of its workers to keep busy.
        executor: Any `concurrent.futures.Executor`, which is left running.
        progress: Whether to show a bar.
        retry: Whether to solve again the samples in the file that hit a limit. Only then may
            ``timeout``, ``max_memory`` and ``max_length`` differ from those that began the file.
        options: Further options for the search, such as ``timeout`` or ``strategy``.

    Returns:
        The `Results`. A sample that hits a limit is counted there, and raises no error.

    Raises:
        FormatError: The file is damaged, or holds other automata or another question.

    >>> from carefulsync import families
    >>> [size.mean for size in run(families.cerny, [3, 4], workers=1).summary()]
    [4.0, 9.0]
    """
    if not callable(family) or not isinstance(sizes, Iterable):
        raise ValueError("run takes a function of n and a list of sizes; run_each takes automata")
    base = whole_number("seed", seed, 0) if takes_seed(family) else None
    count = (1 if base is None else 100) if samples is None else whole_number("samples", samples, 1)
    wanted = dict.fromkeys(whole_number("a size", n, 1) for n in sizes)
    travels = can_travel(family)

    def is_wanted(row: Row) -> bool:
        return row["n"] in wanted and row["sample"] < count

    def missing(file: RecordFile, is_due: _IsDue) -> Iterator[Sample]:
        done = SampleSet()
        # Even samples that are not asked for are checked, so that a file never holds two families.
        for row in rows_in(file):
            if not is_due(family_sample(family, base, row["n"], row["sample"]), row):
                done.add(row["n"], row["sample"])
        for n in wanted:
            for number in filterfalse(partial(done.has, n), range(count)):
                sample = family_sample(family, base, n, number)
                yield sample if travels else sample._replace(source=sample.automaton())

    plan = _Plan(kind, options, workers, executor, progress, retry, count * len(wanted))
    return plan.carry_out({"family": describe(family), "seed": base}, path, is_wanted, missing)


def run_each(
    automata: Iterable[PFA[Any, Any] | NFA[Any, Any]],
    *,
    kind: Kind = "careful",
    path: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: bool = False,
    retry: bool = False,
    **options: Any,
) -> Results:
    """Find the shortest length for each automaton of an iterable.

    Args:
        automata: The automata, which are read one at a time. They are numbered by position and
            grouped by their number of states. To resume from a file, pass them in the same order.
        kind: The kind of word: ``"careful"``, ``"exact"``, ``"D1"``, ``"D2"`` or ``"D3"``.
        path: A JSON Lines file for the results. A rerun solves only the samples that it lacks.
        workers: The number of local processes, by default one for each core. 1 works in this
            process. With an executor, it is the number of its workers to keep busy.
        executor: Any `concurrent.futures.Executor`, which is left running.
        progress: Whether to show a bar.
        retry: Whether to solve again the samples in the file that hit a limit. Only then may
            ``timeout``, ``max_memory`` and ``max_length`` differ from those that began the file.
        options: Further options for the search, such as ``timeout`` or ``strategy``.

    Returns:
        The `Results`. A sample that hits a limit is counted there, and raises no error.

    Raises:
        FormatError: The file is damaged, or holds other automata or another question.

    >>> from carefulsync import families
    >>> len(run_each([families.kari(), families.cerny(3)], workers=1))
    2
    """

    def missing(file: RecordFile, is_due: _IsDue) -> Iterator[Sample]:
        stored = rows_in(file)
        for number, automaton in enumerate(automata):
            sample = Sample(len(checked(automaton).states), number, None, automaton)
            if (row := next(stored, None)) is None or is_due(sample, row):
                yield sample
        if next(stored, None) is not None:
            raise file.refusal("the file has more samples than there are automata")

    total = len(automata) if isinstance(automata, Sized) else None
    plan = _Plan(kind, options, workers, executor, progress, retry, total)
    return plan.carry_out({"family": None, "seed": None}, path, lambda _: True, missing)


def _is_row_of(sample: Sample, row: Row, options: dict[str, Any], file: RecordFile) -> bool:
    """Refuse the row of another sample. False means that only solving it again can tell, since
    releases before 0.5.0 kept no fingerprint of the start and the target."""
    try:
        automaton = sample.automaton()
    except ValueError as error:
        raise another_sample(row, f"is none that the family makes ({error})", file) from error
    own = fingerprints(automaton, options)
    if (sample.number, own["automaton"]) != (row["sample"], row["automaton"]):
        raise another_sample(row, "is another automaton", file)
    if "question" in row and row["question"] != own.get("question"):
        raise another_sample(row, "has another start or target", file)
    return own.keys() <= row.keys()


@attrs.frozen
class _Plan:
    """How samples are solved, wherever they come from."""

    kind: Kind
    options: dict[str, Any]
    workers: int | None
    executor: Executor | None
    progress: bool
    retry: bool
    total: int | None

    def carry_out(
        self,
        source: dict[str, Any],
        path: str | os.PathLike[str] | None,
        is_wanted: Callable[[Row], bool],
        missing: Callable[[RecordFile, _IsDue], Iterator[Sample]],
    ) -> Results:
        settings = source | solver_settings(self.kind, self.options)
        own = Path(tempfile.mkdtemp(prefix="carefulsync-"), "rows") if path is None else Path(path)
        results = Results(own, is_wanted)
        if path is None:
            weakref.finalize(results, shutil.rmtree, own.parent, ignore_errors=True)
        #: The stored rows of the samples that are being solved again.
        earlier: dict[tuple[int, int], Row] = {}

        def is_due(sample: Sample, row: Row) -> bool:
            is_confirmed = _is_row_of(sample, row, options, file)
            if not is_wanted(row):
                return False
            if is_confirmed and not (self.retry and row["status"] == "limit"):
                results._add(row)
                return False
            earlier[row["n"], row["sample"]] = row
            return True

        def to_store(row: Row) -> Row:
            first = earlier.pop((row["n"], row["sample"]), None)
            return row if first is None else retried(row, first, file)

        with ExitStack() as stack:
            executor, in_flight, options = self._start(stack)
            file = stack.enter_context(appending(own, settings, self.retry))
            bar = stack.enter_context(progress_bar("samples", self.progress))
            is_remote = self.executor is not None
            solve = partial(solve_batch, kind=self.kind, options=options, is_remote=is_remote)
            batches = solved_in_order(missing(file, is_due), solve, executor, in_flight)
            # The last, empty batch completes the file and the bar when nothing was missing.
            for batch in chain(stack.enter_context(closing(batches)), [[]]):
                file.append(rows := list(map(to_store, batch)))
                for row in rows:
                    results._add(row)
                if bar is not None:
                    bar.show(len(results), self.total, f"{results._limited} hit a limit")
            results._keep_to(file.as_it_is_now())
        return results

    def _start(self, stack: ExitStack) -> tuple[Executor, int, dict[str, Any]]:
        """The executor, the batches to keep in flight, and options that share the machine."""
        options = {key: value for key, value in self.options.items() if value is not None}
        if isinstance(options.get("states"), Iterator):
            options["states"] = list(options["states"])
        workers = None if self.workers is None else whole_number("workers", self.workers, 1)
        if self.executor is not None:
            shares = {"threads": 1}
            if size := machine.pool_size(self.executor):
                shares["max_memory"] = machine.default_memory() // size
            return self.executor, 2 * workers if workers else DEFAULT_IN_FLIGHT, shares | options
        threads = whole_number("threads", options.get("threads", 1), 1)
        count = min(workers or max(machine.usable_cores() // threads, 1), self.total or 2**31)
        inline = InlineExecutor(), 1, {"threads": 1} | options if workers else options
        if count == 1:
            return inline
        if not can_travel(options):
            raise ValueError(
                "worker processes cannot import a strategy or backend from the main script or a"
                " notebook; move it to a module, or pass workers=1"
            )
        shares = {"threads": 1, "max_memory": machine.default_memory() // count}
        try:
            return stack.enter_context(local_pool(count)), 2 * count, shares | options
        except ChildFailed:
            return inline
