"""Reading a cavity's measured sizes: a table of times, heights and widths, and perhaps their errors."""

import re
from dataclasses import dataclass, replace

import numpy as np

from gm97fem import units
from gm97fem.errors import InputError
from gm97fem.inputs import selection
from gm97fem.inputs.axes import named_axes, read_axis
from gm97fem.inputs.cores import rows_of_core
from gm97fem.inputs.measures import read_numbers
from gm97fem.inputs.source import Source
from gm97fem.inputs.tables import cells
from gm97fem.inputs.tables.formats import read_tables
from gm97fem.inputs.tables.names import folded, heading
from gm97fem.inputs.tables.spellings import known_unit
from gm97fem.inputs.tables.table import Array, Column, Mask, Table, listing, shortened

# The sizes that a run's series has as cavity_height and so on, and the words that name them.
MEASURES = {
    "height": r"\b(?:heights?|hohe|hojde|hoyde|hauteur|h)\b",
    "width": r"\b(?:widths?|breite|bredde|largeur|w)\b",
    "headroom": r"\b(?:head ?room|clearance|clear height)\b",
}
_ERROR = r"\b(?:err|errors?|unc|uncert\w*|std|stdev|stddev|sd|se|sigma|standard deviation)\b"
_CHANGE = r"\b(?:change|loss|closure|rate|model\w*)\b"
_HOW_TO_NAME = "--column height=NAME,width=NAME"


@dataclass(frozen=True)
class Size:
    """One of `MEASURES` at a time in years. The value and its standard error are in m."""

    time: float
    measure: str
    value: float
    error: float | None = None


def read_sizes(source: Source) -> tuple[list[Size], list[str]]:
    """The sizes by time, and notes on the reading. `source.column` is such as ``height=H1,width=3``."""
    for key in ("axis_file", "positive"):
        if getattr(source, key) is not None:
            raise InputError(f"{key}: has no effect on a table of a cavity's sizes. Leave it out.")
    table = _table(source)
    sizes = _size_columns(table, source)
    if source.axis is None:
        clock = [column for column in named_axes(table, "time") if column not in sizes.values()]
    else:
        clock = [selection.find_column(table, source.axis, "axis")]
    if not clock or clock[0] in sizes.values():
        raise table.refusal(
            f"there is no time column among {selection.choices(table.columns)}. Name it with --axis."
        )
    errors = _error_columns(table, sizes)
    used = [*sizes.values(), *clock, *errors.values()]
    if spare := [column for column in selection.filled(table) if column not in used]:
        table.note(f"not used: {selection.choices(spare)}")
    times = read_axis(table, source, "time", clock).values
    rows = rows_of_core(table, source.core, used, times)

    found = []
    for measure, column in sizes.items():
        values, unit = _lengths(table, source, column, rows, "")
        given = rows & np.isfinite(values)
        if (untimed := given & ~np.isfinite(times)).any():
            raise table.refusal(f"a {measure} has no time that can be read ({table.where(untimed)})")
        spread = np.full(len(values), np.nan)
        if measure in errors:
            spread = _lengths(table, source, errors[measure], given, unit)[0]
            if (wild := given & (spread >= values)).any():
                raise table.refusal(
                    f"{errors[measure]} is as large as the {measure} itself ({table.where(wild)}). "
                    "Give its unit in its name, as in 'error (cm)', or the decimal mark with --decimal."
                )
        found += [
            Size(time, measure, value, error if error == error else None)
            for time, value, error in np.column_stack([times, values, spread])[given].tolist()
        ]
    if not found:
        raise table.refusal(f"there is no number in {' or '.join(map(str, sizes.values()))}")
    return sorted(found, key=lambda size: size.time), table.labelled_notes()


def _measure(column: Column) -> str | None:
    words = re.sub("[σδ]", " ", heading(column.name).words)
    named = [measure for measure, pattern in MEASURES.items() if re.search(pattern, words)]
    return "headroom" if "headroom" in named else named[0] if len(named) == 1 else None


def _is_error(column: Column) -> bool:
    return bool(re.search(_ERROR, " ".join(re.findall("[a-z]+", folded(column.name))))) or bool(
        re.search(_ERROR, heading(column.name).words) or re.search(r"±|σ|\+/?-", column.name)
    )


def _candidates(table: Table) -> list[Column]:
    """Columns of sizes, and not of their errors or changes."""
    return [
        column
        for column in table.columns
        if _measure(column)
        and not (_is_error(column) or "decoy" in selection.roles(column))
        and not re.search(_CHANGE, heading(column.name).words)
        and selection.unit_kind(column) in ("", "length")
    ]


