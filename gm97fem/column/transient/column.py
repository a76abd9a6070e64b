"""A column of layers, started from a steady profile and stepped through any climate.

For 35 years at 48 steps a year::

    column = LayeredColumn(climate, find_law("gsfc"), depth=30)
    series = column.advance(forcing.steps(np.linspace(1980, 2015, 35 * 48 + 1)))
    column.depth, column.density, column.age
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from gm97fem.column.climate import Climate
from gm97fem.column.laws import Law
from gm97fem.column.laws.densification import build_setup
from gm97fem.column.laws.softening import SOFTENING, Softening
from gm97fem.column.steady.parcel import LawProfile, solve_law
from gm97fem.column.transient import layers as at
from gm97fem.column.transient import stepping
from gm97fem.errors import InputError, SolveError
from gm97fem.physics.algebra import Array
from gm97fem.physics.constants import Constants

_CONSTANTS = Constants()
_DEEPEST, _WITHOUT_CLOSE_OFF = 2000.0, 150.0  # m
_NEARLY_ICE = 0.05  # kg/m³ from it
_NONE = np.empty(0)


@dataclass(frozen=True)
class Resolution:
    """Layers are merged as they sink, while they stay within these limits."""

    grading: float = 0.04  # a layer's mass over the mass above it
    finest: float = 0.04  # m of new snow: any layer may weigh this much

    def refined(self, factor: float) -> "Resolution":
        return Resolution(self.grading / factor, self.finest / factor)


RESOLUTION = Resolution()


class LayeredColumn:
    """It starts as the steady column of `climate`, which also gives the law its long-term means.

    Without a `depth` it reaches down to ice, and to `reaching` at least. `strain_rate` (effective) and
    `divergence` are those of the start. Without `heat`, every layer takes the surface's temperature at once.
    The arrays that describe it run from the surface down, one value for each layer.
    """

    def __init__(
        self,
        climate: Climate,
        law: Law,
        *,
        depth: float | None = None,
        strain_rate: float = 0.0,
        divergence: float = 0.0,
        softening: Softening = SOFTENING,
        surface_load: float = 0.0,
        constants: Constants = _CONSTANTS,
        heat: bool = True,
        resolution: Resolution = RESOLUTION,
        reaching: float = 0.0,
    ) -> None:
        if not (0 < resolution.grading <= 0.5 and 0 < resolution.finest < math.inf):
            raise InputError(f"refinement: layers cannot be made to {resolution}.")
        self.law, self.climate = law, climate
        self.setup = build_setup(law, climate, softening, surface_load, constants)
        given: dict[str, Any] = {"strain_rate": strain_rate, "divergence": divergence, "softening": softening}
        given |= {"surface_load": surface_load, "constants": constants}
        depth = depth or max(_natural_depth(climate, law, given), reaching)
        self.steady = solve_law(climate, law, depth=depth, **given)
        total = float(self.steady.mass[-1])
        finest = min(resolution.finest * climate.surface_density, total / 20)
        self._layers = _layers_of(self.steady, climate.temperature, resolution.grading, finest)
        self._ledger = ledger = np.zeros(stepping.LEDGER)
        ledger[stepping.COUNT] = len(self._layers)
        ledger[[stepping.SURFACE, stepping.COLDEST, stepping.WARMEST]] = climate.temperature
        ledger[stepping.START_MASS :] = (
            *(total, climate.accumulation - divergence * total),
            *(resolution.grading, finest, heat),
        )
        self._rate: Any = None
        self._make_room()

    def _make_room(self) -> None:
        self._layers = np.vstack([self._layers, np.zeros_like(self._layers)])

    def advance(self, steps: Array, record: bool = True, markers: Array = _NONE) -> Array:
        """Take the steps of `Forcing.steps`.

        With `record`, it returns a row for the start and one for each step: the quantities named in
        `stepping.SERIES`, then each marker's depth, then its mass. A horizon below the base is NaN.
        `markers` are the masses above points that sink with the firn, and are updated in place.
        """
        from gm97fem.column.transient.compiling import compiled_advance, compiled_rate

        steps = np.ascontiguousarray(steps, dtype=float)
        if steps.ndim != 2 or steps.shape[1] != 6 or not np.isfinite(steps).all() or (steps[:, 0] <= 0).any():
            raise InputError("forcing: the steps must be finite, and go forward in time.")
        self._rate = self._rate or compiled_rate(self.law)
        arguments = np.array(self.law.arguments, dtype=float).ravel()
        series = np.empty((record * (len(steps) + 1), len(stepping.SERIES) + 2 * len(markers)))
        done, status = 0, stepping.FULL
        while status == stepping.FULL:
            status, taken = compiled_advance()(
                self._rate,
                arguments,
                self.setup,
                self._layers,
                self._ledger,
                steps[done:],
                series[done:],
                markers,
            )
            done += taken
            if status == stepping.FULL:
                self._make_room()
        if status == stepping.NO_RATE:
            raise SolveError(
                f"{self.law.name} gives a rate that is negative, not finite or too erratic to follow, in a "
                f"step with the surface at {steps[done, 1]:.4g} °C and {steps[done, 2]:.4g} kg/m²/yr of "
                "snow. Check the law's parameters and the strain rates."
            )
        if status == stepping.EMPTY:
            raise SolveError(
                f"A step with {steps[done, 2]:.4g} kg/m²/yr of snow leaves nothing of the column's layers. "
                "Give a greater depth, or more steps a year."
            )
        return series

    def stop_merging(self) -> None:
        """From now on every step's snow stays a layer, as markers need."""
        self._ledger[stepping.GRADING] = 0

    def set_density(self, depth: Array, density: Array) -> None:
        """Give the layers a measured profile, as far as it reaches. They keep their mass and age."""
        order = np.argsort(depth, kind="stable")
        z, rho = np.append(0, depth[order]), np.append(density[order[0]], density[order])
        fine = np.union1d(z, np.linspace(0, z[-1], 20_000))  # so that depth is as good as linear in mass
        z, rho = fine, np.interp(fine, z, rho)
        mass = np.append(0, np.cumsum(np.diff(z) * (rho[1:] + rho[:-1]) / 2))
        faces = np.append(0, self.mass.cumsum())
        faces = faces[faces <= mass[-1]]
        found = np.minimum(np.diff(faces) / np.diff(np.interp(faces, mass, z)), self.setup.ice_density)
        self._column(at.DENSITY)[: len(found)] = found
        self._column(at.VOLUME)[: len(found)] = 1 / found

    def _column(self, index: int) -> Array:
        return self._layers[: int(self._ledger[stepping.COUNT]), index][::-1]

    @property
    def mass(self) -> Array:
        """Of each layer, in kg/m²."""
        return self._column(at.MASS).copy()

    @property
    def density(self) -> Array:
        return self._column(at.DENSITY).copy()

    @property
    def temperature(self) -> Array:
        return self._column(at.TEMPERATURE).copy()

    @property
    def age(self) -> Array:
        return self._column(at.AGE).copy()

    @property
    def grain_radius(self) -> Array:
        return np.sqrt(self._column(at.GRAIN))

    @property
    def rate(self) -> Array:
        """dρ/dt in the last step."""
        return np.where(self.density < self.setup.ice_density, self._column(at.RATE), 0.0)

    @property
    def thickness(self) -> Array:
        return self._column(at.MASS) * self._column(at.VOLUME)

    @property
    def depth(self) -> Array:
        """Of each layer's centre."""
        thickness = self.thickness
        return thickness.cumsum() - thickness / 2

    @property
    def mass_error(self) -> float:
        """What the layers' mass differs by from the budget, over the mass at the start."""
        start, added, dropped, thinned = self._ledger[
            [stepping.START_MASS, stepping.ADDED, stepping.DROPPED, stepping.THINNED]
        ]
        return float(abs(self.mass.sum() - (start + added - dropped - thinned)) / start)


