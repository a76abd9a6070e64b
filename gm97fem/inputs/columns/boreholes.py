"""Reading the records of boreholes: a table of times, and of each hole's length or shortening."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gm97fem import units
from gm97fem.column.boreholes import Borehole
from gm97fem.errors import InputError
from gm97fem.inputs import selection
from gm97fem.inputs.axes import named_axes
from gm97fem.inputs.forcing import read_series
from gm97fem.inputs.source import Source
from gm97fem.inputs.tables.formats import read_tables


def read_boreholes(source: Source, anchors: Sequence[float]) -> tuple[list[Borehole], list[str]]:
    """One hole for each anchor, from the table's columns in their order; and notes on the reading."""
    table, *more = read_tables(source)
    if more:
        raise InputError(f"{source.file} has several tables. Choose one by adding ,sheet=NAME.")
    axes = (
        named_axes(table, "time")
        if source.axis is None
        else [selection.find_column(table, source.axis, "axis")]
    )
    columns = [column for column in selection.filled(table) if column not in (axes or table.columns[:1])]
    if source.column is not None:
        columns = [selection.find_column(table, source.column, "column")]
    if len(columns) != len(anchors):
        raise InputError(
            f"{source.file}: there are {len(anchors)} boreholes, so it needs as many columns beside the "
            f"time, in their order. It has {selection.choices(columns)}."
        )
    axis = source.axis or (None if axes else 1)
    holes, notes = [], []
    for anchor, column in zip(anchors, columns, strict=True):
        series = read_series(replace(source, column=column.number, axis=axis), units.LENGTH)
        # A length falls, and a shortening rises.
        falls = np.polyfit(series.times - series.times[0], series.values, 1)[0] < 0
        holes.append(Borehole(anchor, series.times, -series.values if falls else series.values))
        if np.ptp(series.values) > anchor / 2:
            raise InputError(
                f"{source.file}: {column} changes by {np.ptp(series.values):.4g} m, too much for a hole of "
                f"{anchor:g} m. Give its unit by adding, for instance, ,unit=mm."
            )
        what = "length" if falls else "shortening"
        notes += [*series.notes, f"{source.file}: {column} is the {what} of the hole of {anchor:g} m"]
    return holes, list(dict.fromkeys(notes))
