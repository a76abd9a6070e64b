"""A map of surface velocity, from one file or from one for each component."""

import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gm97fem import units
from gm97fem.column.strain.grid import Grid
from gm97fem.errors import InputError
from gm97fem.inputs.maps.projections import distortion, same_grid
from gm97fem.inputs.maps.raster import Bounds, Raster, read_raster
from gm97fem.inputs.tables.spellings import known_unit
from gm97fem.physics.algebra import Array

# Not u and v: in several products v is the speed.
_NAMES = [
    (
        f"v{a}",
        f"v_{a}",
        f"vel_{a}",
        f"velocity_{a}",
        f"land_ice_surface_{a}_velocity",
        f"land_ice_{a}_velocity",
    )
    for a in "xy"
]
_NO_COMPONENT = re.compile(r"(?<![a-z])(?:vv|e[xy]|speed|(?:err|error|std)[xy]?)(?![a-z])", re.IGNORECASE)
_DISTORTED = 0.05  # the usual polar projections stay within this over the ice sheets
_PER_SECOND = 1e-3  # m/yr. No ice is this slow all over a map, and none is this fast in a second.


@dataclass(frozen=True, eq=False)
class Velocity:
    grid: Grid
    values: Array  # [component, y, x], in m/yr
    names: list[str]
    paths: list[Path]
    distortion: float | None
    warnings: list[str]


def read_velocity(
    files: Sequence[str | os.PathLike[str]], unit: str | None = None, bounds: Bounds | None = None
) -> Velocity:
    """`files` hold the components along the map's x and y, in that order; or one file holds both."""
    if len(files) not in (1, 2):
        raise InputError(
            f"Give one file with both components of velocity, or x and then y; not {len(files)}."
        )
    u, v = read_raster(files[0], _NAMES[0], bounds), read_raster(files[-1], _NAMES[1], bounds)
    if u.path.samefile(v.path) and u.layer == v.layer:
        raise InputError(f"{u.name} is one component of velocity. Give the one along x, and then along y.")
    if _component(u) == "y" or _component(v) == "x":
        raise InputError(f"{u.name} and {v.name} are not named like x and then y. Give them in that order.")
    if u.in_degrees or v.in_degrees:
        name = u.name if u.in_degrees else v.name
        raise InputError(f"{name} is on a grid of degrees. Strain rates need a projected map, in metres.")
    if not same_grid(u.grid, v.grid):
        how = "projections" if u.grid.has_pixels_of(v.grid) else f"grids: {u.grid}, and {v.grid}"
        raise InputError(f"{u.name} and {v.name} are on different {how}.")
    warnings = list(dict.fromkeys(u.notes + v.notes))
    for each in (u, v):
        if _NO_COMPONENT.search(Path(each.name).name.rpartition(":")[2]):
            warnings.append(f"{each.name} is named like a speed or an error, but is taken as a component.")
    values = np.array([_per_year(each, unit, warnings) for each in (u, v)])
    if not np.isfinite(values).all(axis=0).any():
        raise InputError(f"{u.name} and {v.name} have no pixel with both components.")
    if unit is None and 0 < (fastest := np.nanmax(np.abs(values))) < _PER_SECOND:
        raise InputError(
            f"velocity_unit: at most {fastest:.2g} m/yr in {u.name} looks like m/s. Give the unit."
        )
    if (still := (values == 0).all(axis=0)).mean() > 0.01:
        warnings.append(
            f"{still.sum()} pixels of {u.name} stand exactly still. If they are gaps, mark them as no-data."
        )
    if (error := distortion(u.grid)) and error > _DISTORTED:
        warnings.append(
            f"The projection of {u.name} distorts lengths by up to {error:.0%}, and strain rates with them."
        )
    return Velocity(u.grid, values, [u.name, v.name], [u.path, v.path], error, warnings)


def _component(raster: Raster) -> str | None:
    """The axis that its name speaks of, as in ``vx`` or ``vel_x``."""
    name = Path(raster.name).name.lower()
    found = set(
        re.findall(r"(?<![a-z])v([xy])(?![a-z])", name) or re.findall(r"(?<![^\W_])([xy])(?![^\W_])", name)
    )
    return found.pop() if len(found) == 1 else None


def _per_year(raster: Raster, unit: str | None, warnings: list[str]) -> Array:
    if not (unit or raster.unit):
        warnings.append(f"{raster.name} states no unit, and is taken as m/yr; else give --velocity-unit.")
    chosen = unit or raster.unit or "m/yr"
    try:
        known = known_unit(chosen)
        factor = known.factor if known and known.kind == "speed" else units.VELOCITY.convert(1.0, chosen)
    except InputError as error:
        raise InputError(f"velocity_unit: {raster.name}: {error}. Give one such as m/yr or m/day.") from None
    if unit and raster.unit and known_unit(raster.unit) not in (None, known):
        warnings.append(f"{raster.name} is read in {unit} as asked, though it says {raster.unit}.")
    values = raster.values * factor
    if (wild := np.abs(values) > units.VELOCITY.high).any():
        raise InputError(
            f"{raster.name} has {wild.sum()} pixels beyond {units.VELOCITY.high:g} m/yr, such as "
            f"{raster.values[wild][0]:g} {chosen}. Check its unit and its no-data value."
        )
    return values
