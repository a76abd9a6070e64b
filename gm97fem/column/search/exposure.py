"""From one column of a sliding law, its columns at every other factor and surface density.

The law is dρ/dt = C f(ρ) g, where g holds the load, the grain and the temperature. So ∫dρ/f = C ∫g dt.
A parcel's *exposure* ∫g dt depends on the mass above it, but on the densities only through the conduction
of heat. It is read from one column that was really run, and is exact for any other at a steady temperature.
"""

from dataclasses import dataclass

import numpy as np
from scipy.integrate import cumulative_trapezoid

from gm97fem.column.laws import Law, State
from gm97fem.physics.algebra import Array
from gm97fem.physics.constants import Constants

_LIGHTEST, _NEAREST = 200.0, 1e-3  # kg/m³: the first density of the table, and its last below the stop
_SPENT = 2.0  # kg/m³ from the stop, where density no longer tells exposure well


@dataclass(frozen=True, eq=False)
class Response:
    """∫dρ/f against ρ, up to the density at which sliding stops."""

    density: Array
    integral: Array

    @classmethod
    def of(cls, law: Law, constants: Constants) -> "Response":
        unit = law.with_parameters(factor=1.0)
        parcel = State(0, -30, 1, 1, 0, 1, 1e-6, -30, 1, _LIGHTEST, constants.ice_density, constants.gravity)
        sliding, stopped = _LIGHTEST, constants.ice_density
        while stopped - sliding > 1e-10:
            middle = (sliding + stopped) / 2
            sliding, stopped = (
                (middle, stopped) if unit(parcel._replace(density=middle)) else (sliding, middle)
            )
        density = sliding - np.union1d(
            np.geomspace(_NEAREST, 50, 1500), np.arange(50, sliding - _LIGHTEST, 0.1)
        )
        density = density[::-1]
        rates = np.array([unit(parcel._replace(density=each)) for each in density.tolist()])
        return cls(density, cumulative_trapezoid(1 / rates, density, initial=0))

    def exposure(self, density: Array, factor: float, surface_density: float, weak: Array | None) -> Array:
        """Of each parcel in a column. Those that have stopped go on as in `weak`, a slower column's."""
        start = np.interp(surface_density, self.density, self.integral)
        exposure: Array = (np.interp(density, self.density, self.integral) - start) / factor
        if weak is not None and (spent := density > self.density[-1] - _SPENT).any():
            last = max(int(np.argmax(spent)) - 1, 1)
            exposure[last:] = weak[last:] * exposure[last] / weak[last]
        return exposure

    def densities(self, exposure: Array, factors: Array, surface_density: float) -> Array:
        """By [factor, parcel]."""
        start = np.interp(surface_density, self.density, self.integral)
        return np.interp(start + np.outer(factors, exposure), self.integral, self.density)
