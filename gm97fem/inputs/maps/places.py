"""Points and rectangles on a map, as users write them."""

import math
import re
from collections.abc import Sequence

import pyproj

from gm97fem import units
from gm97fem.column.strain.grid import Grid
from gm97fem.errors import InputError
from gm97fem.inputs.maps.raster import Bounds

type Place = str | Sequence[float | str]

_NUMBER = r"(\d+\.?\d*)"
_ANGLE = rf"""{_NUMBER}\s*(?:[°º]\s*(?:{_NUMBER}\s*['′’]\s*(?:{_NUMBER}\s*(?:["″”]|'')\s*)?)?)?([NSEW])"""
_DEGREES = re.compile(rf"[\s(]*{_ANGLE}[\s,;]*{_ANGLE}[\s)]*", re.IGNORECASE)
_FORMS = "X,Y in m, or degrees such as 75.63N,35.99W"


def read_point(place: Place, grid: Grid, name: str) -> tuple[float, float]:
    """From the map's x and y, or from degrees such as ``75.63N,35.99W`` or ``75°38'N 35°59'W``."""
    if not (isinstance(place, str) and (found := _DEGREES.fullmatch(place))):
        x, y = _lengths(place, 2, name, _FORMS)
        # On a polar map these would be a spot beside the pole.
        if (
            grid.crs
            and 50 < max(abs(x), abs(y)) <= 360
            and min(abs(x), abs(y)) <= 90
            and "m" not in f"{place}"
        ):
            raise InputError(
                f"{name}: {x:g},{y:g} looks like degrees. Give those with their letters, as in "
                f'75.63N,35.99W, or "{x:g} m,{y:g} m" if you mean it.'
            )
        return x, y
    if grid.crs is None:
        raise InputError(f"{name}: the map states no projection, so give X,Y in m.")
    angles = {}
    for *parts, letter in (found.groups()[:4], found.groups()[4:]):
        degrees, minutes, seconds = (float(part or 0) for part in parts)
        size = degrees + minutes / 60 + seconds / 3600 if max(minutes, seconds) < 60 else math.inf
        angles[letter.upper() in "NS"] = size if letter.upper() in "NE" else -size
    latitude, longitude = angles.get(True, math.inf), angles.get(False, math.inf)
    if abs(latitude) > 90 or abs(longitude) > 360:
        raise InputError(f"{name}: there is no such place as {place}.")
    return pyproj.Proj(grid.crs)(longitude, latitude)


def read_bounds(place: Place) -> Bounds:
    left, bottom, right, top = _lengths(place, 4, "bounds", "XMIN,YMIN,XMAX,YMAX in m")
    if not (left < right and bottom < top):
        raise InputError("bounds: give XMIN,YMIN,XMAX,YMAX, with each least below its greatest.")
    return left, bottom, right, top


def _lengths(place: Place, count: int, name: str, form: str) -> list[float]:
    parts = re.split("[,;]", place.strip().strip("()[]")) if isinstance(place, str) else place
    if not hasattr(parts, "__len__") or len(parts) != count:
        raise InputError(f"{name}: expected {form}, not {place!r}.")
    try:
        return [units.LENGTH.parse(part, name) for part in parts]
    except InputError as error:
        raise InputError(f"{error}. Give {form}.") from None
