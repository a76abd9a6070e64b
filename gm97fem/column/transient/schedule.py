"""When a run starts and ends, its steps, and the climate that it is spun up in."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from gm97fem.column.climate import Climate
from gm97fem.column.transient.forcing import Forcing, Record
from gm97fem.errors import InputError
from gm97fem.physics.algebra import Array

CLIMATE_KEYS = ("temperature", "accumulation", "surface_density")
STRAIN_KEYS = ("strain_rate", "divergence")
MOST_STEPS = 20_000_000
_CHUNK = 4096  # steps that are prepared at a time, so that memory does not grow with the years
_WEATHER = 8  # samples; fewer are the corners of a curve
_FEWEST_A_YEAR, _MOST_A_YEAR = 12, 365
_MOST_THINNING = 0.01  # the strain by divergence in a step


@dataclass(frozen=True)
class Schedule:
    """The forcing acts from `first`, and results are kept from `start` to `end`."""

    first: float
    start: float
    end: float
    steps_per_year: float
    earlier_steps_per_year: float  # before the start
    reference_years: float  # from `first`: the part of the forcing that the spin-up repeats
    reference_given: bool = False

    @property
    def steps(self) -> int:
        return count_steps(self.end - self.start, self.steps_per_year)


def count_steps(years: float, steps_per_year: float) -> int:
    return max(1, math.ceil(years * steps_per_year - 1e-6))


def chunks(start: float, end: float, count: int, first: int = 0, last: int | None = None) -> Iterator[Array]:
    """The times of `count` equal steps, from the `first` to the `last`, in runs that share their ends."""
    last = count if last is None else last
    for low in range(first, last, _CHUNK):
        yield start + (end - start) / count * np.arange(low, min(low + _CHUNK, last) + 1)


def plan(
    records: Mapping[str, Record],
    *,
    start: float | None = None,
    end: float | None = None,
    duration: float | None = None,
    steps_per_year: float | None = None,
    reference_years: float | None = None,
    divergence: float = 0.0,
) -> tuple[Schedule, list[str]]:
    """The schedule within the time that all records cover, and warnings about it.

    `divergence` is a constant one, which like a record of it may call for shorter steps.
    """
    warnings: list[str] = []
    if end is not None and duration is not None:
        raise InputError("end, duration: give one or the other.")
    if records:
        first, last = _overlap(list(records.values()), warnings)
    elif end is None and duration is None:
        raise InputError("duration: missing. Without a forcing that changes, say how long to run.")
    else:
        first, last = start or 0.0, math.inf
    start = first if start is None else start
    end = start + duration if duration is not None else last if end is None else end
    for key, time in (("start", start), ("end" if duration is None else "duration", end)):
        if not first - 1e-6 <= time <= last + 1e-6:
            raise InputError(
                f"{key}: {time:.8g} is outside the forcing, which covers {first:.8g} to {last:.8g}."
            )
    if not end > start:
        raise InputError(f"start, end: the run must end after it starts, not at {end:.8g} from {start:.8g}.")

    spacing = min((record.spacing for record in records.values()), default=math.inf)
    if "divergence" in records:
        divergence = max(abs(divergence), float(np.abs(records["divergence"].values).max()))
    natural, thinning = steps_per_year, math.ceil(abs(divergence) / _MOST_THINNING)
    if natural is None:
        natural = max(min(round(1 / spacing), _MOST_A_YEAR), _FEWEST_A_YEAR, thinning)
    elif natural < thinning:
        warnings.append(
            f"{natural:g} steps a year do not resolve a divergence of {abs(divergence):.3g} /yr, so the "
            f"height drifts. Give {thinning} or more."
        )
    if not 1 <= natural <= 1e5:
        raise InputError(f"steps_per_year: {natural:g} is outside 1 to 100000.")
    if (end - first) * natural > MOST_STEPS:
        raise InputError(
            f"steps_per_year: {end - first:.6g} years would take over {MOST_STEPS:,} steps. Give fewer, and "
            "check that the forcing's times are in years."
        )
    if natural < _FEWEST_A_YEAR and spacing < 0.5:
        warnings.append(f"{natural:g} steps a year do not resolve the forcing's seasons. Give 12 or more.")

    # Whole years, so that the seasons go on unbroken. A year's last sample may stand a little before its end.
    span = last - first if records else 1.0
    years = math.floor(span + min(1.01 * spacing, 0.1)) or span
    if reference_years is not None and not (1 <= reference_years <= years and reference_years % 1 == 0):
        raise InputError(f"reference_years: give whole years, within the forcing's {span:.6g}.")
    reference = reference_years or years, reference_years is not None
    return Schedule(first, max(start, first), end, natural, natural, *reference), warnings


def _overlap(records: list[Record], warnings: list[str]) -> tuple[float, float]:
    first, last = max(float(r.times[0]) for r in records), min(float(r.times[-1]) for r in records)
    spans = "; ".join(
        dict.fromkeys(f"{r.name} covers {r.times[0]:.8g} to {r.times[-1]:.8g}" for r in records)
    )
    if not first < last:
        raise InputError(f"forcing: the records have no time in common: {spans}.")
    if any(first - r.times[0] + r.times[-1] - last > min(r.spacing, 1.0) for r in records):
        warnings.append(f"Only {first:.8g} to {last:.8g}, which all the records cover, is used: {spans}.")
    return first, last


def spin_up_forcing(forcing: Forcing, schedule: Schedule, held: Mapping[str, float]) -> Forcing:
    """What acts before the records begin: what is `held`, or else each record's own beginning.

    Weather, with a sample every year or oftener, is left to be repeated. Strain rates, and climates that are
    drawn by a few points or by centuries, stay at their first values, unless reference years are given.
    """
    still = list(STRAIN_KEYS)
    if not schedule.reference_given:
        records = {key: getattr(forcing, key) for key in CLIMATE_KEYS}
        still += [key for key, each in records.items() if each.spacing > 1.1 or len(each.times) < _WEATHER]
    values = {key: float(getattr(forcing, key).at(schedule.first)) for key in still} | dict(held)
    return replace(forcing, **{key: Record.of(value) for key, value in values.items()})


def mean_climate(forcing: Forcing, start: float, years: float) -> Climate:
    return Climate(*(float(getattr(forcing, key).mean(start, start + years)) for key in CLIMATE_KEYS))
