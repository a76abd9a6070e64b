"""The rate at which a parcel densifies: its law, the law's factors, and strain softening.

The steady and the transient column both call `densification`, as plain Python or compiled.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from gm97fem.column.climate import Climate, check_climate
from gm97fem.column.laws.law import STAGE_TWO, Law, State
from gm97fem.column.laws.softening import Softening, softened
from gm97fem.errors import InputError
from gm97fem.physics.constants import Constants

type Rate = Callable[[State, Any], float]  # a law's function, with its arguments gathered into one

_GRAIN_RADIUS = 1e-4  # m at the surface, where the law has no use for it


class Setup(NamedTuple):
    """The numbers that are the same for every parcel at all times."""

    temperature: float  # the site's means
    accumulation: float
    surface_density: float
    ice_density: float
    gravity: float
    surface_load: float
    stage_1: float  # factors on the rate
    stage_2: float
    softening_n: float  # 1 for none
    residual_strain_rate: float
    tuning_strain_rate: float  # 0 without the bias correction
    surface_grain: float  # r², m²
    grain_energy: float
    grain_limit: float  # r², m²


def build_setup(
    law: Law, climate: Climate, softening: Softening, surface_load: float, constants: Constants
) -> Setup:
    """Refuses what the law cannot do."""
    check_climate(climate, constants.ice_density)
    law.cautions(climate)
    if not 0 < constants.gravity < math.inf:
        raise InputError(f"gravity: must be positive, not {constants.gravity:g}.")
    if not 0 <= surface_load < math.inf:
        raise InputError(f"surface_load: must be 0 or more, not {surface_load:g} kPa.")
    if surface_load and not law.feels_load:
        raise InputError(f"surface_load: {law.name} knows the weight of snowfall only. Choose another law.")
    if softening.bias_correction and law.feels_strain:
        raise InputError(f"bias_correction: {law.name} softens under strain by itself, and has none.")
    if not (1 <= softening.n <= 10 and softening.residual_strain_rate >= 0 <= softening.tuning_strain_rate):
        raise InputError("softening: its exponent must be from 1 to 10, and its strain rates 0 or more.")
    values = law.parameters
    numbers = (
        *(climate.temperature, climate.accumulation, climate.surface_density),
        *(constants.ice_density, constants.gravity, surface_load),
        *(values["enhancement"] * values[stage] for stage in ("stage_1", "stage_2")),
        1.0 if law.feels_strain else softening.n,
        softening.residual_strain_rate,
        softening.tuning_strain_rate * softening.bias_correction,
        *(values.get("grain_radius", _GRAIN_RADIUS) ** 2, law.grain_energy, law.grain_limit**2),
    )
    return Setup(*map(float, numbers))


def densification(
    rate: Rate,
    arguments: Any,
    setup: Setup,
    density: float,
    temperature: float,
    mass: float,
    mass_550: float,
    age: float,
    grain: float,
    strain: float,
    divergence: float,
) -> float:
    """dρ/dt in kg/m³/yr, under `mass` kg/m² of firn. Ice does not densify, whatever the law."""
    if density >= setup.ice_density:
        return 0.0
    weight = setup.gravity / 1000
    state = State(
        density,
        temperature,
        mass / age,
        setup.surface_load + weight * mass,
        setup.surface_load + weight * mass_550,
        age,
        grain,
        setup.temperature,
        setup.accumulation,
        setup.surface_density,
        setup.ice_density,
        setup.gravity,
        strain,
        divergence,
    )
    if density < STAGE_TWO:
        return setup.stage_1 * rate(state, arguments)
    plain = setup.stage_2 * rate(state, arguments)
    if setup.softening_n == 1 or strain == setup.tuning_strain_rate:
        return plain
    return softened(
        plain, density, strain, setup.softening_n, setup.residual_strain_rate, setup.tuning_strain_rate
    )