def _table(source: Source) -> Table:
    tables = read_tables(source)
    likely = tables if len(tables) == 1 else [table for table in tables if _candidates(table)]
    if len(likely) != 1:
        sheets = listing(table.sheet for table in likely or tables if table.sheet)
        advice = f": {sheets}. Choose one with --sheet" if sheets else ", and the sizes have to be in one"
        raise InputError(f"{source.file} has several tables{advice}.")
    table = likely[0]
    if table.named or source.column is not None or source.axis is not None:
        return table
    if len(live := selection.filled(table)) != 3:
        raise table.refusal(f"the columns have no names. Add a header, or give --axis 1 and {_HOW_TO_NAME}.")
    table.note("no header: the columns are taken as time, height and width, in that order")
    names = zip(live, ("time", "height", "width"), strict=True)
    return replace(table, columns=[replace(column, name=name) for column, name in names])


def _size_columns(table: Table, source: Source) -> dict[str, Column]:
    chosen: dict[str, Column] = {}
    if source.column is not None:
        for pair in re.split(r",(?=\s*\w+\s*=)", str(source.column)):
            measure, _, name = (part.strip() for part in pair.partition("="))
            if measure not in MEASURES or measure in chosen or not name:
                raise InputError(f"column: say which size each column holds, once, as in {_HOW_TO_NAME}")
            if (column := selection.find_column(table, name, "column")) in chosen.values():
                raise table.refusal(f"{column} cannot hold two sizes")
            chosen[measure] = column
        return chosen
    for measure in MEASURES:
        if len(found := [column for column in _candidates(table) if _measure(column) == measure]) > 1:
            raise table.refusal(
                f"several columns could be the {measure}: {selection.choices(found)}. "
                f"Choose with {_HOW_TO_NAME}."
            )
        chosen |= {measure: found[0]} if found else {}
    if not chosen:
        raise table.refusal(
            f"there is no height or width among {selection.choices(table.columns)}. "
            f"Name them with {_HOW_TO_NAME}."
        )
    return chosen


def _error_columns(table: Table, sizes: dict[str, Column]) -> dict[str, Column]:
    """An error goes by its name. Else it is of the size before it, or, if alone and apart, of them all."""
    errors = [c for c in table.columns if _is_error(c) and c not in sizes.values()]
    errors = [c for c in errors if selection.unit_kind(c) in ("", "length")]
    bare = [c for c in errors if not re.sub(rf"{_ERROR}|standard|[σ1\s]", "", heading(c.name).words)]
    inner = sorted(column.number for column in sizes.values())[:-1]
    shared = bare if len(errors) == 1 and errors[0].number - 1 not in inner else []
    chosen = {}
    for measure, size in sizes.items():
        beside = [column for column in errors if column.number == size.number + 1]
        named = [column for column in errors if _measure(column) == measure]
        if len(named) > 1 and not (named := [column for column in beside if column in named]):
            raise table.refusal(f"several columns could be the error of {size}. Put its own just after it.")
        if found := named or [column for column in beside if column in bare] or shared:
            chosen[measure] = found[0]
            table.note(f"{found[0]} is the standard error of the {measure}")
    return chosen


def _lengths(table: Table, source: Source, column: Column, rows: Mask, otherwise: str) -> tuple[Array, str]:
    """In m, with NaN for gaps; and the column's unit. Few are measured, so none is dropped unread."""
    given = source.unit if not (otherwise and selection.stated_unit(column)) else None
    # Only in millimetres may 4,800 have a mark of thousands, which the role of a height allows for.
    role = "height" if (given or selection.stated_unit(column)) == "mm" else "length"
    values, unit = read_numbers(table, source, column, role, given)
    unread = np.array([not (cells.is_missing(cell) or _is_bare(cell)) for cell in column.cells], bool)
    if (unread := unread & rows & np.isnan(values)).any():
        raise table.refusal(
            f"{shortened(str(column.cells[unread][0]))!r} in {column} is not a plain number "
            f"({table.where(unread)}). Leave a gap empty, and give errors a column of their own."
        )
    if not unit:
        table.note(f"no unit for {column}: taken as {otherwise or 'm'}")
    unit = unit or otherwise or "m"
    try:
        known = known_unit(unit)
        factor = known.factor if known and known.kind == "length" else units.LENGTH.convert(1.0, unit)
    except InputError as error:
        raise table.refusal(f"{column}: {error}. Give its unit with --unit.") from None
    if (empty := rows & (values <= 0)).any():
        raise table.refusal(f"{column} has to be above zero ({table.where(empty)})")
    return values * factor, unit


def _is_bare(cell: str | float) -> bool:
    """A number with no unit, which is NaN only if it marks a gap, as -999 does."""
    return not isinstance(cell, str) or bool((number := cells.split_number(cell)) and not number[1])
