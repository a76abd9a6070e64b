"""Comparing the projections of maps, and carrying values from one grid to another."""

from dataclasses import replace

import numpy as np
import pyproj

from gm97fem.column.strain.grid import Grid
from gm97fem.errors import InputError
from gm97fem.inputs.maps.raster import Raster
from gm97fem.physics.algebra import Array


def same_grid(first: Grid, second: Grid) -> bool:
    """By where the pixels lie, since one projection has many spellings."""
    if not first.has_pixels_of(second):
        return False
    x, y = np.meshgrid(first.x[[0, -1]], first.y[[0, -1]])
    return bool(np.abs(np.subtract(_carried(first, second, x, y), (x, y))).max() < 0.01 * min(first.steps))


def distortion(grid: Grid) -> float | None:
    """The greatest share by which lengths on the map differ from true ones, if the projection is known."""
    if grid.crs is None or not pyproj.CRS(grid.crs).is_projected:
        return None
    projection = pyproj.Proj(grid.crs)
    x, y = np.meshgrid(*(np.linspace(axis[0], axis[-1], 3) for axis in (grid.x, grid.y)))
    factors = projection.get_factors(*projection(x.ravel(), y.ravel(), inverse=True))
    return float(np.abs(np.r_[factors.meridional_scale, factors.parallel_scale] - 1).max())


def on_grid(raster: Raster, values: Array, grid: Grid) -> tuple[Array, list[str]]:
    """A raster's values at another grid's pixels, and what the user should know of that."""
    own = raster.grid
    if raster.in_degrees and own.crs is None:
        own = Grid(own.x, own.y, pyproj.CRS("OGC:CRS84").to_wkt())
    if same_grid(own, grid):
        return values, []
    if raster.in_degrees and grid.crs is None:
        raise InputError(
            f"{raster.name} is in degrees, and the velocity map states no projection to meet it."
        )
    x, y = _carried(grid, own, *np.meshgrid(grid.x, grid.y))
    if raster.in_degrees:
        x = own.x[0] + (x - own.x[0]) % 360
        if abs(len(own.x) * own.steps[0] - 360) < 0.01 * own.steps[0]:  # it goes round, and has no edge
            own, values = replace(own, x=np.append(own.x, own.x[0] + 360)), np.c_[values, values[:, 0]]
    if not (inside := own.holds(x, y)).any():
        raise InputError(f"{raster.name} ({own}) does not overlap the velocity map ({grid}).")
    note = f"{raster.name} is on another grid ({raster.grid})"
    note += ", and was interpolated linearly to the velocity map's"
    if not inside.all():
        note += f", of which it covers {inside.mean():.1%}"
    if None in (own.crs, grid.crs):
        note += ". One of them states no projection, so both are taken to have the same"
    return own.sample(values, x, y), [note + "."]


def _carried(source: Grid, target: Grid, x: Array, y: Array) -> tuple[Array, Array]:
    if source.crs is None or target.crs is None or source.crs == target.crs:
        return x, y
    return pyproj.Transformer.from_crs(source.crs, target.crs, always_xy=True).transform(x, y)
