"""What a file can be read as, and which of those its names and values suggest."""

from dataclasses import replace

import numpy as np

from gm97fem import units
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
    """The kind that a file seems to be, if it is one, and why that is not a density profile."""
    if any(map(holds_coefficients, tables)):
        return "coefficients", "it has columns D, a and b"
    if len(tables) > 1 and (tables[0].sheet or source.column is not None):
        tables = [selection.choose_table(tables, source, units.DENSITY)]
    for table in tables:
        chosen = [] if source.column is None else [selection.find_column(table, source.column, "column")]
        axes = {kind: named_axes(table, kind) for kind in ("depth", "time", "position")}
        if axes["time"] or axes["position"]:  # then an elevation, or a bare z, is the surface's
            axes["depth"] = [c for c in axes["depth"] if "height" not in selection.roles(c)] or [
                c
                for c in axes["depth"]
                if selection.candidates(table, units.DENSITY) and not axes["position"]
            ]
        if source.axis is not None:
            axis = selection.find_column(table, source.axis, "axis")
            axes = {kind: [axis] * (axis in columns) for kind, columns in axes.items()}
        varied = [kind for kind in ("depth", "position", "time") if axes[kind]]
        fits = {
            name: found
            for name, (quantity, kind) in READINGS.items()
            if kind == (varied or ["depth"])[0]
            and (
                found := [c for c in selection.candidates(table, quantity) if c in (chosen or table.columns)]
            )
        }
        if "density-profile" in fits or (chosen and not fits and axes["depth"]):
            return "density-profile", ""
        if not varied and not fits and (len(table.columns) > 1 or source.axis_file):
            return _kind_by_values(table, source, chosen)
        against = f"its values are given against {varied[0]}" if varied else "it has no depths"
        if varied and len(fits) == 1 and len(next(iter(fits.values()))) == 1:
            return next(iter(fits)), "it has no density" if axes["depth"] else against
        if table is not tables[-1]:
            continue
        if axes["depth"] and not fits:
            depth = selection.glance(table, axes["depth"][0])
            raise table.refusal(
                f"there is no density column. It is a table of {len(table.lines)} rows and "
                f"{len(table.columns)} "
                f"columns, with depths of {np.nanmin(depth, initial=np.inf):g} to "
                f"{np.nanmax(depth, initial=0):g} "
                f"{selection.stated_unit(axes['depth'][0]) or 'in no stated unit'}: "
                f"{selection.choices(table.columns)}. If one is the density, name it with "
                f"{option('column')}; "
                "--as table describes them all."
            )
        could = "; ".join(f"--as {name} from {selection.choices(found)}" for name, found in fits.items())
        if could:
            return (
                None,
                f"not a density profile: {against}. It can be read {could}. Choose with {option('column')}.",
            )
        hint = f"; if its axis is in another file, give {option('axis_file')}" * (len(table.columns) == 1)
        return None, f"not a density profile: {against}{hint}. Say what it is with --as."
    raise AssertionError("a file has at least one table")


def _kind_by_values(table: Table, source: Source, chosen: list[Column]) -> tuple[str | None, str]:
    """With no names to go by: a record if the axis looks like years, else a density profile."""
    live = selection.filled(table)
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
    return None, f"not a density profile: {why}"
