"""One layer of a GeoTIFF or NetCDF file, on rising axes and with NaN in its gaps."""

import os
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import rioxarray
import xarray

from gm97fem import units
from gm97fem.column.strain.grid import Grid
from gm97fem.errors import InputError
from gm97fem.inputs.observations import PREFIX, locate
from gm97fem.inputs.tables.spellings import unit_among
from gm97fem.native import netcdf
from gm97fem.physics.algebra import Array

type Bounds = tuple[float, float, float, float]  # least x and y, then greatest

_TIFF, _NETCDF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"), (b"CDF\1", b"CDF\2", b"CDF\5", b"\x89HDF")
_AXES = {
    "x": ("x", "x1", "xc", "easting", "lon", "longitude", "rlon", "projection_x_coordinate"),
    "y": ("y", "y1", "yc", "northing", "lat", "latitude", "rlat", "projection_y_coordinate"),
}
_USUAL_FILLS = (-999.0, -9999.0, -99999.0, -32767.0, -32768.0, -2e9)
_MOST_PIXELS = 40_000_000  # a strain map takes about 150 bytes for each


@dataclass(frozen=True, eq=False)
class Raster:
    name: str  # as the user gave it
    path: Path
    layer: str  # the variable, or the band
    grid: Grid
    values: Array
    unit: str  # as the file states it, or ""
    in_degrees: bool
    notes: list[str]


def split_name(name: str | os.PathLike[str]) -> tuple[Path, str | None]:
    """The file, and the variable or band of a name such as ``velocity.nc:vx``."""
    text = os.fspath(name)
    file, colon, layer = text.rpartition(":")
    if not colon or file + colon == PREFIX or Path(text).exists():
        return locate(text), None
    return locate(file), layer


def read_raster(
    name: str | os.PathLike[str], usual: Sequence[str] = (), bounds: Bounds | None = None
) -> Raster:
    """`usual` are the names, in lower case, by which the variable is known among several."""
    path, layer = split_name(name)
    name = os.fspath(name)
    with _opened(name, path, layer, usual) as data:
        crs = data.rio.crs and pyproj.CRS.from_wkt(data.rio.crs.to_wkt())
        label = f"{name}:{data.name}" if layer is None and data.name else name
        notes: list[str] = []
        data, in_degrees = _on_axes(name, data, crs, notes)
        if bounds:
            inside = {
                key: np.flatnonzero((data[key].values >= low) & (data[key].values <= high))
                for key, low, high in (("x", *bounds[::2]), ("y", *bounds[1::2]))
            }
            if min(map(len, inside.values())) < 2:
                whole = Grid(np.sort(data.x.values), np.sort(data.y.values))
                raise InputError(f"bounds: they hold under 2 × 2 pixels of {name}, which has {whole}.")
            data = data.isel({key: slice(kept[0], kept[-1] + 1) for key, kept in inside.items()})
        if data.size > _MOST_PIXELS:
            raise InputError(
                f"{name} has {data.size:,} pixels, and {_MOST_PIXELS:,} is the most that is held in memory. "
                "Take a part of it: of a velocity map, with --bounds."
            )
        data = data.load().sortby(["y", "x"]).transpose("y", "x")
    values = np.array(data.values, float)
    values[np.isinf(values)] = np.nan
    for fill in _USUAL_FILLS:
        # A velocity may pass through such a value, but then others lie close beside it.
        marked = values == fill
        if marked.any() and marked.sum() > np.count_nonzero(np.abs(values[~marked] - fill) <= 1):
            values[marked] = np.nan
            notes.append(f"{label}: {marked.sum()} pixels of exactly {fill:g} are taken as gaps.")
    if np.isnan(values).all():
        raise InputError(f"{label} has no values{' within the bounds' if bounds else ''}, only gaps.")
    grid = Grid(data.x.values, data.y.values, crs.to_wkt() if crs else None)
    return Raster(
        label, path, str(layer or data.name or 1), grid, values, unit_among(data.attrs), in_degrees, notes
    )


