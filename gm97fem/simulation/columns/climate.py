"""From a user's records and constants to the forcing of a column, and of its spin-up."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from gm97fem.column import requests
from gm97fem.column.climate import Climate, build_climate
from gm97fem.column.laws.softening import effective_strain_rate
from gm97fem.column.transient.faults import dry_forcing
from gm97fem.column.transient.forcing import Forcing, Record
from gm97fem.column.transient.schedule import CLIMATE_KEYS, Schedule, mean_climate, spin_up_forcing
from gm97fem.errors import InputError
from gm97fem.physics.constants import Constants

DEFAULT_SURFACE_DENSITY = 350.0  # kg/m³


@dataclass(frozen=True)
class Climates:
    forcing: Forcing
    spin_up: Forcing
    mean: Climate  # of the spin-up
    warnings: list[str]


def build_climates(
    records: Mapping[str, Record], given: Mapping[str, Any], schedule: Schedule, constants: Constants
) -> Climates:
    """A constant in `given` holds throughout; or, where a record has that quantity, before the record."""
    warnings = []
    values = {key: given[key] for key in CLIMATE_KEYS if given[key] is not None}
    held = [key for key in values if key in records]
    if given["site"] is None and "surface_density" not in {*values, *records}:
        values["surface_density"] = DEFAULT_SURFACE_DENSITY
        warnings.append(f"No surface density is given, so it is taken as {DEFAULT_SURFACE_DENSITY:g} kg/m³.")
    unused = {
        "temperature": -30.0,
        "accumulation": 100.0,
        "surface_density": 300.0,
    }  # the records replace them
    base = vars(
        build_climate(site=given["site"], **{k: v for k, v in unused.items() if k in records} | values)
    )
    climate = {key: records.get(key) or Record.of(base[key]) for key in CLIMATE_KEYS}

    rates = requests.loading(given["shear_rate"], given["divergence"])
    rates = {key: rates[key] for key in ("shear_rate", "divergence") if given[key] is not None}
    constant = {key: Record.of(value) for key, value in rates.items()}
    forcing = Forcing(**climate, **_strain(constant | dict(records)))
    forcing, faults = dry_forcing(forcing, schedule, constants)

    before = {key: base[key] for key in held}
    if rates.keys() & records.keys():
        first = {key: Record.of(float(record.at(schedule.first))) for key, record in records.items()}
        before |= {key: float(record.values[0]) for key, record in _strain(first | constant).items()}
    spin_up = spin_up_forcing(forcing, schedule, before)
    mean = mean_climate(spin_up, schedule.first, schedule.reference_years)
    if mean.accumulation <= 0 and "accumulation" in records.keys() - held:
        raise InputError(
            f"{forcing.accumulation.name}: the spin-up would have {mean.accumulation:.4g} kg/m²/yr, and no "
            "firn forms without snowfall. To start from an earlier climate, give its accumulation as well."
        )
    repeated = [key for key in CLIMATE_KEYS if getattr(spin_up, key).varies]
    if repeated and schedule.reference_years < 1:
        warnings.append(
            f"The forcing covers {schedule.reference_years:.2g} of a year, and the spin-up takes that for "
            f"the whole climate. Give the site's mean {' and '.join(repeated)} as well."
        )
    elif repeated and schedule.reference_years > 1 and not schedule.reference_given:
        warnings.append(
            f"The spin-up repeats the whole record of {' and '.join(repeated)}, so the column ends that "
            "record much as it began. To measure a change, give reference_years: the first years, before "
            "the change."
        )
    if (
        "temperature" in held
        and forcing.temperature.spacing < 0.5
        and np.ptp(forcing.temperature.values) > 10
    ):
        warnings.append(
            "The spin-up is at one temperature, while the forcing has seasons. Those speed up compaction, "
            "so the surface sinks for some decades even in the same mean climate."
        )
    return Climates(forcing, spin_up, mean, warnings + faults)


def _strain(records: Mapping[str, Record]) -> dict[str, Record]:
    """The effective strain rate and the divergence, from whichever are given."""
    shear, divergence = (records.get(key) or Record.of(0.0) for key in ("shear_rate", "divergence"))
    if effective := records.get("strain_rate"):
        if "shear_rate" in records:
            raise InputError(
                f"shear_rate: {effective.name} gives the effective strain rate, which includes it."
            )
        # No tensor has less than that of equal stretching in both directions.
        if (short := effective.values < 0.49 * np.abs(divergence.at(effective.times))).any():
            raise InputError(
                f"{effective.name}: at {effective.times[short.argmax()]:.7g} the effective strain rate is "
                "negative, or less than half the divergence."
            )
        return {"strain_rate": effective, "divergence": divergence}
    times = np.union1d(shear.times, divergence.times)
    # The components are linear between samples, and their magnitude is not.
    pieces = max(1, min(64, 100_000 // len(times)))
    times = np.unique(
        np.interp(np.arange((len(times) - 1) * pieces + 1) / pieces, np.arange(len(times)), times)
    )
    rate = effective_strain_rate(divergence.at(times), 0.0, shear.at(times))
    return {"strain_rate": Record(times, rate), "divergence": divergence}
