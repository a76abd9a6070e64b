"""What a file can be read as, and which of those its names and values suggest."""

from dataclasses import replace

import numpy as np

from gm97fem import units
from gm97fem.errors import InputError
from gm97fem.inputs import selection
from gm97fem.inputs.axes import Kind, named_axes
from gm97fem.inputs.coefficient_table import holds_coefficients
from gm97fem.inputs.source import Source, option
from gm97fem.inputs.tables.formats import read_tables
from gm97fem.inputs.tables.table import Column, Table

READINGS: dict[str, tuple[units.Quantity, Kind]] = {
    "density-profile": (units.DENSITY, "depth"),
    "temperature-profile": (units.TEMPERATURE, "depth"),
    "temperature-series": (units.TEMPERATURE, "time"),
    "accumulation-series": (units.ACCUMULATION, "time"),
    "density-series": (units.DENSITY, "time"),
    "strain-rate-series": (units.STRAIN_RATE, "time"),
    "strain-rate-transect": (units.STRAIN_RATE, "position"),
    "accumulation-transect": (units.ACCUMULATION, "position"),
    "temperature-transect": (units.TEMPERATURE, "position"),
    "density-transect": (units.DENSITY, "position"),
    "height-transect": (units.LENGTH, "position"),
}


def likely_kind(tables: list[Table], source: Source) -> tuple[str | None, str]:
    """The kind that a file seems to be, if it is any one, and why that is not a density profile."""
    if any(map(holds_coefficients, tables)):
        return "coefficients", "it has columns D, a and b"
    if len(tables) > 1 and (tables[0].sheet or source.column is not None):
        tables = [selection.choose_table(tables, source, units.DENSITY)]
    fits: dict[str, list[Column]] = {}
    for table in tables:
        for name, columns in _fits(table, source).items():
            fits[name] = fits.get(name, []) + columns
    table = tables[0]
    kind, axis = _axis(table, source)
    if "density-profile" in fits or (kind == "depth" and not fits and source.column is not None):
        return "density-profile", ""
    why = {None: "it has no depths", "depth": "it has no density"}.get(kind, f"it is given against {kind}")
    if sum(map(len, fits.values())) == 1:
        return next(iter(fits)), why
    if fits:
        could = "; ".join(f"--as {name} from {selection.choices(found)}" for name, found in fits.items())
        return None, f"{why}. It can be read {could}. Choose with {option('column')}."
    if kind == "depth" and len(tables) == 1:
        raise _no_density(table, axis[0])
    if kind is None and (len(table.columns) > 1 or source.axis_file):
        return _kind_by_values(table, source)
    hint = f"; if its axis is in another file, give {option('axis_file')}" if kind is None else ""
    return None, f"{why}{hint}. Say what it is with --as."


def _axis(table: Table, source: Source) -> tuple[Kind | None, list[Column]]:
    """What a table's values are given against, going by its names."""
    kinds: tuple[Kind, ...] = ("depth", "position", "time")
    axes = {kind: named_axes(table, kind) for kind in kinds}
    if source.axis is not None:
        axis = selection.find_column(table, source.axis, "axis")
        axes = {kind: [axis] * (axis in columns) for kind, columns in axes.items()}
    elif axes["time"] or axes["position"]:  # then an elevation, or a bare z, may be the surface's
        profile = not axes["position"] and selection.candidates(table, units.DENSITY)
        axes["depth"] = [
            column
            for column in axes["depth"]
            if "height" not in selection.roles(column) or (profile and len(set(column.cells)) > 1)
        ]
    return next(((kind, columns) for kind, columns in axes.items() if columns), (None, []))


def _fits(table: Table, source: Source) -> dict[str, list[Column]]:
    """The kinds that a table's names allow, with the columns for each."""
    kind, axis = _axis(table, source)
    among = (
        table.columns if source.column is None else [selection.find_column(table, source.column, "column")]
    )
    found = {
        name: [c for c in selection.candidates(table, quantity) if c in among and c not in axis]
        for name, (quantity, against) in READINGS.items()
        if against == kind or (kind is None and name == "density-profile")
    }
    return {name: columns for name, columns in found.items() if columns}


def _no_density(table: Table, depth: Column) -> InputError:
    known = (values := selection.glance(table, depth))[np.isfinite(values)]
    span = (
        f", with depths of {known.min():g} to {known.max():g} {selection.stated_unit(depth)}"
        if len(known)
        else ""
    )
    return table.refusal(
        f"there is no density column. It is a table of {len(table.lines)} rows and {len(table.columns)} "
        f"columns{span.rstrip()}: {selection.choices(table.columns)}. If one is the density, name it with "
        f"{option('column')}; --as table describes them all."
    )


def _kind_by_values(table: Table, source: Source) -> tuple[str | None, str]:
    """With no names to go by: a record if the axis looks like years, else a density profile."""
    live = selection.filled(table)
    chosen = [] if source.column is None else [selection.find_column(table, source.column, "column")]
    other = read_tables(replace(source, file=source.axis_file, sheet=None))[0] if source.axis_file else table
    if not live or (table.named and not chosen):
        return "density-profile", ""
    axis = selection.glance(other, other.columns[0] if source.axis_file else live[0])
    values = selection.glance(table, (chosen or live[len(live) > 1 :])[0])
    years = np.nanmin(axis, initial=np.inf) > 1000 and np.nanmax(axis, initial=0) < 3000
    if not (years or table.in_rows) or not np.isfinite(values).any():
        return "density-profile", ""
    usual, why = np.nanmedian(values), "its axis looks like years. If it is something else, say so with --as"
    if not years and np.nanmax(values) > 330 and selection.like_density(values):
        return "density-profile", ""
    if usual < 0 or (usual > 190 and np.nanmax(values) < 300):
        return "temperature-series", why
    if usual < 5 and table.in_rows:
        return "accumulation-series", why
    return None, why
