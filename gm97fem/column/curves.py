"""Coefficients that are stored as numbers: a user's table, and curves of free shape for fitting.

A column feels a and b only through K, so one factor scales both curves: (a, b) = (a0, b0) exp(s(D)). Their
ratio stays that of dense firn, as in Gagliardini and Meyssonnier (1997). The steepness −ds/dD is linear
between knots and constant below the first, and s(1) = 0. So the curves and their slopes are continuous,
and they end in Glen's law.
"""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import ClassVar

from gm97fem.errors import InputError
from gm97fem.physics.algebra import Scalar, exp, maximum, minimum
from gm97fem.physics.coefficients import CoefficientFunction, CoefficientSet, dense, tabulated

KNOTS = (0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0)
# ln a0 and ln b0 fall faster than this for every D and n ≥ 1, so a and b always fall.
LEAST_STEEPNESS = -1.5
GREATEST_STEEPNESS = 100.0


@dataclass(frozen=True)
class Curves:
    steepness: tuple[float, ...]
    knots: tuple[float, ...] = KNOTS
    name: ClassVar[str] = "fitted"

    def __post_init__(self) -> None:
        if len(self.knots) < 2 or len(self.knots) != len(self.steepness):
            raise InputError("curves: give two or more knots, and one steepness for each.")
        if not all(0 < low < high for low, high in pairwise(self.knots)) or self.knots[-1] != 1:
            raise InputError("curves: the knots must be relative densities that rise to 1.")
        if not all(math.isfinite(s) and LEAST_STEEPNESS <= s <= GREATEST_STEEPNESS for s in self.steepness):
            raise InputError(
                f"curves: each steepness must be from {LEAST_STEEPNESS} to {GREATEST_STEEPNESS}."
            )

    def log_factor(self, d: Scalar) -> Scalar:
        """s(D): the steepness, integrated from D to 1."""
        # A line through the last value, and a ramp that starts at each knot where the line bends.
        spans = zip(pairwise(self.knots), pairwise(self.steepness), strict=True)
        slopes = [0.0, *((left - right) / (high - low) for (low, high), (left, right) in spans), 0.0]
        total = self.steepness[-1] * (1 - d)
        for knot, (below, above) in zip(self.knots, pairwise(slopes), strict=True):
            total = total + (below - above) / 2 * maximum(knot - d, 0.0) ** 2
        return total

    def coefficients(self, n: float) -> CoefficientSet:
        def function(d: Scalar) -> tuple[Scalar, Scalar]:
            (a0, b0), factor = dense(d, n), exp(self.log_factor(minimum(d, 1.0)))
            return a0 * factor, b0 * factor

        return CoefficientSet(self.name, function)


@dataclass(frozen=True)
class Table:
    d: tuple[float, ...]
    a: tuple[float, ...]
    b: tuple[float, ...]
    name: ClassVar[str] = "table"

    def coefficients(self, n: float) -> CoefficientSet:
        return tabulated(self.d, self.a, self.b, n)


type Coefficients = str | Curves | Table | CoefficientFunction
