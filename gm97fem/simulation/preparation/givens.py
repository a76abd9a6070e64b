"""From the values that a case gives, in any of their forms, to functions of time, x and depth.

The readers of files are imported where they are used, so that a case without files starts sooner.
"""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from gm97fem import units
from gm97fem.case.values import Cosine, Exponential, File, Peaks, Points, Varying
from gm97fem.errors import InputError
from gm97fem.physics.algebra import Array
from gm97fem.simulation.schemes.forcing import Forcing, Seasonal, Tabulated
from gm97fem.units import DATED

log = logging.getLogger("gm97fem")

_DAY = 1 / 365.25
_MELTING = 10.0  # positive degree-days a year, which would melt some 30 kg/m² of real snow


@contextmanager
def under(key: str) -> Iterator[None]:
    """Begin the message of any bad input with the key that gave it."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{key}: {error}") from None


def round_number(most: float) -> float:
    """The largest of 1, 2 and 5 times a power of ten that does not pass `most`."""
    decade = 10 ** np.floor(np.log10(most * 1.001))
    return float(f"{max(lead * decade for lead in (1, 2, 5) if lead * decade <= most * 1.002):.1g}")


def _say(key: str, notes: list[str]) -> None:
    for note in notes:
        log.info("%s: %s", key, note)


def forcing(key: str, given: Varying, quantity: units.Quantity, along: bool = False) -> Forcing:
    """With the times of its file, which `timed` turns into those of the run.

    A file is taken as a time series, or, if `along`, as a profile along x that may change in time.
    """
    match given:
        case Cosine():
            return Seasonal(given.mean, given.amplitude, given.peak, given.period)
        case Peaks():
            centres, widths = np.array(given.centres), np.array(given.widths)
            x = np.unique(np.append(centres + np.outer(np.linspace(-7, 7, 1401), widths), [-1e9, 1e9]))
            return Tabulated(
                np.exp(-(((x[:, None] - centres) / widths) ** 2) / 2)[None] @ given.peaks, positions=x
            )
        case Points(times=[*times]):
            return Tabulated(np.array(given.values)[:, None], np.array(times))
        case Points():
            return Tabulated(np.array([given.values]), positions=np.array(given.positions))
        case File() if along or given.along or given.between:
            with under(key):
                return _along(key, given, quantity)
        case File() if given.smooth or given.outside is not None:
            raise InputError(f"{key}: smooth and outside go with values along x. Give along = true")
        case File():
            from gm97fem.inputs.forcing import read_series

            with under(key):
                series = read_series(given.source, quantity)
            _say(key, series.notes)
            return Tabulated(series.values[:, None], series.times)
    return Tabulated.constant(given)


def _along(key: str, given: File, quantity: units.Quantity) -> Tabulated:
    from gm97fem.inputs.spaced import read_spaced
    from gm97fem.inputs.transects import read_along_in_time

    if given.between:
        line = read_spaced(given.source, quantity, *given.between)
        times, x, values, notes = None, line.positions, line.values[None], line.notes
    else:
        grid = read_along_in_time(given.source, quantity)
        times, x, values, notes = grid.times, grid.positions, grid.values, grid.notes
    _say(key, notes)
    margin = (given.smooth or 1) // 2
    if given.outside is not None:  # reached one spacing beyond each end
        beyond = np.arange(1, 2 * margin + 2)
        x = np.concatenate([x[0] - (x[1] - x[0]) * beyond[::-1], x, x[-1] + (x[-1] - x[-2]) * beyond])
        values = np.pad(values, [(0, 0), (len(beyond),) * 2], constant_values=given.outside)
    if margin:
        if np.ptp(np.diff(x)) > 1e-3 * np.diff(x).mean() or len(x) <= 2 * margin:
            raise InputError("smooth needs evenly spaced positions, and more of them than its window")
        # Savitzky and Golay's cubic filter. Importing SciPy's would take longer than reading the case.
        weights = np.linalg.pinv(np.vander(np.arange(-margin, margin + 1), 4))[-1]
        values = values.copy()
        values[:, margin:-margin] = (
            np.lib.stride_tricks.sliding_window_view(values, len(weights), 1) @ weights
        )
    if given.outside is not None:
        x, values = np.concatenate([[-1e9], x, [1e9]]), np.pad(values, [(0, 0), (1, 1)], "edge")
    return Tabulated(values, np.zeros(1) if times is None else times, x)


def _records(forcings: dict[str, Forcing]) -> dict[str, Tabulated]:
    return {
        key: each for key, each in forcings.items() if isinstance(each, Tabulated) and len(each.times) > 1
    }


def start_time(forcings: dict[str, Forcing], given: float | None) -> float:
    """The year in which the run starts: as given, or when the last of the dated records begins."""
    firsts = [float(record.times[0]) for record in _records(forcings).values()]
    return given if given is not None else max((first for first in firsts if first >= DATED), default=0.0)


def timed(forcings: dict[str, Forcing], start: float, duration: float | None) -> dict[str, Forcing]:
    """The forcings in the run's own time, which they have to cover. A `duration` of None is steady."""
    result = dict(forcings)
    for key, each in forcings.items():
        if duration is None and each.varies_in_time:
            raise InputError(
                f"{key} changes in time, so there is no steady state. Give a number, or a time.duration"
            )
    for key, record in _records(forcings).items():
        origin = start if record.times[0] >= DATED or start < DATED else 0.0
        first, last = record.times[[0, -1]] - origin
        if duration is not None and (first > 1e-6 or last < duration - 1e-6):
            raise InputError(
                f"{key} covers the years {record.times[0]:.7g} to {record.times[-1]:.7g}, but the run lasts "
                f"from {origin:.7g} to {origin + duration:.7g}. "
                "Change time.start or time.duration, or give a longer record"
            )
        result[key] = replace(record, times=record.times - origin)
    return result


