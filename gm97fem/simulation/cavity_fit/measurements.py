"""The measurements that a fit is scored on, in the run's own time."""

import logging
from dataclasses import replace
from typing import Any

from gm97fem.case.case import Case
from gm97fem.errors import InputError
from gm97fem.inputs.cavity_sizes import Size, read_sizes
from gm97fem.inputs.source import Source
from gm97fem.units import DATED

log = logging.getLogger("gm97fem")

DEFAULT_ERROR = 0.02  # m
_SAME_DAY = 1 / 365  # years
_PLAUSIBLE = 0.05, 2.0  # of the cavity's first size
_IN_A_CASE = ("height", "width")


def gather(case: Case, source: Source | None, first: dict[str, float]) -> list[Size]:
    """From a table, or else the case, whose defaults are filled in. `first` has its first sizes."""
    if source:
        sizes, notes = read_sizes(source)
        for note in notes:
            log.info("%s", note)
    else:
        sizes = [
            Size(each.time, measure, value)
            for each in sorted(case.observations, key=lambda each: each.time)
            for measure in _IN_A_CASE
            if (value := getattr(each, f"cavity_{measure}"))
        ]
    where = source.file if source else "observations"
    if sizes and sizes[-1].time >= DATED:
        sizes = _from_the_start(sizes, case.time.start or 0.0, where)
    if sizes and sizes[0].time < 0:
        raise InputError(
            f"{where}: a {sizes[0].measure} was measured {-sizes[0].time:.3g} years before the run starts. "
            "Change time.start, or give the times in years from the start."
        )
    if not sizes or sizes[-1].time == 0:
        raise InputError(
            f"{where}: no size was measured after the start, so there is nothing to fit. "
            "Give [[observations]] in the case, or a table with --measurements."
        )
    for size in sizes:
        if not _PLAUSIBLE[0] < size.value / first[size.measure] < _PLAUSIBLE[1]:
            raise InputError(
                f"{where}: a {size.measure} of {size.value:g} m cannot be that of a cavity which starts at "
                f"{first[size.measure]:.3g} m. Check its unit{' (--unit, --decimal)' if source else ''}."
            )
    return sizes


def _from_the_start(sizes: list[Size], start: float, where: str) -> list[Size]:
    if start < DATED:
        raise InputError(
            f"{where}: the times are dates, and the case has none. Say when it starts, as in "
            "--set time.start=2012-06-10; or, if they count days, give --axis-unit days."
        )
    log.info("%s: the dates count from the run's start, %.4f", where, start)
    return [
        replace(size, time=0.0 if abs(size.time - start) < _SAME_DAY / 2 else round(size.time - start, 9))
        for size in sizes
    ]


def doubts(sizes: list[Size], first: dict[str, float], error: float) -> list[str]:
    """A first measurement that the case's geometry does not meet would pass for closure."""
    return [
        f"The {size.measure} measured at the start is {size.value:g} m, but the case's cavity starts at "
        f"{first[size.measure]:.4g} m. The fit takes the difference for closure: correct the geometry."
        for size in sizes
        if size.time == 0 and abs(size.value - first[size.measure]) > 2 * (size.error or error)
    ]


def as_observations(sizes: list[Size]) -> list[dict[str, Any]]:
    """For the fitted case, whose figures then show them."""
    rows: list[dict[str, Any]] = []
    for size in (size for size in sizes if size.measure in _IN_A_CASE):
        key = f"cavity_{size.measure}"
        if not rows or rows[-1]["time"] != size.time or key in rows[-1]:
            rows.append({"time": size.time})
        rows[-1][key] = size.value
    return rows
