"""The coefficients, tabulated once along the densities that a column can meet."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from gm97fem.column.confined import checked_firn, compliance
from gm97fem.errors import SolveError
from gm97fem.physics.algebra import Array
from gm97fem.physics.rheology import Rheology

LEAST_POROSITY = 1e-10  # firn that passes this is ice
_CELLS = 340
_JUMP = 0.05  # in the second difference of ln a or ln c
_PIECES = 64  # into which a cell with a jump is cut
_MOST_JUMPS = 500
NOISY = "The steady column did not converge. Look for noise in the coefficients."


@dataclass(frozen=True, eq=False)
class LawTable:
    """Rows at x = −ln(1 − D), in which the approach to ice is smooth."""

    x: Array
    d: Array
    a: Array
    c: Array  # the compliance, positive in every row
    final: float  # the D at which compaction ends: 1, or less if b reaches zero before

    def halved(self) -> "LawTable":
        """Every other row, and the last."""
        rows = np.arange(0, len(self.x) + 1, 2)
        rows[-1] = len(self.x) - 1
        return LawTable(self.x[rows], self.d[rows], self.a[rows], self.c[rows], self.final)

    def integral(self, values: Array) -> Array:
        """∫ values d(ln D) from the first row, exact where the integrand is exponential in x."""
        f = values * (1 - self.d) / self.d
        growth = f[1:] / f[:-1]
        growth[growth == 1] += 1e-15
        return running_sum((self.x[1:] - self.x[:-1]) * f[:-1] * (growth - 1) / np.log(growth))

    def density(self, integral: Array, values: Array) -> Array:
        """The D at which one of this table's integrals takes the given values."""
        return np.interp(values, integral, self.d, right=self.final)


def running_sum(steps: Array) -> Array:
    total = np.zeros(len(steps) + 1)
    steps.cumsum(out=total[1:])
    return total


@cache
def _spacing(cells: int) -> Array:
    """From 0 to 1: closest in snow, where the coefficients change fastest."""
    s = np.linspace(0, 1, cells + 1)
    return 0.015 * s + 0.135 * s**2 + 0.85 * s**10


def tabulate(rheology: Rheology, least: float, refinement: int) -> LawTable | None:
    """The law from D = `least` on, with its jumps located. None if such firn does not compact."""
    if least >= 1 - 10 * LEAST_POROSITY:
        return None
    start = -np.log1p(-least)
    x = start - (np.log(LEAST_POROSITY) + start) * _spacing(2 * _CELLS * refinement)
    d, a, c = _rows(rheology, x)
    if c[0] == 0:
        return None
    for _ in range(2):
        logs = np.log(np.maximum(a * c, 1e-300))
        rough = np.abs(logs[:-2:2] - 2 * logs[1::2] + logs[2::2]) > _JUMP
        if not rough.any():
            break
        if rough.sum() > _MOST_JUMPS:  # cutting them all would fill the memory
            raise SolveError(NOISY)
        cells = np.flatnonzero(np.repeat(rough, 2))
        added = (x[cells, None] + np.outer(x[cells + 1] - x[cells], np.arange(1, _PIECES) / _PIECES)).ravel()
        order = np.argsort(np.concatenate([x, added]), kind="stable")
        new = (added, *_rows(rheology, added))
        x, d, a, c = (np.concatenate(pair)[order] for pair in zip((x, d, a, c), new, strict=True))
    if c.min() > 0:
        return LawTable(x, d, a, c, 1.0)
    end = int(np.argmin(c))
    return LawTable(x[:end], d[:end], a[:end], c[:end], float(d[end])) if end > 2 else None


def _rows(rheology: Rheology, x: Array) -> tuple[Array, Array, Array]:
    d = -np.expm1(-x)
    firn = checked_firn(rheology, d, 1.0)
    return d, firn.a, compliance(firn)