def check_covers(key: str, given: Forcing, low: float, high: float) -> None:
    """Refuse a profile along x that does not reach both edges of the domain."""
    x, slack = given.positions if isinstance(given, Tabulated) else np.zeros(1), 1e-6 * (high - low)
    if len(x) > 1 and (x[0] > low + slack or x[-1] < high - slack):
        raise InputError(
            f"{key} covers x = {x[0]:g} to {x[-1]:g} m, but the domain spans {low:g} to {high:g} m. "
            "Extend the profile, or change domain.start or domain.width"
        )


def _note_thaw(key: str, temperatures: Array) -> None:
    if (warmth := np.maximum(temperatures, 0)).any():
        log.log(
            logging.WARNING if warmth.mean() / _DAY > _MELTING else logging.INFO,
            "%s: %.3g%% of its values are above 0 °C. They hold the firn at 0 °C, and melt no snow",
            key,
            100 * float((warmth > 0).mean()),
        )


def thawed(key: str, temperature: Forcing, accuracy: float) -> Forcing:
    """A boundary's temperature as the firn feels it: at most 0 °C, and without changes within a day."""
    if isinstance(temperature, Seasonal):
        _note_thaw(key, temperature.history(np.arange(1000) * temperature.period / 1000))
    if not isinstance(temperature, Tabulated):
        return temperature
    _note_thaw(key, temperature.values)
    temperature, window = replace(temperature, values=np.minimum(temperature.values, 0)), _DAY / accuracy
    if len(temperature.times) > 100 and np.median(np.diff(temperature.times)) < window / 2:
        log.info("%s: taken as a running mean over %.3g hours", key, 24 / accuracy)
        return temperature.smoothed(window)
    return temperature


def by_depth(
    key: str, given: float | File | Points | Exponential, quantity: units.Quantity, deepest: float
) -> Callable[[Array], Array]:
    """A profile, which keeps its first value above its top. It should reach down to `deepest`."""
    match given:
        case Exponential():
            return lambda depth: (
                given.deep + (given.surface - given.deep) * np.exp(-np.maximum(depth, 0) / given.scale)
            )
        case Points(depths=[*depths]):
            _check_reach(key, depths[0], depths[-1], deepest)
            return lambda depth: np.interp(depth, depths, given.values)
        case File():
            from gm97fem.inputs.profiles import read_depth_profile

            with under(key):
                profile = read_depth_profile(given.source, quantity)
            _say(key, profile.notes)
            _check_reach(key, profile.depth.min(), profile.depth.max(), deepest)
            return profile.at
    return lambda depth: np.full(len(depth), given)


def _check_reach(key: str, top: float, bottom: float, deepest: float) -> None:
    if top > 0.01:
        log.log(
            logging.WARNING if top > 2 else logging.INFO,
            "%s begins at %g m; its first value is kept above that",
            key,
            top,
        )
    if bottom < deepest - 0.01:
        log.warning(
            "%s ends at %g m, but the domain is %.4g m deep; its last value is kept below that",
            key,
            bottom,
            deepest,
        )
