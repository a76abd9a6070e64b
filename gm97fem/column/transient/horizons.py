"""What is read off the layers at each step: horizons, air content, and the depths of markers."""

import math

from gm97fem.column.laws.law import STAGE_TWO
from gm97fem.column.transient.layers import AGE, DENSITY, MASS, VOLUME
from gm97fem.physics.algebra import Array


def horizon(layers: Array, n: int, density: float) -> tuple[float, float, float]:
    """The depth, mass above and age at which the firn first has a density. NaN if that is below the base."""
    depth = mass = 0.0
    i = n - 1
    while i >= 0 and layers[i, DENSITY] < density:
        depth += layers[i, MASS] * layers[i, VOLUME]
        mass += layers[i, MASS]
        i -= 1
    if i < 0:
        return math.nan, math.nan, math.nan
    if i == n - 1:
        return 0.0, 0.0, 0.0
    upper, lower = layers[i + 1, MASS] / 2, layers[i, MASS] / 2
    lacking = density - layers[i + 1, DENSITY]
    share = lacking / (layers[i, DENSITY] - layers[i + 1, DENSITY])
    if density == STAGE_TWO and i + 2 < n and layers[i + 1, DENSITY] > layers[i + 2, DENSITY]:
        # Most laws slow down here, so a chord would lie too deep. The first stage's slope does not.
        slope = (layers[i + 1, DENSITY] - layers[i + 2, DENSITY]) / (upper + layers[i + 2, MASS] / 2)
        share = min(share, lacking / (slope * (upper + lower)))
    above, below = upper * layers[i + 1, VOLUME], lower * layers[i, VOLUME]
    return (
        depth - above + share * (above + below),
        mass - upper + share * (upper + lower),
        layers[i + 1, AGE] + share * (layers[i, AGE] - layers[i + 1, AGE]),
    )


def air_content(layers: Array, n: int, ice_density: float) -> float:
    air, solid = 0.0, 1 / ice_density
    for i in range(n):
        air += layers[i, MASS] * (layers[i, VOLUME] - solid)
    return air


def depth_under(layers: Array, n: int, mass: float) -> float:
    """The depth with `mass` above it. NaN if that has left the column, at either end."""
    depth = 0.0
    for i in range(n - 1, -1, -1):
        if 0 <= mass <= layers[i, MASS]:
            return depth + mass * layers[i, VOLUME]
        depth += layers[i, MASS] * layers[i, VOLUME]
        mass -= layers[i, MASS]
    return math.nan
