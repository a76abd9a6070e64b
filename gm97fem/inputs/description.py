"""`inspect`: how a data file or a mesh is read."""

import os
from typing import Any

import numpy as np

from gm97fem import units
from gm97fem.errors import InputError
from gm97fem.inputs import selection
from gm97fem.inputs.coefficient_table import read_coefficients
from gm97fem.inputs.forcing import read_series
from gm97fem.inputs.kinds import READINGS, likely_kind
from gm97fem.inputs.observations import locate
from gm97fem.inputs.profiles import read_depth_profile
from gm97fem.inputs.samples import open_table
from gm97fem.inputs.source import Source
from gm97fem.inputs.tables import cells
from gm97fem.inputs.tables.formats import read_tables
from gm97fem.inputs.tables.table import Array, Column, Table
from gm97fem.inputs.transects import read_along_in_time

KINDS = (*READINGS, "coefficients", "table", "mesh")
_MESHES = {".msh", ".vtu", ".vtk", ".xdmf", ".xmf", ".mesh", ".meshb", ".inp", ".med", ".e", ".exo", ".cgns"}
_MESHES |= {".bdf", ".nas", ".su2", ".ugrid", ".vol", ".stl", ".obj", ".ply", ".off", ".geo"}


def inspect(file: str | os.PathLike[str] | Source, read_as: str | None = None) -> dict[str, Any]:
    """Say how a data file or a mesh is read, as ``gm97fem inspect --json`` does.

    `read_as` is a kind such as ``density-profile``, ``temperature-series`` or ``table``. By default the
    file's names and values decide. A file that cannot be read as that kind raises `InputError`.
    """
    source = file if isinstance(file, Source) else Source(os.fspath(file))
    if read_as not in (None, *KINDS):
        raise InputError(f"A file cannot be read as {read_as!r}. Choose from {', '.join(KINDS)}.")
    path, about = locate(source.file), {"file": str(source.file)}
    if read_as == "mesh" or (read_as is None and path.suffix.lower() in _MESHES):
        from gm97fem.geometry.reading.mesh_files import describe_mesh

        return about | {"kind": "mesh"} | describe_mesh(path)
    tables = read_tables(source)
    read_as, why = (read_as, "") if read_as else likely_kind(tables, source)
    remarks = [f"{source.file}: not a density profile: {why}"] if why else []
    if read_as is None or read_as == "table":
        return about | _as_tables(tables, source, remarks)
    table = open_table(source, READINGS.get(read_as, (units.NUMBER,))[0], tables)
    found = (
        _as_coefficients(table, source) if read_as == "coefficients" else _as_samples(table, source, read_as)
    )
    found["notes"] = remarks + found["notes"]
    return about | {"kind": read_as} | found | _layout(table, source)


def _as_samples(table: Table, source: Source, name: str) -> dict[str, Any]:
    quantity, kind = READINGS[name]
    more: dict[str, Any] = {}
    if kind == "depth":
        profile = read_depth_profile(source, quantity, table)
        axis, values, notes = profile.depth, profile.values, profile.notes
    elif kind == "time":
        series = read_series(source, quantity, table)
        axis, values, notes = series.times, series.values, series.notes
    else:
        along = read_along_in_time(source, quantity, table)
        axis, values, notes = along.positions, along.values, along.notes
        if along.times is not None:
            more = {"times": len(along.times), "time_range": _range(along.times)}
    return {
        "samples": values.size,
        "first": [float(axis[0]), float(values.flat[0])],
        "last": [float(axis[-1]), float(values.flat[-1])],
        "axis": kind,
        "quantity": selection.sought(quantity)[0],
        "units": ["yr" if kind == "time" else "m", quantity.label],
        "axis_range": _range(axis),
        "range": _range(values),
        "mean": float(values.mean()),
        **more,
        "notes": notes,
    }


def _as_coefficients(table: Table, source: Source) -> dict[str, Any]:
    rows = np.transpose(read_coefficients(source, table)).tolist()
    return {"samples": len(rows), "first": rows[0], "last": rows[-1], "notes": table.labelled_notes()}


def _as_tables(tables: list[Table], source: Source, remarks: list[str]) -> dict[str, Any]:
    layouts = [_layout(table, source) for table in tables]
    notes = remarks + [note for table in tables for note in table.labelled_notes()]
    return {"kind": "table", **(layouts[0] if len(tables) == 1 else {"tables": layouts}), "notes": notes}


def _range(values: Array) -> list[float]:
    return [float(values.min()), float(values.max())]


def _layout(table: Table, source: Source) -> dict[str, Any]:
    sheet = {"sheet": table.sheet} if table.sheet else {}
    return sheet | {"rows": len(table.lines), "columns": [_column(table, source, c) for c in table.columns]}


def _column(table: Table, source: Source, column: Column) -> dict[str, Any]:
    """A column as the file has it, in its own unit."""
    about = {"number": column.number, "name": column.name, "unit": selection.stated_unit(column)}
    if selection.holds_dates(column) or selection.holds_words(column) or selection.holds_clock(column):
        texts = [str(cell) for cell in column.cells if not cells.is_missing(cell)]
        return about | {"values": len(texts), "first": texts[0], "last": texts[-1]}
    values = selection.glance(table, column, source.decimal)
    if not len(values := values[np.isfinite(values)]):
        return about | {"values": 0}
    ends = {"first": float(values[0]), "last": float(values[-1])}
    return about | {"values": len(values), **ends, "range": _range(values), "mean": float(values.mean())}
