"""Points and rectangles on a map, as users write them."""

import re
from collections.abc import Sequence

import pyproj

from gm97fem import units
from gm97fem.column.strain.grid import Grid
from gm97fem.errors import InputError
from gm97fem.inputs.maps.raster import Bounds

type Place = str | Sequence[float | str]

_DEGREES = re.compile(r"\s*(\d+\.?\d*)\s*°?\s*([NS])\s*,\s*(\d+\.?\d*)\s*°?\s*([EW])\s*")


def read_point(place: Place, grid: Grid, name: str) -> tuple[float, float]:
    """From the map's x and y, or from degrees such as ``75.63N,35.99W``."""
    if not (isinstance(place, str) and (found := _DEGREES.fullmatch(place))):
        x, y = _lengths(place, 2, name, "X,Y in m, or degrees such as 75.63N,35.99W")
        return x, y
    if grid.crs is None:
        raise InputError(f"{name}: the map states no projection, so give X,Y in m.")
    latitude = float(found[1]) * (1 if found[2] == "N" else -1)
    longitude = float(found[3]) * (1 if found[4] == "E" else -1)
    if abs(latitude) > 90 or abs(longitude) > 360:
        raise InputError(f"{name}: there is no such place as {place}.")
    return pyproj.Proj(grid.crs)(longitude, latitude)


def read_bounds(place: Place) -> Bounds:
    left, bottom, right, top = _lengths(place, 4, "bounds", "XMIN,YMIN,XMAX,YMAX in m")
    if not (left < right and bottom < top):
        raise InputError("bounds: give XMIN,YMIN,XMAX,YMAX, with each least below its greatest.")
    return left, bottom, right, top


def _lengths(place: Place, count: int, name: str, form: str) -> list[float]:
    parts = place.split(",") if isinstance(place, str) else place
    if not hasattr(parts, "__len__") or len(parts) != count:
        raise InputError(f"{name}: expected {form}, not {place!r}.")
    return [units.LENGTH.parse(part, name) for part in parts]