def _natural_depth(climate: Climate, law: Law, given: dict[str, Any]) -> float:
    """Where the firn is as good as ice, or where stretching has left little of the snowfall."""
    stop = given["constants"].ice_density - _NEARLY_ICE
    profile = solve_law(climate, law, depth=_DEEPEST, stop_density=stop, or_less=True, **given)
    flux = -profile.velocity * profile.density
    depth = float(profile.depth[flux > 0.02 * climate.accumulation][-1])
    return min(depth, _WITHOUT_CLOSE_OFF) if profile.z830 is None else max(depth, 10.0)


def _layers_of(profile: LawProfile, temperature: float, grading: float, finest: float) -> Array:
    """Layers of the size that merging leaves on average."""
    total, even = profile.mass[-1], finest / grading  # down to this mass they are all alike
    span = total / even if total < even else 1 + math.log(total / even)
    along = np.linspace(0, span, math.ceil(span / (0.7 * grading)) + 1)
    faces = even * np.where(along < 1, along, np.exp(along - 1))
    faces[-1] = total
    centres = (faces[1:] + faces[:-1]) / 2
    layers = np.zeros((len(centres), at.WIDTH))
    layers[:, at.MASS] = np.diff(faces)
    layers[:, [at.TEMPERATURE, at.TEMPERATURE_BEFORE]] = temperature
    values = {at.DENSITY: profile.density, at.GRAIN: profile.grain_radius**2, at.AGE: profile.age}
    for column, each in (values | {at.RATE: profile.rate}).items():
        layers[:, column] = np.interp(centres, profile.mass, each)
    layers[:, at.VOLUME] = 1 / layers[:, at.DENSITY]
    return layers[::-1]
