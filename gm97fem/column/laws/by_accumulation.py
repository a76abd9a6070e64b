"""Laws in which the snowfall stands for the load. Their constants are the Community Firn Model's."""

import math

from gm97fem.column.climate import Climate
from gm97fem.column.laws.law import STAGE_TWO, Law, State, activation
from gm97fem.errors import InputError
from gm97fem.physics.constants import GAS_CONSTANT, WATER_DENSITY, ZERO_CELSIUS


def herron_langway(s: State) -> float:
    """Herron and Langway (1980)."""
    water = s.accumulation / WATER_DENSITY
    if s.density < STAGE_TWO:
        return 11 * activation(10160, s.temperature) * water * (s.ice_density - s.density)
    return second_stage_constant(s.temperature) * math.sqrt(water) * (s.ice_density - s.density)


def second_stage_constant(temperature: float) -> float:
    """Herron and Langway's k1."""
    return 575 * activation(21400, temperature)


def _creep_over_growth(s: State, energy: float) -> float:
    """Creep at the parcel's temperature, over grain growth at the site's."""
    here, mean = s.temperature + ZERO_CELSIUS, s.mean_temperature + ZERO_CELSIUS
    return math.exp((42400 * here - energy * mean) / (GAS_CONSTANT * here * mean))


def arthern_steady(s: State) -> float:
    """Arthern and others (2010), main text."""
    c = 0.07 if s.density < STAGE_TWO else 0.03
    return c * s.accumulation * s.gravity * _creep_over_growth(s, 60000) * (s.ice_density - s.density)


def ligtenberg(s: State) -> float:
    """Ligtenberg and others (2011)."""
    if s.accumulation <= 0:  # the limit of A ln A
        return 0.0
    log = math.log(s.accumulation)
    tuning = 1.435 - 0.151 * log if s.density < STAGE_TWO else 2.366 - 0.293 * log
    return max(0.25, tuning) * arthern_steady(s)


def _betas(temperature: float, accumulation: float) -> tuple[float, float]:
    first = -1.218 - 0.403 * temperature
    return first, first * (0.792 - 1.080 * accumulation / WATER_DENSITY + 0.00465 * temperature)


def li_zwally(s: State) -> float:
    """Li and Zwally (2015). It is infinite at the melting point."""
    if s.temperature >= 0:
        return math.inf
    first, second = _betas(s.mean_temperature, s.mean_accumulation)
    beta = first if s.density < STAGE_TWO else second
    water = s.accumulation / WATER_DENSITY
    return beta * 8.36 * (-s.temperature) ** -2.061 * water * (s.ice_density - s.density)


def _check_li_zwally(law: Law, climate: Climate) -> list[str]:
    first, second = _betas(climate.temperature, climate.accumulation)
    if first <= 0:
        raise InputError(
            f"temperature: {law.name} needs a mean below -3.02 °C. At {climate.temperature:g} its rate "
            "is negative. Choose another law."
        )
    dry = _betas(climate.temperature, 0.0)[1]
    limit = climate.accumulation * dry / (dry - second)
    if second <= 0:
        raise InputError(
            f"accumulation: at {climate.temperature:.4g} °C {law.name} needs less than {limit:.0f} kg/m²/yr. "
            f"At {climate.accumulation:.4g} its second stage has a negative rate. Choose another law."
        )
    if climate.accumulation > 0.75 * limit:
        return [
            f"{law.name} is near its limit of {limit:.0f} kg/m²/yr, at which its second stage stops. "
            "Its close-off is far too deep there."
        ]
    return []


def gsfc(s: State) -> float:
    """Medley and others (2022)."""
    if s.density < STAGE_TWO:
        c = 0.07 * s.accumulation**0.91 * _creep_over_growth(s, 59500)
    else:
        c = 0.03 * s.accumulation**0.644 * _creep_over_growth(s, 56870)
    return c * s.gravity * (s.ice_density - s.density)


HERRON_LANGWAY = Law(
    "herron-langway", herron_langway, (-57, -15), (20, 500), basis="was fitted to such cores"
)
ARTHERN_STEADY = Law(
    "arthern-steady", arthern_steady, (-40, -15), (100, 1100), basis="was fitted at three Antarctic sites"
)
LIGTENBERG = Law("ligtenberg", ligtenberg, (-60, -10), (20, 1369), basis="was tuned to dry Antarctic firn")
LI_ZWALLY = Law(
    "li-zwally", li_zwally, (-60, -15), basis="was fitted to dry Antarctic firn", check=_check_li_zwally
)
GSFC = Law("gsfc", gsfc, (-60, -10), (20, 2500), basis="is used here for the ice sheets' dry firn only")
