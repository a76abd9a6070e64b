"""The steps that every reader shares: from a `Source` to an axis and its values, with what was dropped."""

import re
from dataclasses import dataclass, replace

import numpy as np

from gm97fem import units
from gm97fem.errors import InputError
from gm97fem.inputs import selection
from gm97fem.inputs.axes import Axis, Kind, axis_columns, named_axes, read_axis
from gm97fem.inputs.cores import rows_of_core
from gm97fem.inputs.measures import in_own_unit, read_numbers
from gm97fem.inputs.source import Source, option
from gm97fem.inputs.tables import cells
from gm97fem.inputs.tables.formats import read_tables
from gm97fem.inputs.tables.table import Array, Column, Mask, Table, counted, shortened
from gm97fem.physics.constants import Constants

_ICE = Constants().ice_density
_LIGHTEST, _LIGHT = 20.0, 100.0  # kg/m³: fresh snow in still air, and the least that wind leaves
_COLDEST_ICE = 925.0  # kg/m³: ice at -60 °C is nearly this dense
_MOST_UNREAD = 0.05
_MOST_DROPPED = 0.25  # beyond this share of impossible values, the column or its unit is wrong


@dataclass(frozen=True)
class Samples:
    """The valid rows, in file order."""

    table: Table
    column: Column
    axis: Axis
    values: Array
    times: Array | None = None  # where a second axis was asked for and found


def open_table(source: Source, quantity: units.Quantity, tables: list[Table] | None = None) -> Table:
    return selection.choose_table(tables or read_tables(source), source, quantity)


def read_samples(
    source: Source, quantity: units.Quantity, kind: Kind, table: Table | None = None, in_time: bool = False
) -> Samples:
    """Read `quantity` against an axis, and `in_time` against time as well if the file has times."""
    table = table or open_table(source, quantity)
    role, core = selection.sought(quantity)[0], None if source.core is None else str(source.core)
    if core and (narrowed := selection.of_core(table, core)):
        table, core = narrowed, None
    if in_time and not table.named and source.column is None and source.axis is None:
        table = _named_if_long(table)
    column, columns, table = _columns(table, source, quantity, kind)
    axis = read_axis(table, source, kind, columns)
    values, unit = read_numbers(table, source, column, role, source.unit)
    clock = [c for c in named_axes(table, "time") if c not in (column, *columns)] if in_time else []
    times = read_axis(table, replace(source, axis_unit=None), "time", clock).values if clock else None

    keep = rows_of_core(table, core, [column, *columns, *clock], axis.values)
    keep = _without(table, keep, ~np.isfinite(axis.values), columns[0], kind)
    if times is not None:
        keep = _without(table, keep, ~np.isfinite(times), clock[0], "time")
    keep = _without(table, keep, ~np.isfinite(values), column, role)
    if keep.any():
        moments = np.unique((axis.values if times is None else times)[keep])
        step = float(np.median(np.diff(moments))) if len(moments) > 1 and (kind == "time" or clock) else 0.0
        values[keep] = in_own_unit(table, source, column, quantity, values[keep], unit, step)
        keep = _possible(table, column, quantity, values, keep)
    if keep.sum() < 2:
        why = "".join(f"; {note}" for note in table.notes if note.startswith("dropped"))
        raise table.refusal(
            f"{counted(keep.sum(), 'row')} with a {kind} and a {role}, where two are needed{why}"
        )
    axis = replace(axis, values=axis.values[keep])
    return Samples(table.take(keep), column, axis, values[keep], None if times is None else times[keep])


def _named_if_long(table: Table) -> Table:
    """Three bare columns, of which the first two repeat themselves, are the time, position and value."""
    repeats = (2 * len(set(column.cells)) <= len(table.lines) for column in table.columns[:2])
    if len(table.columns) != 3 or not all(repeats):
        return table
    table.note("no header: the columns are taken as time, position and value, in that order")
    names = zip(table.columns, ("time", "position", "value"), strict=True)
    return replace(table, columns=[replace(column, name=name) for column, name in names])


