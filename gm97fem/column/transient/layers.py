"""The layers as one array, and what changes their number. Row 0 is the base, and row n − 1 the surface."""

from gm97fem.physics.algebra import Array

# The columns. VOLUME is 1/ρ, TEMPERATURE_BEFORE that of one step ago, and RATE the last dρ/dt.
MASS, DENSITY, VOLUME, TEMPERATURE, TEMPERATURE_BEFORE, GRAIN, AGE, RATE, PASSED, RESISTANCE = range(10)
WIDTH = 10  # the last two are the working space of `heat`


def _move(layers: Array, source: int, target: int) -> None:
    for column in range(PASSED):
        layers[target, column] = layers[source, column]


def merge(layers: Array, n: int, total: float, grading: float, finest: float) -> int:
    """Join neighbours that together weigh less than `grading` times the mass above them, or `finest`.

    Mass, thickness and heat are kept. So the number of layers grows only with the logarithm of the depth.
    """
    kept, above = 0, total - layers[0, MASS]
    for i in range(1, n):
        above -= layers[i, MASS]
        mass = layers[kept, MASS] + layers[i, MASS]
        if mass <= max(grading * above, finest):
            share = layers[i, MASS] / mass
            for column in range(VOLUME, PASSED):
                layers[kept, column] += share * (layers[i, column] - layers[kept, column])
            if layers[kept, DENSITY] != layers[i, DENSITY]:  # ice stays ice, to the last digit
                layers[kept, DENSITY] = 1 / layers[kept, VOLUME]
            layers[kept, MASS] = mass
        else:
            kept += 1
            if kept < i:
                _move(layers, i, kept)
    return kept + 1


def sublimate(layers: Array, n: int, mass: float) -> tuple[int, float]:
    """Take mass from the top. Returns the layers left, and the thickness lost."""
    lost = 0.0
    while n > 0 and mass > 0:
        taken = min(mass, layers[n - 1, MASS])
        lost += taken * layers[n - 1, VOLUME]
        layers[n - 1, MASS] -= taken
        mass -= taken
        if layers[n - 1, MASS] <= 0:
            n -= 1
    return n, lost


def _lowered(layers: Array, column: int, mass: float) -> float:
    """The value `mass` below the centre of the lowest layer, on the line through the lowest two."""
    slope = 2 * (layers[0, column] - layers[1, column]) / (layers[0, MASS] + layers[1, MASS])
    return layers[0, column] + slope * mass


def base_volume(layers: Array, ice_density: float) -> float:
    """1/ρ at the very base."""
    return max(_lowered(layers, VOLUME, layers[0, MASS] / 2), 1 / ice_density)


def drop(layers: Array, n: int, mass: float) -> int:
    """Take mass from the base. What is left of a layer gets the values at its new centre."""
    while n > 2 and mass >= layers[0, MASS]:
        mass -= layers[0, MASS]
        n -= 1
        for i in range(n):
            _move(layers, i + 1, i)
    if layers[0, DENSITY] != layers[1, DENSITY]:
        layers[0, VOLUME] = _lowered(layers, VOLUME, -mass / 2)
        layers[0, DENSITY] = 1 / layers[0, VOLUME]
    layers[0, AGE] = _lowered(layers, AGE, -mass / 2)
    layers[0, GRAIN] = _lowered(layers, GRAIN, -mass / 2)
    layers[0, MASS] -= mass
    return n


def thin(layers: Array, n: int, factor: float) -> tuple[float, float]:
    """Scale every layer's mass at its own density. Returns the mass and the thickness lost."""
    mass = thickness = 0.0
    for i in range(n):
        mass += layers[i, MASS]
        thickness += layers[i, MASS] * layers[i, VOLUME]
        layers[i, MASS] *= factor
    return mass * (1 - factor), thickness * (1 - factor)
