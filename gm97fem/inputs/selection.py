"""Choosing the sheet and the column that hold a quantity, or naming the choices."""

import difflib
import re
from collections import Counter
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gm97fem import units
from gm97fem.errors import InputError
from gm97fem.inputs.source import Source, option
from gm97fem.inputs.tables import cells
from gm97fem.inputs.tables.names import folded, heading
from gm97fem.inputs.tables.numbers import marked_missing, parse_numbers
from gm97fem.inputs.tables.spellings import known_unit
from gm97fem.inputs.tables.table import Array, Column, Table, listing

# For each quantity: the role of its column in `tables.names`, and the kind of its unit in `tables.spellings`.
SOUGHT = {
    units.DENSITY: ("density", "density"),
    units.TEMPERATURE: ("temperature", "temperature"),
    units.ACCUMULATION: ("accumulation", "accumulation"),
    units.STRAIN_RATE: ("strain rate", "rate"),
    units.LENGTH: ("height", "length"),
}


def sought(quantity: units.Quantity) -> tuple[str, str]:
    return SOUGHT.get(quantity, ("value", ""))


def stated_unit(column: Column) -> str:
    return column.unit or heading(column.name).unit


def unit_kind(column: Column) -> str:
    return unit.kind if (unit := known_unit(stated_unit(column))) else ""


def roles(column: Column) -> frozenset[str]:
    own = heading(column.name).roles
    if own - {"anything", "x", "letter"} or not column.about:
        return own
    return own | heading(column.about).roles


