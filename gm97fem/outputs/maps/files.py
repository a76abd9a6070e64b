"""Maps as CF-style NetCDF, and lines as tables that the project's own readers take."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
import pyproj
import xarray

from gm97fem.column.strain.grid import Grid
from gm97fem.errors import InputError
from gm97fem.native import netcdf
from gm97fem.outputs.files import beside
from gm97fem.outputs.folder import write_whole
from gm97fem.physics.algebra import Array

if TYPE_CHECKING:
    from gm97fem.column.strain.lookup import Lookup

FORMAT = 1
_RATE = "yr-1"
VARIABLES = {
    "time": ("yr", "time, up to the arrival at the site"),
    "position": ("m", "distance along the line"),
    "x": ("m", "x of the map"),
    "y": ("m", "y of the map"),
    "speed": ("m yr-1", "surface speed"),
    "strain_rate_xx": (_RATE, "stretching along x"),
    "strain_rate_yy": (_RATE, "stretching along y"),
    "strain_rate_xy": (_RATE, "shear, the tensor component"),
    "effective_strain_rate": (_RATE, "effective horizontal strain rate"),
    "divergence": (_RATE, "horizontal divergence"),
    "greater_principal_rate": (_RATE, "greater principal horizontal strain rate"),
    "lesser_principal_rate": (_RATE, "lesser principal horizontal strain rate"),
    "rate": (_RATE, "shear across the section, the tensor component"),
    "stretching": (_RATE, "stretching out of the section's plane"),
    "in_plane": (_RATE, "stretching along the section"),
    "temperature": ("degC", "mean temperature"),
    "accumulation": ("kg m-2 yr-1", "mean accumulation"),
    "melt": ("kg m-2 yr-1", "mean melt"),
    "z830": ("m", "close-off depth"),
    "age830": ("yr", "age at close-off"),
    "z830_change": ("m", "close-off depth less that without strain"),
    "age830_change": ("yr", "age at close-off less that without strain"),
    "mask": ("1", "why a pixel has no close-off"),
}
_TABLE_UNITS = {_RATE: "1/yr", "m yr-1": "m/yr"}


@dataclass(frozen=True, eq=False)
class Mapped:
    """What a ``map`` command finds: its fields, and the `summary` that ``--json`` prints."""

    data: xarray.Dataset
    summary: dict[str, Any]


@dataclass(frozen=True)
class MapFiles:
    data: Path
    summary: Path
    figure: Path

    @classmethod
    def at(cls, out: Path, name: str) -> "MapFiles":
        """In a folder, with the data called `name`; or beside a file with that name's suffix."""
        suffix = Path(name).suffix
        if out.suffix.lower() in {".nc", ".csv", ".tif", ".json", ".png"} - {suffix} and not out.is_dir():
            raise InputError(f"out: give a folder or a {suffix} file, not {out}.")
        return cls(*beside(out if out.suffix.lower() == suffix else out / name, suffix, ".json", ".png"))


def on_map(grid: Grid, fields: Mapping[str, Array]) -> xarray.Dataset:
    data = _described(
        xarray.Dataset({k: (("y", "x"), v) for k, v in fields.items()}, {"x": grid.x, "y": grid.y})
    )
    for axis in "xy":
        data[axis].attrs |= {"axis": axis.upper(), "standard_name": f"projection_{axis}_coordinate"}
    if grid.crs:
        data = data.assign_coords(crs=((), 0, pyproj.CRS(grid.crs).to_cf()))
        for name in fields:
            data[name].encoding["grid_mapping"] = "crs"
    return data


def with_lookup(data: xarray.Dataset, lookup: "Lookup", meanings: list[str]) -> xarray.Dataset:
    """A map of close-off with the columns behind it, and with what the values of its mask mean."""
    data["mask"].attrs |= {
        "flag_values": np.arange(len(meanings), dtype="i1"),
        "flag_meanings": " ".join(meanings),
    }
    names = ("temperature", "accumulation", "effective_strain_rate")
    axes = [f"lookup_{name}" for name in names]
    for name, axis, nodes in zip(names, axes, lookup.nodes, strict=True):
        data.coords[axis] = (axis, nodes, data[name].attrs)
    for index, name in enumerate(("z830", "age830")):
        data[f"lookup_{name}"] = (axes, lookup.values[..., index], data[name].attrs)
    return data


def on_line(axis: str, fields: Mapping[str, Array]) -> xarray.Dataset:
    return _described(xarray.Dataset({name: (axis, values) for name, values in fields.items()}))


def _described(data: xarray.Dataset) -> xarray.Dataset:
    for name, variable in data.variables.items():
        variable.attrs = dict(zip(("units", "long_name"), VARIABLES[str(name)], strict=True))
    return data


def write_data(path: Path, result: Mapped) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    data = result.data
    if len(data.dims) == 1:
        names = [*data.dims, *data.data_vars]
        header = ",".join(f"{n} ({_TABLE_UNITS.get(data[n].units, data[n].units)})" for n in names)
        rows = [",".join(f"{v:.10g}" for v in row) for row in np.column_stack([data[n] for n in names])]
        write_whole(path, "\n".join([f"# gm97fem, format {FORMAT}", header, *rows, ""]))
        return
    plain = {key: value for key, value in result.summary.items() if type(value) in (str, int, float)}
    partial = path.with_name(f".{path.name}.partial")
    netcdf()
    try:
        data.assign_attrs(Conventions="CF-1.8", **plain).to_netcdf(partial, engine="netcdf4")
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)