@contextmanager
def _opened(name: str, path: Path, layer: str | None, usual: Sequence[str]) -> Iterator[Any]:
    with path.open("rb") as file:
        mark = file.read(4)
    if mark not in _TIFF + _NETCDF:
        raise InputError(f"{name} is neither a GeoTIFF nor a NetCDF file.")
    try:
        with warnings.catch_warnings(action="ignore"):  # what they warn of is refused by name
            if mark in _TIFF:
                with rioxarray.open_rasterio(path, mask_and_scale=True) as bands:  # type: ignore[union-attr]
                    yield _band(name, bands, layer)
            else:
                netcdf()
                with xarray.open_dataset(path, decode_coords="all", decode_times=False) as dataset:
                    yield _variable(name, dataset, layer, usual)
    except InputError:
        raise
    except (OSError, RuntimeError, ValueError) as error:
        raise InputError(f"{name} cannot be read, and may be damaged: {error}") from None


def _band(name: str, bands: Any, layer: str | None) -> Any:
    transform, count = bands.rio.transform(), bands.sizes["band"]
    if transform.is_identity:
        raise InputError(f"{name} is a plain TIFF: it does not say where its pixels are.")
    if transform.b or transform.d:
        raise InputError(f"{name} has pixels that are turned against its axes. Resample it first.")
    if (layer is None and count > 1) or (layer is not None and layer not in map(str, range(1, count + 1))):
        raise InputError(f"{name}: choose a band from 1 to {count}, as in FILE:1.")
    band = bands.isel(band=int(layer or 1) - 1)
    if isinstance(stated := band.attrs.get("units"), tuple):
        band.attrs["units"] = stated[int(layer or 1) - 1] or ""
    return band


def _variable(name: str, dataset: Any, layer: str | None, usual: Sequence[str]) -> Any:
    for key, each in dict(dataset.variables).items():  # an axis such as x(nx)
        if each.ndim == 1 and str(key).lower() in _AXES and each.dims[0] not in dataset.variables:
            dataset = dataset.swap_dims({each.dims[0]: key})
    maps = [str(key) for key, each in dataset.data_vars.items() if each.ndim >= 2]
    if layer is None:
        known = [k for k in maps if {k.lower(), dataset[k].attrs.get("standard_name")} & set(usual)]
        found = known or maps
    else:
        found = [key for key in maps if key == layer]
    if len(found) != 1:
        raise InputError(
            f"{name}: choose a variable, as in FILE:NAME. Its maps are {', '.join(maps) or 'none'}."
        )
    return dataset[found[0]]


def _on_axes(name: str, data: Any, crs: pyproj.CRS | None, notes: list[str]) -> tuple[Any, bool]:
    """With just the dimensions x and y, in metres or degrees; and whether it is degrees."""
    found = {}
    for key, spellings in _AXES.items():
        for dimension in (each for each in data.dims if each in data.coords):
            attributes = data[dimension].attrs
            if {
                str(each).lower() for each in (dimension, *map(attributes.get, ("axis", "standard_name")))
            } & {*spellings}:
                found[key] = dimension
        if key not in found:
            raise InputError(f"{name} has no {key} coordinate among its dimensions, {', '.join(data.dims)}.")
    for dimension, size in data.sizes.items():
        if dimension not in found.values() and size != 1:
            raise InputError(f"{name} has {size} maps along {dimension}. Keep one, or their mean.")
    in_degrees = bool(crs and crs.is_geographic) or any(
        "deg" in unit_among(data[d].attrs).lower() or str(d).lower()[:3] in ("lon", "lat")
        for d in found.values()
    )
    if crs and not in_degrees and crs.axis_info[0].unit_conversion_factor != 1:
        raise InputError(f"{name} is projected in {crs.axis_info[0].unit_name}. Reproject it to metres.")
    axes = {}
    for key, dimension in found.items():
        axis = np.array(data[dimension].values, float)
        if not in_degrees and (unit := unit_among(data[dimension].attrs)):
            try:
                axis = units.LENGTH.convert(axis, unit)
            except InputError as error:
                raise InputError(f"{name}: {dimension}: {error}") from None
        even = np.linspace(axis[0], axis[-1], len(axis))
        if len(axis) < 2 or not np.abs(axis - even).max() < 0.01 * abs(even[1] - even[0]):
            raise InputError(f"{name}: {dimension} must be evenly spaced, with two values or more.")
        if not (crs or in_degrees or unit_among(data[dimension].attrs)):
            step = abs(even[1] - even[0])
            notes.append(
                f"{name}: {dimension} has no unit or projection, so its steps are taken as {step:g} m."
            )
        axes[key] = even
    data = data.reset_coords(drop=True).squeeze(drop=True)
    return data.rename({old: new for new, old in found.items() if old != new}).assign_coords(axes), in_degrees
