"""A table's times as decimal years: from years, dates, the parts of dates, or counts since a date."""

import re

import numpy as np

from gm97fem import units
from gm97fem.errors import InputError
from gm97fem.inputs.measures import read_numbers
from gm97fem.inputs.selection import (
    ambiguous,
    glance,
    holds_clock,
    holds_dates,
    roles,
    stated_unit,
    unit_kind,
)
from gm97fem.inputs.source import Source, option
from gm97fem.inputs.tables.dates import dates_from_parts, dates_since, parse_dates
from gm97fem.inputs.tables.names import heading
from gm97fem.inputs.tables.spellings import known_unit
from gm97fem.inputs.tables.table import Array, Column, Table

_PARTS = {
    "year": r"year|yr|yyyy|jahr",
    "month": r"month(?: of year)?|mon|mo|monat",
    "day": r"day(?: of month)?|dd|tag",
    "day of year": r"doy|day of(?: year)?|dayofyear|julian ?day|jd|jday|julian decimal time",
    "hour": r"hour(?: of(?: day)?)?(?: utc)?|hr|hh",
    "minute": r"minute",
}
_SPREADSHEET = "days since 1899-12-30"


def _part(column: Column) -> str | None:
    words = heading(column.name).words
    return next((part for part, pattern in _PARTS.items() if re.fullmatch(pattern, words)), None)


def time_columns(table: Table) -> list[Column]:
    """The column of times, or the several that make up each time together. None if there is no time."""
    if dates := [column for column in table.columns if holds_dates(column) and "decoy" not in roles(column)]:
        varied = [column for column in dates if len(set(column.cells[:5000])) > 1] or dates[:1]
        if len(varied) > 1 and any((column.cells != varied[0].cells).any() for column in varied):
            return varied
        clocks = [
            c
            for c in table.columns
            if holds_clock(c) or (_part(c) == "hour" and ":" not in str(varied[0].cells[0]))
        ]
        return [varied[0], *clocks[:1]]
    named = [
        column
        for column in table.columns
        if " since " in stated_unit(column)
        or ("time" in roles(column) and "density" not in roles(column))
        or (heading(column.name).words in ("t", "age") and _is_calendar(column))
    ]
    parts = {part: column for column in table.columns if (part := _part(column))}
    if "year" in parts and parts.keys() & {"month", "day of year"}:
        fine = [
            c
            for c in named
            if not _part(c) and np.any(glance(table, c) % 1 > 0) and np.nanmin(glance(table, c)) > 366
        ]
        if not fine and not np.any(glance(table, parts["year"]) % 1 > 0):
            unused = (
                ("day of year",)
                if {"month", "day"} <= parts.keys()
                else ("month", "day") * ("day of year" in parts)
            )
            return [column for part, column in parts.items() if part not in unused]
        return fine or [parts["year"]]
    lone = [c for c in table.columns if re.fullmatch(r"t( .*)?", c.name) and heading(c.name).words == "t"]
    return named or [column for column in lone if unit_kind(column) == "" and column is not table.columns[-1]]


def _is_calendar(column: Column) -> bool:
    unit = known_unit(stated_unit(column))
    return bool(unit and unit.kind == "time" and (unit.offset or heading(column.name).words == "t"))


def read_times(table: Table, source: Source, columns: list[Column]) -> Array:
    first = columns[0]
    if holds_dates(first):
        if len(columns) > 1 and holds_dates(columns[1]):
            raise ambiguous(table, "time", columns, "axis")
        if len(columns) == 1 or holds_clock(columns[1]):
            return parse_dates(table, first, source.date_order, *columns[1:])
        days = parse_dates(table, first, source.date_order)
        year = np.floor(days)
        leap = (year % 4 == 0) & ((year % 100 != 0) | (year % 400 == 0))
        return days + glance(table, columns[1]) / (24 * (365 + leap))
    if len(columns) > 1:
        parts = {part: glance(table, column) for column in columns if (part := _part(column))}
        if len(parts) < len(columns):
            raise ambiguous(table, "time", columns, "axis")
        table.note(f"times are put together from the {', '.join(parts)}")
        return dates_from_parts(table, parts)
    counts, unit = read_numbers(table, source, first, "time", source.axis_unit, axis=True)
    words = heading(first.name).words
    if " since " in unit:
        return dates_since(table, counts, unit, first.calendar)
    if not unit and _part(first) == "day of year":
        raise table.refusal(
            f"{first} has no year beside it. Give {option('axis_unit', 'days since 2011-12-31')}, or the "
            "like."
        )
    if unit := unit or (words if known_unit(words) and len(words) > 2 else ""):
        if (known := known_unit(unit)) and known.kind == "time":
            if known.offset:
                table.note(f"times in {unit} are turned into calendar years")
            return counts * known.factor + known.offset
        if not re.fullmatch(r"(?i)utc|gmt|[ymdhs:/ .-]{4,}", unit):
            try:
                return units.DURATION.convert(counts, unit)
            except InputError as error:
                raise table.refusal(
                    f"{first}: {error}. Give its unit with {option('axis_unit', 'yr')}."
                ) from None
    return _bare(table, first, counts)


def _bare(table: Table, column: Column, counts: Array) -> Array:
    """Numbers with no unit: decimal years, unless they are plainly dates."""
    known = counts[np.isfinite(counts)]
    if not len(known):
        return counts
    low, high, words = known.min(), known.max(), heading(column.name).words
    for digits, parts in (
        (6, "year month"),
        (8, "year month day"),
        (10, "year month day hour"),
        (12, "year month day hour minute"),
    ):
        scale = 10 ** (digits - 4)
        months = known // (scale // 100) % 100
        if (
            1500 * scale < low
            and high < 2500 * scale
            and np.all((known % 1 == 0) & (months >= 1) & (months <= 12))
        ):
            table.note(f"numbers such as {low:.0f} are read as the {', '.join(parts.split())}")
            split = {
                part: counts // (scale // 100**i) % (100 if i else 10000)
                for i, part in enumerate(parts.split())
            }
            return dates_from_parts(table, split)
    if low > 10_000 and high < 80_000 and re.search("dat[eou]|stamp", words):
        table.note(f"{column} is read as a spreadsheet's dates, in {_SPREADSHEET}")
        return dates_since(table, counts, _SPREADSHEET, "standard")
    if (low > 10_000 and "year" not in words) or high > 2e6:
        example = "seconds since 1970-01-01" if high > 1e8 else _SPREADSHEET
        raise table.refusal(
            f"times of {low:g} to {high:g} in {column} do not look like years. "
            f"Give their unit, such as {option('axis_unit', example)}, or yr."
        )
    if "year" not in words and not 1000 < low <= high < 3000:
        table.note(f"no unit for the times: taken as years; else give {option('axis_unit', 'days')}")
    return counts
