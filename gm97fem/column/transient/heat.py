"""Heat conduction between layers: ρ c dT/dt = d/dz (k dT/dz), with k = 2.1 (ρ/ρ_ice)² W/(m K).

The layers move with the firn, so nothing is advected. The surface temperature is given, and no heat crosses
the base. A step is two implicit stages with one matrix (SDIRK2), so layers of any thinness are stable.
"""

from gm97fem.column.transient.layers import (
    MASS,
    PASSED,
    RESISTANCE,
    TEMPERATURE,
    TEMPERATURE_BEFORE,
    VOLUME,
)
from gm97fem.physics.algebra import Array
from gm97fem.physics.constants import YEAR

HEAT_CAPACITY = 2009.0  # J/(kg K)
ICE_CONDUCTIVITY = 2.1  # W/(m K)
_STAGE = 1 - 0.5**0.5  # of the step


def conduct(
    layers: Array, n: int, surface: tuple[float, float], step: float, bounds: tuple[float, float], ice: float
) -> None:
    """One step, in which the `surface` temperature goes linearly from its first value to its second.

    `bounds` are the extremes of all temperatures so far. The exact solution stays between them, and this
    one is limited to them, since any scheme of second order can overshoot after a jump.
    """
    # A half layer's resistance, in units in which a layer's heat capacity is its mass.
    scale = HEAT_CAPACITY * ice * ice / (2 * ICE_CONDUCTIVITY * YEAR * step * _STAGE)
    # From the base up, all that lies below a face acts as one capacity, holding some heat.
    capacity = heat = 0.0
    half = scale * layers[0, MASS] * layers[0, VOLUME] ** 3
    for i in range(n):
        upper = scale * layers[i + 1, MASS] * layers[i + 1, VOLUME] ** 3 if i + 1 < n else 0.0
        resistance, half = half + upper, upper
        capacity += layers[i, MASS]
        passed = 1 / (1 + capacity * resistance)
        layers[i, TEMPERATURE_BEFORE] = start = layers[i, TEMPERATURE]
        capacity, heat = capacity * passed, (heat + layers[i, MASS] * start) * passed
        layers[i, PASSED], layers[i, RESISTANCE] = passed, resistance
        layers[i, TEMPERATURE] = heat * resistance
    above = surface[0] + _STAGE * (surface[1] - surface[0])
    for i in range(n - 1, -1, -1):
        above = layers[i, TEMPERATURE] = layers[i, TEMPERATURE] + layers[i, PASSED] * above

    heat = 0.0
    for i in range(n):
        before = layers[i, TEMPERATURE_BEFORE]
        start = before + (1 - _STAGE) / _STAGE * (layers[i, TEMPERATURE] - before)
        heat = (heat + layers[i, MASS] * start) * layers[i, PASSED]
        layers[i, TEMPERATURE] = heat * layers[i, RESISTANCE]
    above = surface[1]
    for i in range(n - 1, -1, -1):
        above = layers[i, TEMPERATURE] + layers[i, PASSED] * above
        layers[i, TEMPERATURE] = min(max(above, bounds[0]), bounds[1])
