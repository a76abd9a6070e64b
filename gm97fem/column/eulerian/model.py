"""The model's parameters, their scales, and a solution's fields.

Depth is in units of 100 m, stress in the weight of 100 m of ice, velocity in the accumulation scale b₀,
time in 100 m / b₀, and the squared grain radius in what grows in that time.
"""

import math
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from gm97fem import units
from gm97fem.errors import InputError
from gm97fem.physics.algebra import Array
from gm97fem.physics.constants import CLOSE_OFF_DENSITY, ZERO_CELSIUS

# The authors' own constants, which their numbers need. The column law `grain-size` takes the project's.
_ICE_DENSITY, _GRAVITY, _GAS_CONSTANT, _YEAR = 918.0, 9.81, 8.31, 365 * 86400.0
_SATURATED_GRAIN = 1e-4  # m², the squared radius at which growth ends
_MATCHED_STRESS = 0.25  # at which every stress exponent compacts alike

DEPTH_SCALE = 100.0  # m
CLOSE_OFF_POROSITY = 1 - CLOSE_OFF_DENSITY / _ICE_DENSITY


@dataclass(frozen=True)
class GrainModel:
    alpha: float  # the compaction number for n = 1; the greater, the slower
    delta: float  # the grain scale over the saturated grain; 0 for growth without end
    surface_grain: float  # q_s, a squared radius
    beta: float = 1.0  # the accumulation
    surface_porosity: float = 0.5
    n: float = 1.0  # the exponent of stress
    m: float = 1.0  # the exponent of porosity
    inflow: float = 1.0  # the snowfall over what the base lets out: above 1 the surface rises
    grains_grow: bool = True

    def __post_init__(self) -> None:
        for name in (each.name for each in fields(self)):
            value, may_vanish = getattr(self, name), name in ("delta", "surface_grain", "grains_grow")
            if not (math.isfinite(value) and (value > 0 or (may_vanish and value == 0))):
                raise InputError(f"{name}: must be {'0 or more' if may_vanish else 'above 0'}, not {value}.")
        if self.surface_porosity >= 1:
            raise InputError(f"surface_porosity: must be below 1, not {self.surface_porosity:g}.")
        if min(self.n, self.m) < 1:
            raise InputError(f"n, m: must be 1 or more, not {self.n:g} and {self.m:g}.")
        if self.surface_grain == 0 and not self.grains_grow:
            raise InputError("surface_grain: grains that do not grow need a size.")

    @classmethod
    def in_climate(
        cls, ice_per_year: float = 0.1, temperature: float = -20.0, radius: float = 5e-4, **others: Any
    ) -> "GrainModel":
        """From b₀ in m of ice a year, a temperature in °C, and the surface grain's radius in m."""
        if not ice_per_year > 0:
            raise InputError(f"ice_per_year: must be above 0, not {ice_per_year:g}.")
        if not 0 <= radius < math.sqrt(_SATURATED_GRAIN):
            raise InputError(f"radius: {radius:g} m is not between 0 and the saturated grain's 0.01 m.")
        if (celsius := units.TEMPERATURE.parse(temperature, "temperature")) > 0:
            raise InputError(f"temperature: firn cannot be at {celsius:g} °C.")
        energy = _GAS_CONSTANT * (celsius + ZERO_CELSIUS)
        time = DEPTH_SCALE / ice_per_year * _YEAR
        grain = 1.3e-7 * time * math.exp(-42000 / energy)
        creep = 9.2e-9 * time * _ICE_DENSITY * _GRAVITY * DEPTH_SCALE * math.exp(-60000 / energy)
        return cls(grain / creep, grain / _SATURATED_GRAIN, radius**2 / grain, **others)

    def steady(self, depth: float = 1.0) -> "GrainProfile":
        """The steady equations' solution, down to `depth`."""
        from gm97fem.column.eulerian.steady import steady_profile

        return steady_profile(self, depth)

    def evolve(
        self, duration: float | None = None, *, spacing: float = 0.01, start: "GrainProfile | None" = None
    ) -> "GrainProfile":
        """The full model after a time, or else once it is steady. It begins as `start`, if given."""
        from gm97fem.column.eulerian.transient import evolve

        return evolve(self, duration, spacing=spacing, start=start)

    @property
    def surface_velocity(self) -> float:
        return self.inflow * self.beta / (1 - self.surface_porosity)

    def compaction(self, stress: Any, porosity: Any, grain: Any) -> Any:
        """c = sⁿ φᵐ / (α 4¹⁻ⁿ q). Where q = 0, at the surface, s/q tends to the mass flux."""
        sized = grain > 0
        ratio = np.where(sized, stress / np.where(sized, grain, 1.0), self.inflow * self.beta)
        pores = np.sign(porosity) * np.abs(porosity) ** self.m  # a solver's overshoot returns to 0
        return ratio * np.abs(stress / _MATCHED_STRESS) ** (self.n - 1) * pores / self.alpha

    def growth(self, grain: Any) -> Any:
        return self.grains_grow * (1 - self.delta * grain)


@dataclass(frozen=True, eq=False)
class GrainProfile:
    """Non-dimensional fields from the surface down. `z830` and `age830` are None above close-off."""

    depth: Array
    porosity: Array
    stress: Array
    velocity: Array  # downward, relative to the surface
    grain: Array
    age: Array
    z830: float | None
    age830: float | None
    time: float = math.inf

    @property
    def inflection(self) -> float:
        """The depth at which porosity falls fastest."""
        return float(self.depth[np.argmin(np.gradient(self.porosity, self.depth))])
