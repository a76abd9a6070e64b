"""Close-off depth and age at any number of places, from steady columns on a grid of conditions."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from scipy.interpolate import NdBSpline, make_interp_spline

from gm97fem.column.climate import Climate
from gm97fem.column.laws import Law
from gm97fem.column.laws.softening import SOFTENING, Softening
from gm97fem.column.steady.parcel import solve_law
from gm97fem.errors import InputError
from gm97fem.physics.algebra import Array
from gm97fem.physics.constants import CLOSE_OFF_DENSITY, Constants

_DEEPEST = 2000.0  # m
_GENTLE = 1e-4  # 1/yr, about where strain begins to soften
_SPACINGS = (7.0, 0.6, 0.55)  # the widest between nodes, in the coordinates of `_stretched`
_LOW_RATES = (1e-4, 2.5e-4, 5e-4)


class Nodes(NamedTuple):
    """Each rises."""

    temperature: Array  # °C
    accumulation: Array  # kg/m²/yr
    strain_rate: Array  # 1/yr, the effective horizontal rate

    @classmethod
    def spanning(cls, temperature: Array, accumulation: Array, strain_rate: Array) -> "Nodes":
        """Enough for these conditions, and for the same without strain."""
        ranges = [np.array([each.min(), each.max()]) for each in (temperature, accumulation)]
        ranges.append(np.array([0.0, strain_rate.max()]))
        axes = []
        for (low, high), widest in zip(_stretched(*ranges), _SPACINGS, strict=True):
            count = 1 if high - low < 1e-6 else max(int(np.ceil((high - low) / widest)) + 1, 4)
            axes.append(np.linspace(low, high, count))
        return cls(axes[0], np.exp(axes[1]), _GENTLE * np.sinh(axes[2]))

    def with_low_rates(self) -> "Nodes":
        """Most of the softening comes below 1e-3 /yr, where the paper's grids have no node."""
        return self._replace(strain_rate=np.union1d(self.strain_rate, _LOW_RATES))


_ICE = Constants.ice_density
PAPER_GRIDS = {  # of Oraschewski and Grinsted (2022), whose accumulation is taken as metres of ice
    "greenland": Nodes(np.linspace(-29, -17, 7), _ICE * np.geomspace(0.075, 1, 7), np.linspace(0, 7e-3, 8)),
    "antarctica": Nodes(np.linspace(-60, -10, 6), _ICE * np.geomspace(0.005, 1, 9), np.linspace(0, 1e-2, 11)),
}


@dataclass(frozen=True)
class Columns:
    """What all the columns of a grid share. They are softened by strain, but not thinned by divergence."""

    law: Law
    surface_density: float = 315.0
    softening: Softening = SOFTENING
    constants: Constants = Constants()  # noqa: RUF009  (it is frozen)

    def close_off(self, temperature: float, accumulation: float, strain_rate: float) -> tuple[float, float]:
        """The depth and the age."""
        climate = Climate(float(temperature), float(accumulation), self.surface_density)
        profile = solve_law(
            climate, self.law, depth=_DEEPEST, stop_density=CLOSE_OFF_DENSITY, strain_rate=strain_rate,
            softening=self.softening, constants=self.constants,
        )  # fmt: skip
        if not (profile.z830 and profile.age830):
            raise InputError(
                f"law: {self.law.name} has no close-off between the surface and {_DEEPEST:g} m, at "
                f"{temperature:.4g} °C and {accumulation:.4g} kg/m²/yr. Choose another."
            )
        return profile.z830, profile.age830


@dataclass(frozen=True, eq=False)
class Lookup:
    nodes: Nodes
    values: Array  # [temperature, accumulation, strain rate, depth or age]

    @classmethod
    def build(cls, columns: Columns, nodes: Nodes) -> "Lookup":
        values = np.array([columns.close_off(*node) for node in product(*nodes)])
        return cls(nodes, values.reshape(*map(len, nodes), 2))

    def __call__(self, temperature: Any, accumulation: Any, strain_rate: Any) -> Array:
        """The depths and the ages, by cubic splines of their logarithms. It does not extrapolate."""
        places = np.broadcast_arrays(*_stretched(temperature, accumulation, strain_rate))
        weights, knots, degrees = np.log(self.values), [], []
        for axis, (nodes, place) in enumerate(zip(_stretched(*self.nodes), places, strict=True)):
            if not np.all((place >= nodes[0] - 1e-4) & (place <= nodes[-1] + 1e-4)):
                low, high = self.nodes[axis][[0, -1]]
                raise InputError(f"{Nodes._fields[axis]}: outside the lookup grid, {low:.4g} to {high:.4g}.")
            spline = make_interp_spline(nodes, weights, min(3, len(nodes) - 1), axis=axis)
            weights = np.moveaxis(spline.c, 0, axis)
            knots.append(spline.t if len(nodes) > 1 else nodes[0] + np.array([-1.0, 1.0]))
            degrees.append(spline.k)
        found = NdBSpline(tuple(knots), weights, tuple(degrees))(np.stack(places, axis=-1))
        return np.exp(np.moveaxis(found, -1, 0))

    def error(self, columns: Columns, places: Sequence[Sequence[float]] | Array) -> float:
        """The greatest relative difference from columns that are solved at these conditions."""
        solved = np.array([columns.close_off(*place) for place in places])
        return float(np.abs(self(*np.transpose(places)) / solved.T - 1).max())


def _stretched(temperature: Any, accumulation: Any, strain_rate: Any) -> tuple[Array, Array, Array]:
    """Coordinates in which the logarithms of depth and age are nearly straight."""
    return np.asarray(temperature, float), np.log(accumulation), np.arcsinh(np.divide(strain_rate, _GENTLE))
