"""Heat conduction between layers: ρ c dT/dt = d/dz (k dT/dz), with k = 2.1 (ρ/ρ_ice)² W/(m K).

The layers move with the firn, so nothing is advected. The surface temperature is given, and no heat crosses
the base. Steps are implicit and of second order (BDF2), so layers of any thinness are stable.
"""

from gm97fem.column.transient.layers import MASS, TEMPERATURE, TEMPERATURE_BEFORE, VOLUME, WORK_1, WORK_2
from gm97fem.physics.algebra import Array
from gm97fem.physics.constants import YEAR

HEAT_CAPACITY = 2009.0  # J/(kg K)
ICE_CONDUCTIVITY = 2.1  # W/(m K)


def conduct(
    layers: Array, n: int, surface: float, step: float, ratio: float, bounds: tuple[float, float], ice: float
) -> None:
    """One step, `ratio` times as long as the last.

    `bounds` are the extremes of all temperatures so far. The exact solution stays between them, and so
    does this one, though BDF2 alone would overshoot after a jump.
    """
    memory = ratio * ratio / (1 + 2 * ratio)
    # A half layer's resistance, in units in which a layer's heat capacity is its mass.
    scale = HEAT_CAPACITY * ice * ice / (2 * ICE_CONDUCTIVITY * YEAR * step * (1 + ratio) / (1 + 2 * ratio))
    # From the base up, all that lies below a face acts as one capacity, holding some heat.
    capacity = heat = 0.0
    half = scale * layers[0, MASS] * layers[0, VOLUME] ** 3
    for i in range(n):
        now = layers[i, TEMPERATURE]
        start = min(max(now + memory * (now - layers[i, TEMPERATURE_BEFORE]), bounds[0]), bounds[1])
        layers[i, TEMPERATURE_BEFORE] = now
        upper = scale * layers[i + 1, MASS] * layers[i + 1, VOLUME] ** 3 if i + 1 < n else 0.0
        resistance, half = half + upper, upper
        capacity += layers[i, MASS]
        passed = 1 / (1 + capacity * resistance)
        capacity, heat = capacity * passed, (heat + layers[i, MASS] * start) * passed
        layers[i, WORK_1], layers[i, WORK_2] = passed, heat * resistance
    for i in range(n - 1, -1, -1):
        surface = layers[i, WORK_2] + layers[i, WORK_1] * surface
        layers[i, TEMPERATURE] = surface
