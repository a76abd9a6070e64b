"""A quantity against time."""

from dataclasses import dataclass, field

import numpy as np

from gm97fem import units
from gm97fem.inputs.samples import read_samples
from gm97fem.inputs.source import Source
from gm97fem.inputs.tables.table import Array, Table, counted

_GAP = 1.9  # usual steps: a month's 31 days are no gap, and one missing sample is
_REGULAR = 8  # samples from which a record has a usual step; fewer are the corners of a curve


@dataclass(frozen=True)
class Series:
    times: Array  # decimal years as in the file, strictly rising
    values: Array  # in the quantity's own unit
    notes: list[str] = field(default_factory=list)  # what was assumed or dropped


def read_series(source: Source, quantity: units.Quantity, table: Table | None = None) -> Series:
    """`table` is the source's own, where the caller has opened it already."""
    samples = read_samples(source, quantity, "time", table)
    table, times = samples.table, samples.axis.values
    if (back := np.diff(times) < 0).any():
        where = (
            "run backwards" if back.all() else f"are out of order at {table.where(np.flatnonzero(back) + 1)}"
        )
        table.note(f"the times {where}, and were sorted")
    rows = np.argsort(times, kind="stable")
    again = np.diff(times[rows]) == 0
    if (clash := again & (np.diff(samples.values[rows]) != 0)).any():
        first = rows[np.argmax(clash) :][:2]
        raise table.refusal(
            f"the time {times[first[0]]:.10g} is given with different values ({table.where(first)}), and "
            f"{counted(clash.sum(), 'row')} in all repeat a time so. Keep one value for each time; for a "
            "sudden "
            "change, put the second a little later."
        )
    if again.any():
        table.note(
            f"dropped {counted(again.sum(), 'row')} repeating another ({table.where(rows[1:][again])})"
        )
    rows = rows[np.r_[True, ~again]]
    if len(rows) < 2:
        raise table.refusal("there is one time only, and a record needs two")
    _note_gaps(table, times[rows], rows)
    return Series(times[rows], samples.values[rows], table.labelled_notes())


def _note_gaps(table: Table, times: Array, rows: np.ndarray) -> None:
    steps = np.diff(times)
    gaps = steps > _GAP * np.median(steps)
    if len(times) >= _REGULAR and gaps.any():
        longest = int(np.argmax(steps))
        table.note(
            f"{counted(gaps.sum(), 'gap')} with no samples, {steps[gaps].sum() / steps.sum():.2%} of the "
            "record. The "
            f"longest is {_duration(steps[longest])} from {times[longest]:.4f} (after "
            f"{table.where(rows[longest])}); "
            f"the usual step is {_duration(np.median(steps))}"
        )


def _duration(years: float) -> str:
    days = 365.25 * years
    return f"{years:.4g} yr" if years >= 0.99 else f"{days:.3g} d" if days >= 0.99 else f"{24 * days:.2g} h"
