"""What a forcing may hold that dry firn cannot take: each is refused, or handled with a warning."""

import math
from dataclasses import replace

import numpy as np

from gm97fem import units
from gm97fem.column.climate import Climate
from gm97fem.column.laws import Law, State
from gm97fem.column.transient.forcing import Forcing, Record
from gm97fem.column.transient.schedule import Schedule, mean_climate
from gm97fem.errors import InputError
from gm97fem.physics.constants import Constants

_PER_SECOND = 1e-8  # 1/yr, far below any strain rate that matters
_STEEP = 1.3  # the growth of a rate in one kelvin, beyond that of any activation energy in use


def dry_forcing(forcing: Forcing, schedule: Schedule, constants: Constants) -> tuple[Forcing, list[str]]:
    """The forcing with its thaws held at 0 °C, and warnings of those and of sublimation."""
    warnings = []
    heat, snow, fresh = forcing.temperature, forcing.accumulation, forcing.surface_density
    climate = mean_climate(forcing, schedule.first, schedule.reference_years)
    if climate.temperature >= 0 and heat.varies:
        raise InputError(
            f"{heat.name}: the mean is {climate.temperature:.4g} °C. Dry firn needs less than 0."
        )
    if (thaw := heat.values > 0).any() and len(thaw) > 1:
        warnings.append(
            f"{heat.name}: {thaw.sum()} of {len(thaw)} temperatures are above 0 °C, up to "
            f"{heat.values.max():.3g} at {heat.times[heat.values.argmax()]:.7g}. They are held at 0 °C. "
            "Melt and refreezing are not modelled, so the real firn is denser and warmer."
        )
        forcing = replace(forcing, temperature=replace(heat, values=np.minimum(heat.values, 0.0)))
    if (dry := snow.values < 0).any():
        share = -snow.values[dry].sum() / max(snow.values[~dry].sum(), 1e-300)
        warnings.append(
            f"{snow.name}: {dry.sum()} of {len(dry)} accumulation rates are negative, taking back "
            f"{min(share, 1):.1%} of the snowfall. They are taken as sublimation, which removes the top "
            "layers."
        )
    if fresh.values.max() > constants.ice_density:
        raise InputError(
            f"{fresh.name}: new snow cannot be denser than ice, as {fresh.values.max():g} kg/m³ is."
        )
    return forcing, warnings


def check_range(record: Record, quantity: units.Quantity) -> None:
    """For values that no file's reader has seen. A storm's snowfall may lie far outside a year's range."""
    if quantity is units.ACCUMULATION:
        ends = [abs(float(record.values.mean()))]
    else:
        ends = [float(record.values.min()), float(record.values.max())]
    if quantity is units.STRAIN_RATE and 0 < max(map(abs, ends)) < _PER_SECOND:
        raise InputError(f"{record.name}: these look like rates per second. Give them per year.")
    for value in ends:
        quantity.parse(value, record.name)


def law_cautions(
    law: Law, climate: Climate, forcing: Forcing, schedule: Schedule, constants: Constants
) -> list[str]:
    """What the forcing asks of a law beyond the spin-up's mean `climate`."""
    warnings = []
    warmest = float(forcing.temperature.values.max())
    parcel = State(
        *(450.0, warmest, climate.accumulation, 10.0, 0.0, 5.0, 1e-7),
        *(climate.temperature, climate.accumulation, climate.surface_density),
        *(constants.ice_density, constants.gravity),
    )
    try:
        rate, cooler = law(parcel), law(parcel._replace(temperature=warmest - 1))
    except (ArithmeticError, ValueError):
        rate = cooler = math.nan
    where = f"at {warmest:.3g} °C, which {forcing.temperature.name} reaches"
    if not math.isfinite(rate):
        raise InputError(f"law: {law.name} has no finite rate {where}. Choose another law.")
    if rate > _STEEP * cooler > 0 and warmest > -10:
        warnings.append(
            f"{law.name} is nearly singular {where}: its rate grows {rate / cooler:.2g}-fold in 1 K."
        )

    # A law's range is one of climates, so it is held against means over decades.
    known = law.cautions(climate)
    years = schedule.end - schedule.first
    length = min(30, math.floor(years + 1e-6)) or years
    starts = np.linspace(schedule.first, schedule.end - length, min(math.ceil(years / length), 2000))
    for key in ("temperature", "accumulation"):
        means, (low, high) = getattr(forcing, key).mean(starts, starts + length), getattr(law, key + "s")
        worst = int(np.argmax(np.maximum(low - means, means - high)))
        if low <= getattr(climate, key) <= high:
            later = replace(law, check=None).cautions(replace(climate, **{key: float(means[worst])}))
            warnings += [f"From {starts[worst]:.6g} on, {text}" for text in later if text not in known]
    return warnings
