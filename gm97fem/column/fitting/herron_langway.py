"""The steady density profile of Herron and Langway (1980), against which a fit is judged."""

import numpy as np

from gm97fem.column.climate import Climate
from gm97fem.physics.algebra import Array
from gm97fem.physics.constants import GAS_CONSTANT, WATER_DENSITY, ZERO_CELSIUS

_STAGE_TWO = 550.0  # kg/m³


def steady_density(climate: Climate, depth: Array, ice_density: float) -> Array:
    """In kg/m³. In each stage ln(ρ/(ρ_ice − ρ)) is linear in depth."""
    if climate.surface_density >= ice_density:
        return np.full(len(depth), ice_density)
    energy = GAS_CONSTANT * (climate.temperature + ZERO_CELSIUS)
    water = climate.accumulation / WATER_DENSITY  # m/yr
    upper = 11 * np.exp(-10160 / energy) * ice_density / WATER_DENSITY  # 1/m
    lower = 575 * np.exp(-21400 / energy) / np.sqrt(water) * ice_density / WATER_DENSITY
    surface, change = (np.log(rho / (ice_density - rho)) for rho in (climate.surface_density, _STAGE_TWO))
    above = np.minimum(depth, max(change - surface, 0.0) / upper)
    return ice_density / (1 + np.exp(-surface - upper * above - lower * (depth - above)))
