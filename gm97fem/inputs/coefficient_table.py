"""A user's table of the flow law's coefficients a(D) and b(D)."""

import re

import numpy as np

from gm97fem import units
from gm97fem.inputs.samples import open_table
from gm97fem.inputs.selection import choices, filled, find_column
from gm97fem.inputs.source import Source
from gm97fem.inputs.tables.names import heading
from gm97fem.inputs.tables.numbers import parse_numbers
from gm97fem.inputs.tables.table import Array, Column, Table

_NAMES = {
    "D": r"d|rel(?:ative)? (?:density|dens|rho)(?: d)?|rho (?:hat|rel)",
    "a": r"(?:coeff\w* )?a",
    "b": r"(?:coeff\w* )?b",
}


def _named(table: Table, name: str) -> list[Column]:
    return [column for column in table.columns if re.fullmatch(_NAMES[name], heading(column.name).words)]


def holds_coefficients(table: Table) -> bool:
    return bool(_named(table, "a") and _named(table, "b") and _named(table, "D"))


def read_coefficients(source: Source, table: Table | None = None) -> tuple[Array, Array, Array]:
    """The relative density D, rising, with a and b. A row that is not whole is refused, never dropped."""
    table = table or open_table(source, units.NUMBER)
    if table.named:
        found = {name: _named(table, name) for name in _NAMES}
        if source.axis is not None:
            found["D"] = [find_column(table, source.axis, "axis")]
        columns = [each[0] for each in found.values() if len(each) == 1]
    else:
        columns = filled(table)
    if len(columns) != 3:
        raise table.refusal(
            "a table of coefficients needs one column each called D (the density over ice's), a and b, or "
            "just "
            f"those three in that order with no header. Its columns are {choices(table.columns)}."
        )
    if dropped := [note for note in table.notes if note.startswith("dropped")]:
        raise table.refusal(dropped[0].replace("dropped", "it has", 1))
    d, a, b = (parse_numbers(table, column, source.decimal)[0] for column in columns)
    for bad, rule in (
        (~np.isfinite(d + a + b), "D, a and b must each be a number"),
        ((d <= 0) | (d > 1), "D is the density over ice's, so must be above 0 and at most 1"),
        ((a <= 0) | (b < 0) | ((b == 0) & (d < 1)), "a and b must be positive, but for b = 0 at D = 1"),
    ):
        if bad.any():
            raise table.refusal(f"{rule} ({table.where(bad)})")
    if len(d) < 2:
        raise table.refusal("a table of coefficients needs two rows or more")
    way = 1 if d[0] < d[-1] else -1
    if (back := way * np.diff(d) <= 0).any():
        raise table.refusal(f"D is out of order or repeated at {table.where(np.flatnonzero(back) + 1)}")
    return d[::way], a[::way], b[::way]