def _columns(
    table: Table, source: Source, quantity: units.Quantity, kind: Kind
) -> tuple[Column, list[Column], Table]:
    """The column of values, those of the axis, and a table that has them all."""
    if source.axis_file is None:
        if source.axis is not None:
            known = [selection.find_column(table, source.axis, "axis")]
        else:
            known = named_axes(table, kind) if quantity is not units.LENGTH or kind != "depth" else []
        if len(table.columns) == 1:
            raise table.refusal(
                f"there is one column only. If the {kind} is in another file, give {option('axis_file')}."
            )
        column = selection.value_column(table, source, quantity, known)
        return column, axis_columns(table, source, kind, column, table.columns), table
    other, *more = read_tables(Source(source.axis_file, decimal=source.decimal))
    if more:
        raise InputError(f"{source.axis_file} has several tables, and a file for the {kind} must have one")
    if len(other.lines) != len(table.lines):
        raise table.refusal(
            f"there are {len(table.lines)} values, but {len(other.lines)} in {source.axis_file}"
        )
    table.notes += [f"in {source.axis_file}, {note}" for note in other.notes]
    if len(table.columns) == 1 and source.column is None and not table.named:
        column = table.columns[0]
    else:
        column = selection.value_column(table, source, quantity, other.columns)
    columns = (
        other.columns if len(other.columns) == 1 else axis_columns(other, source, kind, column, other.columns)
    )
    return column, columns, replace(table, columns=[*table.columns, *other.columns])


def _without(table: Table, keep: Mask, absent: Mask, column: Column, what: str) -> Mask:
    rows = np.flatnonzero(keep & absent)
    odd = np.array([cells.is_word(cell) for cell in column.cells[rows]], bool)
    if odd.any():
        # Many numbers in a form that is not known, such as (1.5) for -1.5, would leave a biased rest.
        numeric = [row for row in rows[odd] if re.search(r"\d", column.cells[row])]
        example = shortened(str(column.cells[(numeric or rows[odd])[0]]))
        if len(numeric) > max(1, _MOST_UNREAD * keep.sum()):
            raise table.refusal(f"{example!r} in {column} is not a plain number ({table.where(numeric)})")
        table.note(
            f"dropped {counted(odd.sum(), 'row')} whose {what} cannot be read, such as {example!r} "
            f"({table.where(rows[odd])})"
        )
    if not odd.all():
        table.note(f"dropped {counted((~odd).sum(), 'row')} with no {what} ({table.where(rows[~odd])})")
    return keep & ~absent


def _possible(table: Table, column: Column, quantity: units.Quantity, values: Array, keep: Mask) -> Mask:
    role, low, high = selection.sought(quantity)[0], quantity.low, quantity.high
    if quantity is units.ACCUMULATION:  # a storm or a dry hour may be far outside what a year's mean can be
        if abs(mean := values[keep].mean()) > high:
            raise table.refusal(
                f"{column} has a mean of {mean:.3g} {quantity.label}. Check it, or give {option('unit')}."
            )
        return keep
    if quantity is units.DENSITY:
        low = _LIGHTEST
    wild = keep & ((values < low) | (values > high))
    if wild.sum() > max(_MOST_DROPPED * keep.sum(), 1) or (
        quantity is units.DENSITY and np.median(values[keep]) < _LIGHT
    ):
        raise table.refusal(
            f"{column} runs from {values[keep].min():g} to {values[keep].max():g} {quantity.label}, which "
            "cannot be the "
            f"{role}. Give its unit with {option('unit')}, or choose another with {option('column')}."
        )
    if quantity is units.DENSITY:
        values[np.isclose(values, _ICE, rtol=1e-7)] = _ICE  # 0.917 g/cm³, but for round-off
        high = _COLDEST_ICE
        if (dense := keep & (values > _ICE) & (values <= high)).any():
            table.note(
                f"kept {counted(dense.sum(), 'row')} a little above {_ICE:g} kg/m³ ({table.where(dense)})"
            )
        if (light := keep & (values >= low) & (values < _LIGHT)).any():
            table.note(f"kept {counted(light.sum(), 'row')} under {_LIGHT:g} kg/m³ ({table.where(light)})")
    out = keep & ((values < low) | (values > high))
    if out.any():
        worst = values[out][np.argmax(np.abs(values[out] - np.median(values[keep])))]
        table.note(
            f"dropped {counted(out.sum(), 'row')} with a {role} outside {low:g} to {high:g} "
            f"{quantity.label}, "
            f"the worst {worst:g} ({table.where(out)})"
        )
    return keep & ~out
