"""The flow law in terms of φ = √(1 − D), the variable in which firn passes smoothly into ice.

Near ice b falls like φ, so the rate at which φ falls stays finite and φ simply crosses zero. Then
D = 1 − max(φ, 0)² cannot pass 1, and needs no cut-off.
"""

import numpy as np

from gm97fem.physics.algebra import Array
from gm97fem.physics.flow_law import Firn
from gm97fem.physics.rheology import Rheology

_LAST = 0.02  # below this φ, where D is within 0.0004 of ice, b is taken as linear in φ
_LAST_BEFORE_STOP = 0.06  # the same for a b that jumps to zero: the last 0.0036 of D
_DEEPEST = 0.2  # within ice φ levels off at minus this, so that its ripples cannot reach the firn beside it
_KNOTS = np.linspace(0, 0.97, 1941)


def _looked_up(table: Array, phi: Array) -> Array:
    """As `np.interp`, without its search, since the knots are evenly spaced."""
    place = np.clip(phi / _KNOTS[1], 0, len(_KNOTS) - 1)
    below = np.fmin(place, len(_KNOTS) - 2).astype(np.intp)
    return table[below] + (place - below) * (table[below + 1] - table[below])


class PorousLaw:
    """A rheology's coefficients against φ.

    They are interpolated in a fine table, which closes the small jumps that some sets have: Newton's
    method would hop to and fro across those. If b vanishes short of ice, as Elmer/Ice's does at
    D = 0.99, φ counts from there.
    """

    def __init__(self, rheology: Rheology, ice_density: float) -> None:
        self.n, self._ice = rheology.n, ice_density
        dense = np.linspace(0.9, 1, 1001)
        moving = rheology.firn(dense[1:] - 1e-9, 1.0).weighted_b > 0
        self.densest = ice_density * float(dense[1:][moving].max(initial=0.9))
        self._last = _LAST if self.densest > 0.999 * ice_density else _LAST_BEFORE_STOP
        with np.errstate(over="ignore"):
            firn = rheology.firn(np.maximum(self.density(_KNOTS) / ice_density - 1e-12, 0.01), 1.0)
        self._log_a, self._log_b = (
            np.log(np.clip(np.nan_to_num(values + 0 * _KNOTS), 1e-200, 1e200))
            for values in (firn.a, firn.weighted_b)
        )

    def phi(self, density: Array) -> Array:
        """In ice any φ ≤ 0 would do. One clear of the kink at zero tells Newton's method that it is ice."""
        porosity = (self.densest - density) / self._ice
        return np.where(porosity > 1e-10, np.sqrt(np.abs(porosity)), -_LAST)

    def density(self, phi: Array) -> Array:
        return self.densest - self._ice * np.maximum(phi, 0) ** 2

    def _b_over_phi(self, phi: Array) -> Array:
        held = np.maximum(phi, self._last)
        return np.exp(_looked_up(self._log_b, held)) / held

    def firn(self, phi: Array, rate_factor: Array) -> Firn:
        a = np.exp(_looked_up(self._log_a, phi))
        return Firn(a, self._b_over_phi(phi) * np.maximum(phi, 0), rate_factor, self.n)

    def closing(self, phi: Array, rate_factor: Array) -> tuple[Firn, Array]:
        """φ falls at F p βbD/φ. Returns the firn to take that F from, and βbD/φ.

        Without shear, F vanishes with φ, which would hover at its kink for ever. So over the last
        0.04% of porosity F keeps its b, and φ goes through.
        """
        levelling = 1 + np.minimum(phi, 0) / _DEEPEST
        return self.firn(np.maximum(phi, self._last), rate_factor), self._b_over_phi(phi) * self.density(
            phi
        ) / self._ice * levelling
