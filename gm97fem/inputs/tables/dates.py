"""Dates as decimal years: the year, plus the share of that year gone by."""

import re
from datetime import datetime, timedelta

import numpy as np

from gm97fem.inputs.source import option
from gm97fem.inputs.tables.cells import DATE, MONTHS, TIME_OF_DAY
from gm97fem.inputs.tables.table import Array, Column, Table


def decimal_year(moment: datetime) -> float:
    start = datetime(moment.year, 1, 1)
    return moment.year + (moment - start) / (start.replace(year=moment.year + 1) - start)


def _clock(hour: str, minute: str, second: str | None, half: str | None, zone: str | None) -> timedelta:
    """The time since midnight, in UTC if there is a zone."""
    hours = int(hour) % 12 + 12 * (half.lower() == "pm") if half else int(hour)
    if hours > 24 or int(minute) > 59:
        raise ValueError("no such time of day")
    shift = 0
    if zone and zone[0] in "+-":
        shift = int(zone[0] + "1") * (60 * int(zone[1:3]) + int(zone[3:].lstrip(":") or 0))
    return timedelta(
        hours=hours, minutes=int(minute) - shift, seconds=float((second or "0").replace(",", "."))
    )


def _order(table: Table, days: dict[int, str]) -> str:
    """Whether the day or the month comes first, from the dates that show it."""
    pairs = {row: found for row, day in days.items() if (found := re.match(r"(\d\d?)([-/.])(\d\d?)\2", day))}
    if not pairs:
        return "dmy"
    day_first = any(int(found[1]) > 12 or found[2] == "." for found in pairs.values())
    month_first = any(int(found[3]) > 12 for found in pairs.values())
    if day_first != month_first:
        table.note(f"dates are read with the {'day' if day_first else 'month'} first")
        return "dmy" if day_first else "mdy"
    row = next((row for row, found in pairs.items() if found[1] != found[3]), None)
    if row is None and not day_first:
        return "dmy"
    row = next(iter(pairs)) if row is None else row
    raise table.refusal(
        f"in {days[row]} ({table.where(row)}) either the day or the month may come first. "
        f"Say which with {option('date_order', 'dmy')}, or mdy."
    )


def _day(text: str, order: str) -> datetime:
    parts = re.findall(r"\d+", text)
    if not any(len(part) == 4 for part in parts):
        raise ValueError("the year needs four digits")
    numbers = [int(part) for part in parts]
    if name := re.search("[a-z]{3}", text.lower()):
        return datetime(numbers[-1], MONTHS.index(name[0]) + 1, numbers[0] if len(numbers) > 1 else 1)
    if len(parts[0]) == 4:
        return datetime(numbers[0], numbers[1], numbers[2] if len(numbers) > 2 else 1)
    day, month = numbers[:2] if order == "dmy" else numbers[1::-1]
    return datetime(numbers[2], month, day)


def parse_dates(table: Table, column: Column, order: str | None, clock: Column | None = None) -> Array:
    """Decimal years, with NaN where a cell is no date. `clock` has the time of day, if that stands apart."""
    found = {row: match for row, cell in enumerate(column.cells) if (match := DATE.fullmatch(str(cell)))}
    order = order or _order(table, {row: match[1] for row, match in found.items()})
    years, days = np.full(len(column.cells), np.nan), {}
    for row, match in found.items():
        try:
            if match[1] not in days:
                days[match[1]] = _day(match[1], order)
            moment = days[match[1]]
            if clock and (time := TIME_OF_DAY.fullmatch(str(clock.cells[row]))):
                moment += _clock(*time.groups())
            elif match[2]:
                moment += _clock(*match.groups()[1:])
            years[row] = decimal_year(moment)
        except (ValueError, OverflowError) as error:
            raise table.refusal(f"{match[0]} ({table.where(row)}) is not a date: {error}") from None
    return years


def dates_from_parts(table: Table, parts: dict[str, Array]) -> Array:
    """From columns of the year, and of some of: month, day, day of year, hour, minute."""
    years = np.full(len(table.lines), np.nan)
    if any(np.any(parts.get(day, 0) % 1 > 0) for day in ("day", "day of year")):  # which has the hour in it
        parts = {name: values for name, values in parts.items() if name not in ("hour", "minute")}
    for row in np.flatnonzero(np.isfinite(list(parts.values())).all(axis=0)):
        part = {name: float(values[row]) for name, values in parts.items()}
        try:
            moment = datetime(int(part["year"]), int(part.get("month", 1)), int(part.get("day", 1)))
            days = part.get("day of year", 1) - 1 + part.get("day", 1) % 1
            if not 0 <= days <= 366 or not 0 <= part.get("hour", 0) <= 24:
                raise ValueError("the day or the hour is out of range")
            moment += timedelta(days, hours=part.get("hour", 0), minutes=part.get("minute", 0))
            years[row] = decimal_year(moment)
        except (ValueError, OverflowError) as error:
            raise table.refusal(f"{table.where(row)} is not a date: {error}") from None
    return years


def dates_since(table: Table, counts: Array, unit: str, calendar: str) -> Array:
    """From counts in a unit such as "days since 1950-01-01", in any calendar of the CF conventions."""
    import cftime

    years, known = np.full(len(counts), np.nan), np.isfinite(counts)
    distinct, back = np.unique(counts[known], return_inverse=True)
    step, _, origin = unit.partition(" since ")
    try:
        if long := {"year": 1, "month": 12}.get(step.strip().lower().rstrip("s")):
            return dates_since(table, np.zeros(1), f"days since {origin}", calendar) + counts / long
        moments = cftime.num2date(distinct, unit, calendar)
        whole = np.array([moment.year for moment in moments])
        edges = {
            year: cftime.date2num(
                [cftime.datetime(y, 1, 1, calendar=calendar) for y in (year, year + 1)], unit, calendar
            )
            for year in set(whole.tolist())
        }
    except (ValueError, OverflowError, TypeError) as error:
        raise table.refusal(f"cannot read times in {unit!r}: {error}") from None
    start, end = np.array([edges[year] for year in whole], dtype=float).reshape(-1, 2).T
    years[known] = (whole + (distinct - start) / (end - start))[back]
    return years
