"""What an experiment gives: summaries in memory, and rows that stay on disk."""

from __future__ import annotations

import os
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, Literal

from ..arguments import one_of, whole_number
from .rows import rows_in
from .samples import Row
from .statistics import Fit, Summary, Tally, least_squares
from .store import RecordFile, reading

_AXIS_LABELS = {
    "mean": "Mean shortest length",
    "relative_deviation": "Relative standard deviation",
    "share": "Share that synchronize",
}


class Results:
    """The outcome of `run`, `run_each` or `read`.

    It prints as a table. `summary` gives its figures, `rows` its samples, and `fit` and `plot` show
    how the length grows with the size.

    >>> from carefulsync import experiments, families
    >>> results = experiments.run(families.cerny, [3, 4], workers=1)
    >>> [row["length"] for row in results.rows()]
    [4, 9]
    """

    def __init__(self, path: Path, is_wanted: Callable[[Row], bool] = lambda _: True) -> None:
        self._path, self._is_wanted = path.absolute(), is_wanted
        self._read: Callable[[], Iterable[Row]] = tuple
        self._tallies: dict[int, Tally] = defaultdict(Tally)
        self._count = self._limited = 0

    def _add(self, row: Row) -> None:
        self._tallies[row["n"]].add(row)
        self._count += 1
        self._limited += row["status"] == "limit"

    def _keep_to(self, file: RecordFile) -> None:
        """Take the rows from these very bytes, whatever happens to the file later."""
        path, is_wanted, size, digest = self._path, self._is_wanted, file.size, file.digest()

        def read() -> Iterator[Row]:
            with reading(path, size) as again:
                if again.digest() != digest:
                    raise again.refusal(
                        "the file no longer holds the rows of these results; experiments.read opens"
                        " what it holds now"
                    )
                yield from filter(is_wanted, rows_in(again))

        self._read = read

    def __getstate__(self) -> dict[str, list[Row]]:
        """A pickle holds the rows themselves, since their file may be temporary or elsewhere."""
        return {"rows": list(self.rows())}

    def __setstate__(self, state: dict[str, list[Row]]) -> None:
        Results.__init__(self, Path())
        self._read = lambda: map(dict, state["rows"])
        for row in state["rows"]:
            self._add(row)

    def __len__(self) -> int:
        return self._count

    def rows(self) -> Iterator[dict[str, Any]]:
        """One dict for each sample, read from disk: ``pandas.DataFrame(results.rows())``.

        Raises:
            FormatError: The file has been replaced by another.

        >>> from carefulsync import experiments, families
        >>> next(experiments.run(families.cerny, [4], workers=1).rows())["length"]
        9
        """
        yield from self._read()

    def summary(self) -> list[Summary]:
        """One `Summary` for each size, ascending: ``pandas.DataFrame(results.summary())``.

        >>> from carefulsync import experiments, families
        >>> [size.mean for size in experiments.run(families.cerny, [3, 4], workers=1).summary()]
        [4.0, 9.0]
        """
        return [self._tallies[n].summary(n) for n in sorted(self._tallies)]

    def fit(self, degree: int = 3, *, powers: Iterable[float] | None = None) -> Fit:
        """The least-squares polynomial through the means, or a sum of other `powers` of n.

        Args:
            degree: The degree of the polynomial.
            powers: The powers to use in its place, such as ``(0, 0.5)`` for a + b√n.

        >>> from carefulsync import experiments, families
        >>> results = experiments.run(families.cerny, range(3, 8), workers=1)
        >>> print(results.fit(2))
        1 - 2n + 1n**2 (exact)
        """
        powers = range(whole_number("degree", degree, 0) + 1) if powers is None else powers
        return least_squares([(s.n, s.mean) for s in self.summary() if s.solved], list(powers))

    def plot(
        self,
        what: Literal["mean", "relative_deviation", "share"] = "mean",
        *,
        fit: Fit | None = None,
        label: str | None = None,
        ax: Any = None,
    ) -> Any:
        """Plot a figure against n, and give the matplotlib axes. It needs the ``notebook`` extra.

        Means have bars of two standard errors. Sizes with samples that hit a limit say how many.

        Args:
            what: ``"mean"``, ``"relative_deviation"`` or ``"share"``, as in a `Summary`.
            fit: A `Fit` to draw through the points.
            label: The name of these points in the legend.
            ax: The axes to draw on. By default those of a new figure.

        >>> from carefulsync import experiments, families
        >>> results = experiments.run(families.cerny, range(3, 8), workers=1)
        >>> results.plot(fit=results.fit(2)).figure.savefig("lengths.pdf")  # doctest: +SKIP
        """
        axis_label = _AXIS_LABELS[one_of("figure", what, _AXIS_LABELS)]
        if ax is None:
            try:
                from matplotlib import pyplot
            except ImportError as error:
                raise ImportError("plots need matplotlib, from the 'notebook' extra") from error
            ax = pyplot.subplots()[1]
        summary = self.summary()
        sizes, values = [s.n for s in summary], [getattr(s, what) for s in summary]
        bars = [2 * s.standard_error for s in summary] if what == "mean" else None
        ax.errorbar(sizes, values, bars, fmt="o-" if fit is None else "o", ms=3, lw=1, label=label)
        for s in summary:
            if s.limited:
                note = f"{s.limited} hit a limit"
                ax.text(s.n, 0.02, note, transform=ax.get_xaxis_transform(), rotation=90, size=8)
        if fit is not None and sizes:
            smooth = [sizes[0] + (sizes[-1] - sizes[0]) * i / 100 for i in range(101)]
            formula = re.sub(r"\*\*(\S+)", r"$^{\1}$", str(fit))
            ax.plot(smooth, list(map(fit, smooth)), lw=1, label=formula)
        ax.set(xlabel="States", ylabel=axis_label)
        if label is not None or fit is not None:
            ax.legend()
        return ax

    def __repr__(self) -> str:
        lines = ["    n  samples   solved  no word  limited  share     mean  std err  rel dev"]
        lines += [
            f"{s.n:5} {s.samples:8} {s.solved:8} {s.no_word:8} {s.limited:8} {s.share:6.3f}"
            f" {s.mean:8.2f} {s.standard_error:8.2f} {s.relative_deviation:8.3f}"
            for s in self.summary()
        ]
        return "\n".join(lines)


def read(path: str | os.PathLike[str]) -> Results:
    """Open the file that an experiment wrote, whether it was finished or not.

    Args:
        path: The file's path.

    Returns:
        Its `Results`.

    Raises:
        FormatError: The file is damaged, or is no experiment's.

    >>> import tempfile
    >>> from carefulsync import experiments, families
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = experiments.run(families.cerny, [3, 4], path=f"{folder}/lengths.jsonl", workers=1)
    ...     len(read(f"{folder}/lengths.jsonl"))
    2
    """
    results = Results(Path(path))
    with reading(Path(path)) as file:
        for row in rows_in(file):
            results._add(row)
        results._keep_to(file)
    return results
