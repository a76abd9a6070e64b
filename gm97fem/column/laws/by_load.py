"""Laws that are driven by the load. Their constants are in SI units, as published."""

import math
from dataclasses import replace

from gm97fem.column.climate import Climate
from gm97fem.column.laws.by_accumulation import (
    ARTHERN_STEADY,
    HERRON_LANGWAY,
    herron_langway,
    second_stage_constant,
)
from gm97fem.column.laws.law import FACTORS, STAGE_TWO, Law, State, activation
from gm97fem.physics.constants import WATER_DENSITY, YEAR

KPA_YEAR = 1000 * YEAR  # Pa s


def herron_langway_stress(s: State) -> float:
    """Herron and Langway's second stage in terms of the load, as in Oraschewski and Grinsted (2022)."""
    start = max(STAGE_TWO, s.surface_density)
    if s.density < start + 1:  # the stress form is 0/0 where it starts
        return herron_langway(s)
    water = max(s.load - s.load_550, 0.0) * 1000 / (s.gravity * WATER_DENSITY)  # m
    pores = s.ice_density - s.density
    return (
        second_stage_constant(s.temperature) ** 2 * water * pores / math.log((s.ice_density - start) / pores)
    )


def _lattice_creep(s: State) -> float:
    """Nabarro–Herring creep, less its coefficient."""
    drive = s.load * KPA_YEAR * (s.ice_density - s.density)
    return activation(60000, s.temperature) * drive / s.grain_radius_squared


def arthern_transient(s: State) -> float:
    """Arthern and others (2010), appendix."""
    return (9.2e-9 if s.density < STAGE_TWO else 3.7e-9) * _lattice_creep(s)


def grain_size(s: State) -> float:
    """Kingslake and others (2022)."""
    return 9.2e-9 * _lattice_creep(s) * s.density / s.ice_density


def crocus(s: State) -> float:
    """Vionnet and others (2012) for dry snow, with the 358 kg/m³ of van Kampenhout and others (2017)."""
    viscosity = 4 * 7.62237e6 * s.density / 358 * math.exp(0.023 * s.density - 0.1 * s.temperature)
    return s.density * s.load * KPA_YEAR / viscosity


def usp50_prefactor(density: float) -> float:
    """K(ρ) of Stevens and others (2023), in kg² m⁻⁴ s⁻²."""
    return 9.52e-7 / (1 + math.exp(-0.0411 * (density - 515.6))) + 2.82e-7


def usp50(s: State) -> float:
    """Stevens and others (2023), with the factor 1/2 that their printed rate lacks."""
    load_over_age = 1000 * s.load / s.age if s.age else s.gravity * s.accumulation  # Pa/yr
    fluidity = (s.ice_density - s.density) * activation(60000, s.temperature) / usp50_prefactor(s.density)
    return s.density * load_over_age * fluidity / 2


def _uncalibrated(law: Law, _: Climate) -> list[str]:
    if law.changed.keys() & set(FACTORS):
        return []
    return [f"{law.name} was made to study mechanisms, and is fitted to no core."]


HERRON_LANGWAY_STRESS = replace(HERRON_LANGWAY, name="herron-langway-stress", rate=herron_langway_stress)
ARTHERN_TRANSIENT = replace(
    ARTHERN_STEADY, name="arthern-transient", rate=arthern_transient, feels_load=True, grain_radius=1e-4
)
GRAIN_SIZE = Law(
    "grain-size",
    grain_size,
    check=_uncalibrated,
    feels_load=True,
    grain_radius=5e-4,
    grain_energy=42000,
    grain_limit=1e-2,
)
CROCUS = Law(
    "crocus",
    crocus,
    densities=(0, STAGE_TWO),
    basis="was made for seasonal snow, and is far too slow in deep firn",
    feels_load=True,
)
USP50 = Law(
    "usp50",
    usp50,
    (-52, -50),
    (50, 100),
    basis="was fitted at one site near the South Pole, and each 0.2 K moves its close-off by 3%",
)
