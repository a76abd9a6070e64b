"""The flow law in terms of φ = √(1 − D), the variable in which firn passes smoothly into ice.

Near ice b falls like φ, so the rate at which φ falls stays finite and φ simply crosses zero. Then
D = 1 − max(φ, 0)² cannot pass 1, and needs no cut-off.
"""

import numpy as np

from gm97fem.physics.algebra import Array
from gm97fem.physics.flow_law import Firn
from gm97fem.physics.rheology import Rheology

_LAST = 0.02  # over this last stretch of φ before the firn stops compacting, b is taken as linear in φ
_KNOTS = np.linspace(0, 0.98, 1961)


def root_porosity(relative_density: Array) -> Array:
    return np.sqrt(np.maximum(1 - relative_density, 0))


def relative_density(phi: Array) -> Array:
    return 1 - np.maximum(phi, 0) ** 2


class PorousLaw:
    """A rheology's coefficients against φ.

    They are interpolated in a fine table, which closes the small jumps that some sets have. Newton's
    method would hop to and fro across those.
    """

    def __init__(self, rheology: Rheology) -> None:
        self.n = rheology.n
        with np.errstate(over="ignore"):
            firn = rheology.firn(relative_density(_KNOTS), 1.0)
        a, b = (
            np.clip(np.nan_to_num(values + 0 * _KNOTS), 1e-200, 1e200) for values in (firn.a, firn.weighted_b)
        )
        self._stop = _KNOTS[b <= 1e-200].max()
        self._log_a, self._log_b = np.log(a), np.log(b)

    def firn(self, phi: Array, rate_factor: Array) -> tuple[Firn, Array]:
        """The law, and βbD/φ: with it, φ falls at F p βbD/φ."""
        held = np.maximum(phi, self._stop + _LAST)
        b = np.exp(np.interp(held, _KNOTS, self._log_b))
        fading = np.clip((phi - self._stop) / _LAST, 0, 1)
        closing = b * relative_density(phi) / held * (fading if self._stop else 1)
        return Firn(np.exp(np.interp(phi, _KNOTS, self._log_a)), b * fading, rate_factor, self.n), closing