def _mostly(column: Column, test: Callable[[str], object]) -> bool:
    """Whether most of a column's cells pass a test of text, going by a sample of those that are filled."""
    if column.cells.dtype != object:
        return False
    sample = [
        cell for cell in column.cells[:: max(1, len(column.cells) // 200)] if not cells.is_missing(cell)
    ]
    return 2 * sum(isinstance(cell, str) and bool(test(cell)) for cell in sample) > len(sample)


def holds_dates(column: Column) -> bool:
    return _mostly(column, cells.is_date)


def holds_clock(column: Column) -> bool:
    return _mostly(column, cells.TIME_OF_DAY.fullmatch)


def holds_spans(column: Column) -> bool:
    return _mostly(column, cells.SPAN.fullmatch)


def holds_words(column: Column) -> bool:
    return _mostly(column, cells.is_word)


def glance(table: Table, column: Column, decimal: str | None = None) -> Array:
    """A column's numbers, near enough to choose between columns. It neither notes nor refuses."""
    scratch = replace(table, notes=[])
    for mark in (decimal, ","):
        try:
            values = parse_numbers(scratch, column, mark)[0]
            return np.where(marked_missing(table, values, axis=True), np.nan, values)
        except InputError:
            pass
    return np.zeros(len(column.cells))


def filled(table: Table) -> list[Column]:
    """The columns that have numbers or dates in them."""
    numeric = (column for column in table.columns if not holds_words(column))
    return [column for column in numeric if holds_dates(column) or np.isfinite(glance(table, column)).any()]


def choices(columns: list[Column], most: int = 40) -> str:
    names = Counter(column.name for column in columns)
    return listing(
        (c.name if c.name and names[c.name] == 1 else f"{c.number} {c.name}".strip() for c in columns),
        most,
    )


def ambiguous(table: Table, what: str, columns: list[Column], key: str) -> InputError:
    first = columns[0]
    example = first.name if first.name and [c.name for c in columns].count(first.name) == 1 else first.number
    return table.refusal(
        f"several columns could be the {what}: {choices(columns)}. Choose one with {option(key, example)}."
    )


def _matching(table: Table, wanted: str | int) -> list[Column]:
    if isinstance(wanted, str):
        for same in (str, folded, lambda name: heading(name).words):
            if found := [c for c in table.columns if c.name and same(c.name) == same(wanted)]:
                return found
    return [column for column in table.columns if str(column.number) == str(wanted).strip()]


def find_column(table: Table, wanted: str | int, key: str) -> Column:
    """The column that a user has named or numbered."""
    found = _matching(table, wanted)
    if len(found) > 1:
        raise ambiguous(table, f"one called {wanted!r}", found, key)
    if not found:
        near = difflib.get_close_matches(str(wanted), [column.name for column in table.columns], 1)
        raise table.refusal(
            f"there is no column {wanted!r} for --{key} (in a case file, {key}). "
            + (f"Did you mean {near[0]!r}? " if near else "")
            + f"The columns are {choices(table.columns, 100)}."
        )
    return found[0]


def candidates(table: Table, quantity: units.Quantity) -> list[Column]:
    """The columns whose names, or else whose units, are this quantity's."""
    role, kind = sought(quantity)
    open_ = [
        c for c in table.columns if "decoy" not in roles(c) and not c.dimension and unit_kind(c) != "time"
    ]
    open_ = [c for c in open_ if c.name and " since " not in c.unit and not holds_dates(c)]
    named = [column for column in open_ if role in roles(column)]
    named = [column for column in named if not holds_words(column)] or named
    # "Accumulation (kg/m3)" stays, to be refused for its unit, unless another column fits better.
    fitting = [column for column in named if unit_kind(column) in ("", kind, "mass", "speed")]
    by_unit = [
        column
        for column in open_
        if unit_kind(column) == kind != "length" and not roles(column) - {"anything"}
    ]
    return fitting or named or by_unit


def choose_table(tables: list[Table], source: Source, quantity: units.Quantity) -> Table:
    if len(tables) == 1:
        return tables[0]
    if source.column is not None:
        likely = [table for table in tables if _matching(table, source.column)]
    else:
        likely = [table for table in tables if candidates(table, quantity)]
    if tables[0].sheet:  # one with no header may hold anything
        likely += [
            t for t in tables if t not in likely and not t.named and len(t.lines) > 2 and len(filled(t)) > 1
        ]
    elif source.column is not None and likely:  # a coordinate is in several of NetCDF's tables
        likely = [t for t in likely if not _matching(t, source.column)[0].dimension][:1] or likely[:1]
    if len(likely) == 1:
        if likely[0].sheet:
            likely[0].note(f"no other sheet has a column of {sought(quantity)[0]}")
        return likely[0]
    if tables[0].sheet:
        sheets = [table.sheet for table in likely or tables]
        raise InputError(
            f"{source.file} has tables on several sheets: {listing(sheets)}. "
            f"Choose one with {option('sheet', sheets[0])}."
        )
    variables = [column for table in likely for column in candidates(table, quantity)]
    if variables:
        raise ambiguous(tables[0], sought(quantity)[0], variables, "column")
    names = dict.fromkeys(column.name for table in tables for column in table.columns)
    missing = f"called {source.column!r}" if source.column is not None else f"of {sought(quantity)[0]}"
    raise InputError(
        f"{source.file} has no variable {missing}, only {listing(names)}. Name one with {option('column')}."
    )


def like_density(values: Array) -> bool:
    known = values[np.isfinite(values)]
    return any(np.mean((known > 100 * s) & (known < 1000 * s)) > 0.8 for s in (1, 1e-3) if len(known))


def of_core(table: Table, core: str) -> Table | None:
    """Where cores stand side by side, the columns that carry this one's name, and those that all share."""
    pattern = re.compile(rf"(?<![^\W_]){re.escape(folded(core))}(?![^\W_])")
    own = [column for column in table.columns if pattern.search(folded(column.name))]
    if not any(roles(column) - {"core"} for column in own) or core.isdecimal():
        return None
    taken = {role for column in own for role in roles(column)}
    return replace(table, columns=[c for c in table.columns if c in own or not roles(c) & taken])


def value_column(table: Table, source: Source, quantity: units.Quantity, axis: list[Column]) -> Column:
    """The column of values. `axis` has those already known to be the axis."""
    if source.column is not None:
        return find_column(table, source.column, "column")
    role = sought(quantity)[0]
    found = [column for column in candidates(table, quantity) if column not in axis]
    if len(found) > 1:
        found = [column for column in found if np.isfinite(glance(table, column)).any()] or found
    if not found:
        found = _unnamed_values(table, quantity, axis)
        if (
            len(found) == 1
            and not table.in_rows
            and len(table.columns) > len(axis) + 1 - (not source.axis_file)
        ):
            table.note(f"{found[0]} is taken as the {role}")
    if len(found) > 1:
        raise ambiguous(table, role, found, "column")
    if not found:
        raise table.refusal(
            f"there is no {role} column. The columns are {choices(table.columns)}. "
            f"If one of them holds the {role}, name it with {option('column')}."
        )
    return found[0]


def _unnamed_values(table: Table, quantity: units.Quantity, axis: list[Column]) -> list[Column]:
    if table.named and all(c in axis or (c.name and "anything" not in roles(c)) for c in table.columns):
        return []
    live = [column for column in filled(table) if column not in axis]
    found = [
        c
        for c in live
        if (not c.name or "anything" in roles(c)) and not holds_dates(c) and not holds_clock(c)
    ]
    first_is_axis = not axis and len(found) == len(live) > 1
    later = found[1:] if first_is_axis else found
    if quantity is units.DENSITY and len(found) > 1:
        dense = [column for column in found if like_density(glance(table, column))]
        return [column for column in dense if column in later] or dense or later[:1]
    return later
