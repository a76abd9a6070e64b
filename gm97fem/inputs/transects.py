"""A quantity along a section, constant or changing in time."""

from dataclasses import dataclass, field

import numpy as np

from gm97fem import units
from gm97fem.inputs.samples import Samples, read_samples
from gm97fem.inputs.source import Source, option
from gm97fem.inputs.tables.table import Array, Table, counted


@dataclass(frozen=True)
class Along:
    positions: Array  # m, strictly rising
    values: Array
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class AlongInTime:
    positions: Array  # m, strictly rising
    times: Array | None  # decimal years, strictly rising; None if the file has no time axis
    values: Array  # [time, position]; one row if there is no time axis
    notes: list[str] = field(default_factory=list)


def read_along_in_time(source: Source, quantity: units.Quantity, table: Table | None = None) -> AlongInTime:
    """`table` is the source's own, where the caller has opened it already."""
    samples = read_samples(source, quantity, "position", table, in_time=True)
    table, positions = samples.table, samples.axis.values
    if not samples.axis.unit:
        table.note(f"no unit for the positions: taken as m; else give {option('axis_unit', 'km')}")
    times = np.unique([] if samples.times is None else samples.times)
    # A traverse has its own date at each position, and is still one profile.
    if len(times) < 2 or np.all(np.diff(positions) > 0):
        if len(times) > 1:
            table.note("no position has more than one time, so the times are not used")
        _refuse_disorder(samples, np.arange(len(positions)))
        return AlongInTime(positions, None, samples.values[None], table.labelled_notes())
    grid = np.unique(positions)
    values, lacking = np.empty((len(times), len(grid))), 0
    moment = np.searchsorted(times, samples.times)  # type: ignore[arg-type]
    order = np.argsort(moment, kind="stable")
    for i, rows in enumerate(np.split(order, np.cumsum(np.bincount(moment))[:-1])):
        _refuse_disorder(samples, rows)
        if positions[rows[0]] > grid[0] or positions[rows[-1]] < grid[-1]:
            raise table.refusal(
                f"at time {times[i]:.10g} the positions run from {positions[rows[0]]:g} to "
                f"{positions[rows[-1]]:g} m "
                f"({table.where(rows)}), and at other times from {grid[0]:g} to {grid[-1]:g} m"
            )
        values[i], lacking = (
            np.interp(grid, positions[rows], samples.values[rows]),
            lacking + len(grid) - len(rows),
        )
    if lacking:
        table.note(f"{counted(lacking, 'value')} interpolated, at positions that some times lack")
    return AlongInTime(grid, times, values, table.labelled_notes())


def _refuse_disorder(samples: Samples, rows: np.ndarray) -> None:
    positions = samples.axis.values[rows]
    if (back := np.diff(positions) <= 0).any():
        i = int(np.argmax(back))
        raise samples.table.refusal(
            f"the positions are out of order: {positions[i + 1]:g} m ({samples.table.where(rows[i + 1])}) "
            "follows "
            f"{positions[i]:g} m. They must rise, with none given twice."
        )
