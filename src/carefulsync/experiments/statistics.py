"""Means, deviations and least squares, from counts of lengths so that memory stays flat."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence
from decimal import ROUND_UP, Context
from fractions import Fraction
from typing import NamedTuple

import attrs

from ..result import restore_fields, stored_fields
from .samples import Row

Points = Sequence[tuple[int, float]]
# A printed formula may be worse than the fit by this factor, and an exact one may be off by this
# share of the greatest mean.
_ALLOWED_GROWTH, _ROUNDING = 1.02, 1e-9
_ALL_DIGITS = 17


class Summary(NamedTuple):
    """The figures for the samples of one size. One that there are too few samples for is NaN.

    Of the `samples` with `n` states, `solved` have a proven shortest word, `no_word` have none, and
    `limited` hit a limit. `share` is the share with a word. The `mean` length, its `standard_error`
    and the `relative_deviation` are over the solved ones.

    >>> from carefulsync import experiments, families
    >>> experiments.run(families.cerny, [4], workers=1).summary()[0].mean
    9.0
    """

    n: int
    samples: int
    #: Samples with a proven shortest word. The mean and the deviations are over these.
    solved: int
    #: Samples proven to have no word.
    no_word: int
    #: Samples that hit a limit. They tend to be the long ones, so the mean is then too low.
    limited: int
    #: The share that synchronize, among the samples for which that is known.
    share: float
    mean: float
    standard_error: float
    #: The sample standard deviation over the mean.
    relative_deviation: float


class Tally:
    def __init__(self) -> None:
        self._lengths: Counter[int] = Counter()
        self._no_word = self._limited = self._limited_with_word = 0

    def add(self, row: Row) -> None:
        if row["status"] == "solved":
            self._lengths[row["length"]] += 1
        elif row["status"] == "none":
            self._no_word += 1
        else:
            self._limited += 1
            self._limited_with_word += row["upper_bound"] is not None

    def summary(self, n: int) -> Summary:
        solved = self._lengths.total()
        total = sum(length * count for length, count in self._lengths.items())
        squares = sum(length**2 * count for length, count in self._lengths.items())
        mean = _ratio(total, solved)
        variance = _ratio(solved * squares - total**2, solved * (solved - 1))
        with_word = solved + self._limited_with_word
        return Summary(
            n,
            solved + self._no_word + self._limited,
            solved,
            self._no_word,
            self._limited,
            _ratio(with_word, with_word + self._no_word),
            mean,
            math.sqrt(_ratio(variance, solved)),
            _ratio(math.sqrt(variance), mean),
        )


def _ratio(top: float, bottom: float) -> float:
    return top / bottom if bottom else math.nan


@attrs.frozen(getstate_setstate=False)
class Fit:
    """A sum of powers of n, as `Results.fit` gives it. Call it with an n to evaluate it.

    It has one of the `coefficients` for each of its `powers`. Its `residual` and `is_exact` say how
    well it meets the means that it was fitted to. It prints with as many digits as it needs, and
    with the error of the formula as it is printed.

    >>> fit = Fit(powers=(0, 0.5), coefficients=(1, 2.5))
    >>> print(fit, fit(100))
    1 + 2.5n**0.5 26.0
    """

    powers: tuple[float, ...]
    #: One for each power.
    coefficients: tuple[float, ...]
    #: The most by which it misses a mean. It is None if there were no more sizes than powers, since
    #: such a fit meets any means at all.
    residual: float | None = attrs.field(default=None, eq=False)
    # The sizes and their means.
    _points: Points = attrs.field(default=(), eq=False, repr=False, kw_only=True)

    __getstate__ = stored_fields
    __setstate__ = restore_fields

    @property
    def is_exact(self) -> bool:
        """Whether it meets every mean, although there were more of those than powers."""
        return self.residual == 0

    def __call__(self, n: float) -> float:
        terms = zip(self.coefficients, self.powers, strict=True)
        return sum(coefficient * math.pow(n, power) for coefficient, power in terms)

    def __str__(self) -> str:
        rounding = _ROUNDING * max((abs(mean) for _, mean in self._points), default=0)
        # Without the means nothing tells which digits matter, so all are shown.
        for digits in range(3, _ALL_DIGITS + 1) if self._points else [_ALL_DIGITS]:
            numbers = [_rounded(coefficient, digits) for coefficient in self.coefficients]
            miss = self._miss(numbers) if self._points else self.residual or 0
            if miss <= max(_ALLOWED_GROWTH * (self.residual or 0), rounding):
                break
        powers = ({0.0: "", 1.0: "n"}.get(p, f"n**{_rounded(p, _ALL_DIGITS)}") for p in self.powers)
        formula = " + ".join(map(str.__add__, numbers, powers)).replace("+ -", "- ")
        if self.residual is None:
            return formula
        if self.is_exact and miss <= rounding:
            return f"{formula} (exact)"
        bound = Context(3, ROUND_UP).create_decimal(f"{miss:.12g}")
        return f"{formula} (off by up to {float(bound):g})"

    def _miss(self, numbers: Sequence[str]) -> float:
        """The most by which a formula with these coefficients misses a mean."""
        terms = list(zip(map(Fraction, numbers), self.powers, strict=True))
        return max(
            float(abs(sum(c * Fraction(n**power) for c, power in terms) - Fraction(mean)))
            for n, mean in self._points
        )


def _rounded(number: float, digits: int) -> str:
    return repr(float(f"{number:.{digits}g}") + 0).removesuffix(".0")


def least_squares(points: Points, powers: Sequence[float]) -> Fit:
    """Solves the normal equations in fractions, since in floats they lose most of their digits."""
    if not 0 < len(powers) == len(set(powers)) <= len(points):
        raise ValueError(
            f"a fit needs distinct powers, and as many sizes with a mean as powers; it was given"
            f" {len(powers)} powers and {len(points)} sizes"
        )
    table = [[*(Fraction(n**power) for power in powers), Fraction(y)] for n, y in points]
    terms = range(len(powers))
    system = [[sum(r[i] * r[j] for r in table) + Fraction() for j in (*terms, -1)] for i in terms]
    for i in terms:
        pivot = system[i] = [value / system[i][i] for value in system[i]]
        for j in terms:
            if j != i:
                system[j] = [a - system[j][i] * b for a, b in zip(system[j], pivot, strict=True)]
    misses = (abs(r[-1] - sum(r[i] * system[i][-1] for i in terms)) for r in table)
    # A fractional power is rounded, which may leave a miss in the last digits.
    residual = round(float(max(misses)), 9) if len(points) > len(powers) else None
    coefficients = tuple(float(row[-1]) for row in system)
    return Fit(tuple(powers), coefficients, residual, points=tuple(points))
