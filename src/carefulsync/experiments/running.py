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
from itertools import chain
from pathlib import Path
from typing import Any

import attrs

from ..errors import FormatError
from ..nfa import NFA
from ..options import whole_number
from ..pfa import PFA
from ..runtime import machine
from ..runtime.interpreter import ChildFailed
from ..runtime.interrupts import interrupts_kept, raise_dropped
from ..runtime.progress import progress_bar
from .pool import DEFAULT_IN_FLIGHT, InlineExecutor, local_pool, solved_in_order
from .results import Results
from .samples import Kind, Row, Sample, checked, family_sample, fingerprint, solve_batch, takes_seed
from .settings import can_travel, describe, solver_settings
from .store import appending, read_rows, retried

# Stored samples of each size that are made again, to see that the family is still the same.
_SPOT_CHECKS = 3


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
        ValueError: The file was begun with other settings.

    >>> from carefulsync import families
    >>> [size.mean for size in run(families.cerny, [3, 4], workers=1).summary()]
    [4.0, 9.0]
    """
    if not callable(family) or not isinstance(sizes, Iterable):
        raise ValueError("run takes a function of n and a list of sizes; run_each takes automata")
    base = whole_number("seed", seed, 0) if takes_seed(family) else None
    count = (1 if base is None else 100) if samples is None else whole_number("samples", samples, 1)
    #: One bit for each sample that the file has.
    done = {whole_number("a size", n, 1): bytearray(count // 8 + 1) for n in sizes}
    travels = can_travel(family)

    def is_wanted(row: Row) -> bool:
        return row["n"] in done and row["sample"] < count

    def missing(stored: Iterator[Row], file: Path) -> Iterator[Sample]:
        again = set()
        for row in stored:
            n, (byte, bit) = row["n"], divmod(row["sample"], 8)
            if done[n][byte] >> bit & 1:
                raise FormatError(
                    f"sample {row['sample']} of size {n} occurs twice", None, str(file)
                )
            done[n][byte] |= 1 << bit
            if retry and row["status"] == "limit":
                again.add((n, row["sample"]))
            if row["sample"] < _SPOT_CHECKS or (n, row["sample"]) in again:
                _check_same(family_sample(family, base, n, row["sample"]), row, file)
        for n, bits in done.items():
            for number in range(count):
                if not bits[number // 8] >> number % 8 & 1 or (n, number) in again:
                    sample = family_sample(family, base, n, number)
                    yield sample if travels else sample._replace(source=sample.automaton())

    plan = _Plan(kind, options, workers, executor, progress, retry, count * len(done))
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
        ValueError: The file was begun with other settings.

    >>> from carefulsync import families
    >>> len(run_each([families.kari(), families.cerny(3)], workers=1))
    2
    """

    def missing(stored: Iterator[Row], file: Path) -> Iterator[Sample]:
        for number, automaton in enumerate(automata):
            sample = Sample(len(checked(automaton).states), number, None, automaton)
            row = next(stored, None)
            if row is not None:
                _check_same(sample, row, file)
            if row is None or (retry and row["status"] == "limit"):
                yield sample
        if next(stored, None) is not None:
            raise FormatError("the file has more samples than there are automata", None, str(file))

    total = len(automata) if isinstance(automata, Sized) else None
    plan = _Plan(kind, options, workers, executor, progress, retry, total)
    return plan.carry_out({"family": None, "seed": None}, path, lambda _: True, missing)


def _check_same(sample: Sample, row: Row, file: Path) -> None:
    if (sample.number, fingerprint(sample.automaton())) != (row["sample"], row["automaton"]):
        raise FormatError(
            f"the file is from other settings: its sample {row['sample']} of size {row['n']} is"
            " another automaton; choose another path",
            None,
            str(file),
        )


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
        missing: Callable[[Iterator[Row], Path], Iterator[Sample]],
    ) -> Results:
        settings = source | solver_settings(self.kind, self.options)
        file = Path(tempfile.mkdtemp(prefix="carefulsync-"), "rows") if path is None else Path(path)
        results = Results(file.absolute(), is_wanted)
        if path is None:
            weakref.finalize(results, shutil.rmtree, file.parent, ignore_errors=True)

        #: The stored rows of the samples that are being tried again.
        earlier: dict[tuple[int, int], Row] = {}

        def stored() -> Iterator[Row]:
            for row in filter(is_wanted, read_rows(file)):
                raise_dropped()
                if self.retry and row["status"] == "limit":
                    earlier[row["n"], row["sample"]] = row
                else:
                    results._add(row)
                yield row

        def to_store(row: Row) -> Row:
            first = earlier.pop((row["n"], row["sample"]), None)
            return row if first is None else retried(row, first)

        with interrupts_kept(), ExitStack() as stack:
            executor, in_flight, options = self._start(stack)
            appender = stack.enter_context(appending(file, settings, self.retry))
            bar = stack.enter_context(progress_bar("samples", self.progress))
            solve = partial(solve_batch, kind=self.kind, options=options)
            batches = solved_in_order(missing(stored(), file), solve, executor, in_flight)
            # The last, empty batch completes the file and the bar when nothing was missing.
            for batch in chain(stack.enter_context(closing(batches)), [[]]):
                appender.append(rows := list(map(to_store, batch)))
                for row in rows:
                    results._add(row)
                if bar is not None:
                    bar.show(len(results), self.total, f"{results._limited} hit a limit")
        return results

    def _start(self, stack: ExitStack) -> tuple[Executor, int, dict[str, Any]]:
        """The executor, the batches to keep in flight, and options that share the machine."""
        options = {key: value for key, value in self.options.items() if value is not None}
        workers = None if self.workers is None else whole_number("workers", self.workers, 1)
        if self.executor is not None:
            return (
                self.executor,
                2 * workers if workers else DEFAULT_IN_FLIGHT,
                {"threads": 1} | options,
            )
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
