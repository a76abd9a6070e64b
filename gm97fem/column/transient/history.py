"""A whole run of the layered column: the spin-up, the forcing, and what is kept of it."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from gm97fem.column.transient.column import LayeredColumn
from gm97fem.column.transient.forcing import Forcing
from gm97fem.column.transient.schedule import CLIMATE_KEYS, MOST_STEPS, Schedule, chunks, count_steps
from gm97fem.column.transient.stepping import SERIES
from gm97fem.errors import InputError
from gm97fem.physics.algebra import Array

HEIGHT_TERMS = SERIES[:4]
FIELDS = ("density", "temperature", "age", "grain_radius")
_PROFILES, _LEVELS = 200, 300
# Only a spin-up's last years take steps finer than these: the weather of earlier ones leaves no trace.
_FINE_YEARS, _EARLY_STEPS_PER_YEAR = 100.0, 48.0


@dataclass(frozen=True, eq=False)
class History:
    """Series at every step, and profiles at some. NaN marks what lies below the column's base."""

    time: Array
    series: dict[str, Array]  # `stepping.SERIES` and ``height``, in m and yr; heights count from the start
    profile_time: Array
    levels: Array  # the depths of `profiles`, m
    profiles: dict[str, Array]  # `FIELDS`, by [time, level]
    markers: Array  # their depths, by [time, marker]
    marker_loads: Array  # kPa, likewise


def spin_up(column: LayeredColumn, forcing: Forcing, schedule: Schedule, years: float | None) -> float:
    """Repeat the forcing's reference years for at least `years`, and return for how long.

    The steady column of the mean climate is not enough, since summers compact more than winters spare.
    By default it lasts twice the age at close-off, by when the firn that holds air has all been renewed.
    """
    if not any(getattr(forcing, key).varies for key in CLIMATE_KEYS):
        return 0.0
    if years is None:
        years = 2 * (column.steady.age830 or column.steady.age[-1] / 2)
    period, fine = schedule.reference_years, schedule.earlier_steps_per_year
    repeats = math.ceil(years / period - 1e-9)
    if repeats * max(period * min(fine, _EARLY_STEPS_PER_YEAR), 10) > MOST_STEPS:
        raise InputError(f"spin_up: {years:.6g} years would take over {MOST_STEPS:,} steps. Give fewer.")
    for left in range(repeats, 0, -1):
        rate = fine if (left - 1) * period < _FINE_YEARS else min(fine, _EARLY_STEPS_PER_YEAR)
        pass_time(column, forcing, schedule.first, schedule.first + period, rate)
    return repeats * period


def pass_time(
    column: LayeredColumn, forcing: Forcing, start: float, end: float, steps_per_year: float
) -> None:
    """Step without keeping anything."""
    if end > start:
        for times in chunks(start, end, count_steps(end - start, steps_per_year)):
            column.advance(forcing.steps(times), record=False)


def follow(column: LayeredColumn, forcing: Forcing, schedule: Schedule, markers: Array) -> History:
    """From the schedule's start to its end. `markers` are the depths of points that sink with the firn."""
    start, end, count = schedule.start, schedule.end, schedule.steps
    faces = np.append(0, column.thickness.cumsum())
    masses = np.interp(markers, faces, np.append(0, column.mass.cumsum()))
    levels = faces[-1] * np.linspace(0, 1, _LEVELS) ** 2
    # Profiles are whole years apart where they cannot resolve the seasons, which would else alias.
    stride, a_year = math.ceil(count / _PROFILES), count / (end - start)
    stops = np.arange(0, count, stride)
    if stride > a_year / 6:
        stops = np.arange(0, count - 0.5, math.ceil(stride / a_year) * a_year).round().astype(int)
    stops = np.unique(np.append(stops, count))

    rows = np.empty((count + 1, len(SERIES) + 2 * len(markers)))
    profiles, done = [at_levels(column, levels)], 0
    for first, last in pairwise(stops.tolist()):
        for times in chunks(start, end, count, first, last):
            rows[done : done + len(times)] = column.advance(forcing.steps(times), markers=masses)
            done += len(times) - 1
        profiles.append(at_levels(column, levels))
    rows[:, : len(HEIGHT_TERMS)] -= rows[0, : len(HEIGHT_TERMS)].copy()
    series = dict(zip(SERIES, rows.T, strict=False))
    series = {"height": series["snowfall"] - sum(series[term] for term in HEIGHT_TERMS[1:])} | series
    time = np.linspace(start, end, count + 1)
    fields = {name: np.array([profile[name] for profile in profiles]) for name in FIELDS}
    depths, above = np.hsplit(rows[:, len(SERIES) :], 2)
    loads = column.setup.surface_load + column.setup.gravity / 1000 * above
    return History(time, series, time[stops], levels, fields, depths, loads)


def at_levels(column: LayeredColumn, levels: Array) -> dict[str, Array]:
    """The `FIELDS` at some depths: linear between the layers' centres, and NaN below the lowest."""
    depth = column.depth
    return {name: np.interp(levels, depth, getattr(column, name), right=np.nan) for name in FIELDS}
