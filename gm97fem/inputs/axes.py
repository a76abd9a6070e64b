"""The axis that values are given against: which columns hold it, and its numbers."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from gm97fem.inputs.measures import length_factor, read_numbers
from gm97fem.inputs.selection import (
    ambiguous,
    choices,
    filled,
    find_column,
    glance,
    holds_clock,
    holds_dates,
    holds_spans,
    holds_words,
    roles,
    unit_kind,
)
from gm97fem.inputs.source import Source, option
from gm97fem.inputs.tables.cells import SPAN
from gm97fem.inputs.tables.table import Array, Column, Table
from gm97fem.inputs.times import read_times, time_columns

type Kind = Literal["depth", "time", "position"]

_GROUPS = {
    "depth": ("middle", "depth", "top", "bottom", "height"),
    "position": ("position", "x"),
}


@dataclass(frozen=True)
class Axis:
    columns: list[Column]
    values: Array  # in m or decimal years, with NaN where there is none
    unit: str  # as the file or the user states it. If neither does, the values are as in the file.


def named_axes(table: Table, kind: Kind) -> list[Column]:
    """The columns whose names, or dates, fit this axis."""
    if kind == "time":
        return time_columns(table)
    lengths = [
        c for c in table.columns if unit_kind(c) in ("", "length") and (not holds_words(c) or holds_spans(c))
    ]
    found = [column for column in lengths if roles(column) & set(_GROUPS[kind])]
    if kind == "depth":  # a site's elevation is no axis, and neither is a transect's surface
        heights = [column for column in found if roles(column) & set(_GROUPS[kind]) == {"height"}]
        return [column for column in found if column not in heights] or heights
    return found


def axis_columns(
    table: Table, source: Source, kind: Kind, value: Column, among: list[Column]
) -> list[Column]:
    """One column, or a section's top and bottom, or the parts of a date. They are `among` these."""
    if source.axis is not None:
        chosen = find_column(table, source.axis, "axis")
        if chosen is value:
            raise table.refusal(f"{chosen} cannot be both the {kind} and the values")
        return [chosen, *(c for c in among if kind == "time" and holds_dates(chosen) and holds_clock(c))][:2]
    found = [column for column in named_axes(table, kind) if column is not value and column in among]
    if not found:
        return _unnamed(table, kind, value, among)
    if kind == "time":
        return found
    found = _beside(table, [c for c in found if np.isfinite(glance(table, c)).any()] or found, value)
    groups = {role: [column for column in found if role in roles(column)] for role in _GROUPS[kind]}
    if kind == "depth" and not groups["middle"] and len(groups["top"]) == len(groups["bottom"]) == 1:
        ends = groups["top"] + groups["bottom"]
        if len(groups["depth"]) != 1 or not _between(table, groups["depth"][0], ends):
            return ends
    role, best = next((role, columns) for role, columns in groups.items() if columns)
    if len(best) > 1:
        raise ambiguous(table, kind, best, "axis")
    if role in ("top", "bottom"):
        table.note(f"depths are those of {best[0]}, each section's {role} and not its middle")
    elif others := [column for column in found if column not in best]:
        table.note(f"the {kind} is {best[0]}, and not {choices(others)}")
    return best


def _between(table: Table, middle: Column, ends: list[Column]) -> bool:
    """Whether a plain depth belongs with the sections: it may be the whole core's."""
    return len(np.unique(glance(table, middle))) >= 0.5 * len(np.unique(glance(table, ends[0])))


def _beside(table: Table, found: list[Column], value: Column) -> list[Column]:
    """Where several cores stand side by side, the axes of the one that has these values."""
    twins = [c.number for c in table.columns if c is not value and roles(c) and roles(c) == roles(value)]
    if found[0].number < min([value.number, *twins]):
        start = max((number for number in twins if number < value.number), default=0)
        own = [column for column in found if start < column.number < value.number]
    else:
        end = min((number for number in twins if number > value.number), default=np.inf)
        own = [column for column in found if value.number < column.number < end]
    if not twins or not own or len(own) == len(found):
        return found
    table.note(f"{value} is paired with {' and '.join(map(str, own))} beside it")
    return own


def _unnamed(table: Table, kind: Kind, value: Column, among: list[Column]) -> list[Column]:
    live = [column for column in filled(table) if column is not value and column in among]
    fitting = ("", "time" if kind == "time" else "length")
    found = [c for c in live if not roles(c) - {"anything", "x", "letter"} and unit_kind(c) in fitting]
    found = [column for column in found if not holds_dates(column) and not holds_clock(column)]
    if not found or (table.named and len(live) > 1):
        advice = (
            f"name it with {option('axis')}"
            if live
            else f"give the file that has it with {option('axis_file')}"
        )
        raise table.refusal(f"there is no {kind} column among {choices(table.columns)}: {advice}.")
    if len(found) > 1:
        found = [column for column in found if _mostly_rises(glance(table, column))] or found
    if kind == "depth" and len(found) in (2, 3) and len(table.lines) > 1:
        first, *rest = (glance(table, column) for column in found)
        for column, bottom in zip(found[1:], rest, strict=True):
            if np.mean(np.isclose(bottom[:-1], first[1:])) > 0.5:
                table.note(f"no header: {found[0]} and {column} are taken as each section's top and bottom")
                return [found[0], column]
    if len(found) > 1:
        raise ambiguous(table, kind, found, "axis")
    if not table.in_rows and len(among) == len(table.columns):
        table.note(f"{found[0]} is taken as the {kind}")
    return found


def _mostly_rises(values: Array) -> bool:
    steps = np.diff(values[np.isfinite(values)])
    return bool(
        len(steps) and max(np.mean(steps >= 0), np.mean(steps <= 0)) > 0.85 and np.mean(steps != 0) > 0.3
    )


def read_axis(table: Table, source: Source, kind: Kind, columns: list[Column]) -> Axis:
    if kind == "time":
        return Axis(columns, read_times(table, source, columns), "yr")
    own_columns = columns
    if holds_spans(columns[0]):
        ends = np.array(
            [found.groups() if (found := SPAN.fullmatch(str(c))) else (c, c) for c in columns[0].cells],
            object,
        )
        columns = [replace(columns[0], cells=cells) for cells in ends.T]
    read = [read_numbers(table, source, c, kind, source.axis_unit, axis=True) for c in columns]
    unit = next((unit for _, unit in read if unit), "")
    parts = [
        values * (length_factor(table, c, own or unit) if unit else 1)
        for c, (values, own) in zip(columns, read, strict=True)
    ]
    if len(parts) == 2:
        if source.positive is None and np.sum(parts[0] > np.abs(parts[1])) > np.sum(parts[0] < parts[1]):
            raise table.refusal(
                f"the tops in {columns[0]} exceed the bottoms, as heights above the floor of a pit do. If "
                "they "
                f"are heights, give {option('positive', 'up')}, which puts the top sample at depth 0."
            )
        table.note(f"depths are midway between the ends in {' and '.join(dict.fromkeys(map(str, columns)))}")
    return Axis(own_columns, np.mean(parts, axis=0), unit)
