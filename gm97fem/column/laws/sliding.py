"""Grain-boundary sliding (Alley, 1987) in the four variants of Schultz and others (2022)."""

import math

from gm97fem.column.climate import Climate
from gm97fem.column.laws.by_load import KPA_YEAR
from gm97fem.column.laws.law import STAGE_TWO, Law, State, activation
from gm97fem.physics.constants import ZERO_CELSIUS

NAME = "grain-boundary-sliding"
# The factors that Schultz and others search, by variant: K s²/kg for 1 and 2, K s m²/kg for 3 and 4.
FACTOR_RANGES = {1: (1e-9, 2.5e-4), 2: (1e-9, 2.5e-4), 3: (2.5e-21, 5e-15), 4: (2.5e-21, 5e-15)}
_LATER_STOP = 1 + 0.5 / 6  # sliding ends at 596 kg/m³ instead of 550


def _sliding(s: State, stop: float) -> float:
    d = s.density / s.ice_density
    resistance = d * d * d * (s.temperature + ZERO_CELSIUS) * math.sqrt(s.grain_radius_squared)
    return s.density * max(0.0, stop - 5 / 3 * d) * s.load * KPA_YEAR / resistance


def _diffusivity(s: State) -> float:
    return 0.03 * activation(44100, s.temperature)


def variant_1(s: State, factor: float = 1e-4) -> float:
    return factor * _diffusivity(s) * _sliding(s, 1.0)


def variant_2(s: State, factor: float = 1e-4) -> float:
    return factor * _diffusivity(s) * _sliding(s, _LATER_STOP)


def variant_3(s: State, factor: float = 1e-15) -> float:
    return factor * _sliding(s, 1.0)


def variant_4(s: State, factor: float = 1e-15) -> float:
    return factor * _sliding(s, _LATER_STOP)


def _check(law: Law, _: Climate) -> list[str]:
    factor, (low, high) = law.parameters["factor"], FACTOR_RANGES[int(law.name[-1])]
    if not law.changed.keys() & {"factor", "enhancement", "stage_1"}:
        return [f"{law.name} has no universal factor, and {factor:g} is only an example. Fit it to a core."]
    if not low <= factor <= high:
        return [f"{law.name} has the factor {factor:g}, outside the published search, {low:g} to {high:g}."]
    return []


VARIANTS = {
    variant: Law(
        f"{NAME}-{variant}",
        rate,
        densities=(0, STAGE_TWO),
        basis="is a law of the first stage only, and never closes off. Fit it with max_density 540",
        check=_check,
        feels_load=True,
        grain_radius=5e-4,
    )
    for variant, rate in enumerate((variant_1, variant_2, variant_3, variant_4), 1)
}
