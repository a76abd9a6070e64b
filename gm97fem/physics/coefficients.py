"""The coefficient functions a(D) and b(D) of the flow law, where D = ρ/ρ_ice."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from gm97fem.errors import InputError
from gm97fem.physics.algebra import Scalar, exp, log, maximum, minimum, where

type CoefficientFunction = Callable[[Scalar], tuple[Scalar, Scalar]]

NAMES = ("zwinger", "gm97", "blend", "elmer")
NAMES_WITH_K = ("zwinger", "blend")
DEFAULT_K = 1000.0
DENSE_FROM = 0.81  # above this D every named set follows `dense`
K_ANCHOR = 0.4  # the D at which a = k_a and b = k_b


@dataclass(frozen=True)
class CoefficientSet:
    """A function D → (a, b), and the least D at which it can be trusted."""

    name: str
    function: CoefficientFunction
    valid_from: float = 0.0

    def __call__(self, relative_density: Scalar) -> tuple[Scalar, Scalar]:
        return self.function(relative_density)


def dense(d: Scalar, n: float) -> tuple[Scalar, Scalar]:
    """a0 and b0, of ice with closed pores. They reach Glen's law, (1, 0), at D = 1."""
    m = 2 * n / (n + 1)
    porosity = maximum(1 - d, 0.0)
    pore = porosity ** (1 / n)
    return (1 + 2 * porosity / 3) / d**m, 0.75 * (pore / (n * (1 - pore))) ** m


def _loose(d: Scalar, k_a: float, k_b: float, n: float) -> tuple[Scalar, Scalar]:
    """a1 and b1: exponentials through k at D = 0.4 that meet a0 and b0 at D = 0.81."""
    a_end, b_end = dense(DENSE_FROM, n)
    along = (d - K_ANCHOR) / (DENSE_FROM - K_ANCHOR)
    return k_a * exp(-float(np.log(k_a / a_end)) * along), k_b * exp(-float(np.log(k_b / b_end)) * along)


def _joined(d: Scalar, a: Scalar, b: Scalar, n: float, at: float = DENSE_FROM) -> tuple[Scalar, Scalar]:
    a0, b0 = dense(d, n)
    return where(d > at, a0, a), where(d > at, b0, b)


def zwinger(d: Scalar, k_a: float, k_b: float, n: float) -> tuple[Scalar, Scalar]:
    """Zwinger and others (2007)."""
    return _joined(d, *_loose(d, k_a, k_b, n), n)


def blend(d: Scalar, k_a: float, k_b: float, n: float) -> tuple[Scalar, Scalar]:
    """The smooth sum in the scripts of Arrizabalaga-Iriarte and others (2025).

    Its b is still 1e-4 at D = 1 for k = 1000. `Rheology.firn` stops the compaction there.
    """
    (a0, b0), (a1, b1) = dense(d, n), _loose(d, k_a, k_b, n)
    share = 1 / (1 + exp(-20 * (DENSE_FROM - d)))
    return a0 + share * a1, b0 + share * b1


def gm97(d: Scalar, n: float) -> tuple[Scalar, Scalar]:
    """Gagliardini and Meyssonnier's (1997) fit to the Site 2 core."""
    b = exp(where(d < 0.5, 451.63 * d**2 - 474.34 * d + 128.12, 12.42 - 17.15 * d))
    a0, b0 = dense(minimum(d, DENSE_FROM), n)
    return _joined(d, b * a0 / b0, b, n)


def elmer(d: Scalar, n: float) -> tuple[Scalar, Scalar]:
    """Elmer/Ice's porous solver, which holds D at 0.4 or more and takes ice above 0.99."""
    d = maximum(d, 0.4)
    a, b = _joined(d, exp(13.22240 - 15.78652 * d), exp(15.09371 - 20.46489 * d), n)
    return where(d > 0.99, 1.0, a), where(d > 0.99, 0.0, b)


def named(name: str, k_a: float = DEFAULT_K, k_b: float = DEFAULT_K, n: float = 3.0) -> CoefficientSet:
    """One of the sets in `NAMES`. Only those in `NAMES_WITH_K` use k."""
    match name:
        case "zwinger":
            return CoefficientSet(name, lambda d: zwinger(d, k_a, k_b, n))
        case "blend":
            return CoefficientSet(name, lambda d: blend(d, k_a, k_b, n))
        case "gm97":
            return CoefficientSet(name, lambda d: gm97(d, n), valid_from=0.37)
        case "elmer":
            return CoefficientSet(name, lambda d: elmer(d, n))
    raise InputError(f"There are no coefficients called {name!r}. Choose from {', '.join(NAMES)}.")


def tabulated(d: Sequence[float], a: Sequence[float], b: Sequence[float], n: float = 3.0) -> CoefficientSet:
    """A user's table, interpolated in the logarithm.

    Below the first row the first slope goes on. Above the last, a0 and b0 take over, scaled by a
    factor that joins them to the table and fades to 1 at ice. A last row for ice (D = 1, b = 0) is
    met in that way, since zero has no logarithm.
    """
    if not len(d) == len(a) == len(b):
        raise InputError("A table of coefficients needs as many values of a and b as relative densities.")
    rows = np.array([d, a, b], dtype=float).T
    if len(rows) and rows[-1, 0] == 1 and rows[-1, 2] == 0:
        rows = rows[:-1]
    if len(rows) < 2 or not np.all(np.isfinite(rows) & (rows > 0)):
        raise InputError("A table of coefficients needs two or more rows of positive D, a and b.")
    if np.any(np.diff(rows[:, 0]) <= 0) or rows[-1, 0] >= 1:
        raise InputError("A table's relative densities must rise, and reach 1 only with b = 0.")
    knots, last = rows[:, 0].tolist(), float(rows[-1, 0])

    def curve(x: Scalar, column: int) -> Scalar:
        logs = np.log(rows[:, column + 1]).tolist()
        total = logs[0]
        for i, (low, high) in enumerate(pairwise(knots)):
            reached = minimum(x if i == 0 else maximum(x, low), high)
            total = total + (logs[i + 1] - logs[i]) * (reached - low) / (high - low)
        mismatch = logs[-1] - float(log(dense(last, n)[column]))
        return where(x > last, dense(x, n)[column] * exp(mismatch * (1 - x) / (1 - last)), exp(total))

    return CoefficientSet("table", lambda x: (curve(x, 0), curve(x, 1)), valid_from=knots[0])


def lightest_valid(coefficients: CoefficientFunction, ice_density: float) -> float:
    """The density from which they hold. A user's plain function is taken to hold everywhere."""
    return getattr(coefficients, "valid_from", 0.0) * ice_density
