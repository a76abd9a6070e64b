"""Strain along lines on a map: the path by which a site's firn came, and a straight transect."""

from dataclasses import dataclass

import numpy as np

from gm97fem.column.strain.rates import StrainMap, StrainRates
from gm97fem.errors import InputError
from gm97fem.physics.algebra import Array

type Point = tuple[float, float]

_STEPS_PER_YEAR = 12


@dataclass(frozen=True, eq=False)
class Line:
    """Samples against `axis`: years up to 0 along a flow path, or metres along a transect."""

    axis: Array
    x: Array
    y: Array
    velocity: Array  # [component, sample]
    rates: StrainRates


def flow_path(strain: StrainMap, site: Point, years: float, name: str = "at") -> Line:
    """Traced back through a steady flow by the midpoint rule, and given oldest first.

    Positions are monthly. Where the ice crosses over half a pixel in a month, steps are shorter.
    """
    grid = strain.grid
    _check_point(strain, site, name)
    months = max(int(np.ceil(years * _STEPS_PER_YEAR - 1e-9)), 1)
    reach, place, age = min(grid.steps) / 2, np.array(site, float), 0.0
    ages, places = [age], [place]
    for end in np.linspace(0, years, months + 1)[1:]:
        while age < end:
            velocity = grid.sample(strain.velocity, *place)
            step = min(end - age, reach / max(np.hypot(*velocity), 1e-30))
            place = place - step * grid.sample(strain.velocity, *(place - step / 2 * velocity))
            if not np.isfinite(place).all():
                raise _ended(ages[-1], places[-1], years)
            age = end if step == end - age else age + step
            ages.append(age)
            places.append(place)
    x, y = np.array(places).T
    if (gaps := np.isnan(strain.rates_at(x, y).xy)).any():
        raise _ended(ages[np.argmax(gaps) - 1], places[np.argmax(gaps) - 1], years)
    x, y = x[::-1], y[::-1]
    return Line(0.0 - np.array(ages[::-1]), x, y, grid.sample(strain.velocity, x, y), strain.rates_at(x, y))


def transect(strain: StrainMap, start: Point, end: Point) -> Line:
    """Every half pixel, in a section's axes: x along the line, and y out of its plane, to the left."""
    _check_point(strain, start, "start")
    _check_point(strain, end, "end")
    east, north = np.subtract(end, start)
    length, angle, pixel = np.hypot(east, north), np.arctan2(north, east), min(strain.grid.steps)
    if length < pixel:
        raise InputError(f"start, end: {length:g} m apart, which is less than a pixel of {pixel:g} m.")
    share = np.linspace(0, 1, int(np.ceil(2 * length / pixel)) + 1)
    x, y = start[0] + share * east, start[1] + share * north
    rates = strain.rates_at(x, y)
    if len(gaps := length * share[np.isnan(rates.xy)]):
        raise InputError(
            f"start, end: the line meets gaps in the map, between {gaps[0]:.0f} and {gaps[-1]:.0f} m "
            "from its start. Move it, or shorten it."
        )
    turn = np.array([[east, north], [-north, east]]) / length
    return Line(length * share, x, y, turn @ strain.grid.sample(strain.velocity, x, y), rates.turned(angle))


def _check_point(strain: StrainMap, point: Point, name: str) -> None:
    where = f"{name}: x = {point[0]:.8g}, y = {point[1]:.8g} m"
    if not strain.grid.holds(*point):
        raise InputError(f"{where} is off the map, which has {strain.grid} m.")
    if np.isnan(strain.rates_at(*point).xy):
        raise InputError(f"{where} is in a gap of the map.")


def _ended(age: float, place: Array, years: float) -> InputError:
    return InputError(
        f"years: the path meets a gap or the map's edge after {age:.1f} of {years:g} years, near "
        f"x = {place[0]:.0f}, y = {place[1]:.0f} m. Give fewer years, or a map that reaches further upstream."
    )
