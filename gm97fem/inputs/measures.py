"""A column's unit, stated or inferred from its values, and the values in the project's own."""

import re

import numpy as np

from gm97fem import units
from gm97fem.errors import InputError
from gm97fem.inputs.selection import sought, stated_unit
from gm97fem.inputs.source import Source, option
from gm97fem.inputs.tables.decoding import tidy
from gm97fem.inputs.tables.names import heading
from gm97fem.inputs.tables.numbers import marked_missing, parse_numbers
from gm97fem.inputs.tables.spellings import known_unit
from gm97fem.inputs.tables.table import Array, Column, Table

_KINDS = {"depth": "length", "position": "length", "height": "length", "strain rate": "rate"}
# Words in brackets, as in "density (measured)", unless they may change what the numbers mean.
_REMARK = re.compile(r"(?!.*(?: since |\bw\.? ?e|equiv))(?!kyr|rel|frac|perc)[a-z]{3}[a-z .-]*", re.I)
_PER_SECOND = 1e-7  # no strain rate that matters is this low in a year, and none is this high in a second


def _fits(unit: str, role: str) -> bool:
    known = known_unit(unit)
    kinds = (
        ("accumulation", "mass", "speed", "length") if role == "accumulation" else (_KINDS.get(role, role),)
    )
    return bool(known and known.kind in kinds)


def _unit_above(table: Table, role: str) -> str:
    """A unit that the text above the table gives, as in "Column 1: depth (cm)" or "density in g/cm3"."""
    pattern = (
        rf"{role}\w*[^;()\[\]\n\d]{{0,25}}?(?:[(\[]([^)\]]+)[)\]]|\b(?:in|units?[:=]?) ([^\s;]+)"
        r"|(?<![a-z])([cmk]m|ft))"
        r"(?!\S|[ \t;:=]*-?\d+\S*\s*$)"  # but not "Total depth (m): 100"
    )
    text = re.sub(r"[,;]|\.(?=\s|$)", " ; ", table.preamble[:20_000])
    found = ("".join(groups) for groups in re.findall(pattern, text, re.IGNORECASE | re.MULTILINE))
    fitting = {known_unit(unit): unit for unit in found if _fits(unit, role)}
    return next(iter(fitting.values())) if len(fitting) == 1 else ""


def read_numbers(
    table: Table, source: Source, column: Column, role: str, given: str | None, axis: bool = False
) -> tuple[Array, str]:
    """A column's numbers, with NaN for the missing, and their unit if the user or the file states one."""
    large = role in ("position", "time", "height", "accumulation")
    values, typed = parse_numbers(table, column, source.decimal, large)
    values[marked_missing(table, values, axis)] = np.nan
    stated = tidy(stated_unit(column))
    if not column.unit and not heading(column.name).bracketed and not _fits(stated, role):
        stated = ""  # only the last word of a name
    if typed and known_unit(stated) not in (None, known_unit(typed)) and not given:
        raise table.refusal(f"{column} is in {stated} by its header, but its cells say {typed}")
    stated = typed or stated
    if given:
        if stated and known_unit(stated) and known_unit(stated) != known_unit(given):
            table.note(f"{column} is read in {given} as asked, though the file says {stated}")
        return values, given
    if not known_unit(stated) and not column.unit and _REMARK.fullmatch(stated):
        stated = ""
    if not stated and (stated := _unit_above(table, role)):
        table.note(f"{column} is taken to be in {stated}, from the text above the table")
    return values, stated


def length_factor(table: Table, column: Column, unit: str) -> float:
    if (known := known_unit(unit)) and known.kind == "length":
        return known.factor
    try:
        return float(units.LENGTH.convert(1.0, unit))
    except InputError:
        raise table.refusal(
            f"{column} is in {unit!r}, which is not a true length. Choose another with {option('axis')}, "
            f"or give its unit with {option('axis_unit', 'm')}."
        ) from None


def in_own_unit(
    table: Table,
    source: Source,
    column: Column,
    quantity: units.Quantity,
    values: Array,
    unit: str,
    step: float,
) -> Array:
    """Finite `values` in the quantity's unit. `step` is the usual time between them in years, or else 0."""
    role, kind = sought(quantity)
    if not unit:
        unit = _inferred(table, column, quantity, values)
        if not table.named or unit != quantity.label or quantity in (units.ACCUMULATION, units.STRAIN_RATE):
            table.note(f"no unit for the {role}: taken as {unit}; else give {option('unit')}")
        else:
            table.note(f"no unit for the {role}: taken as {unit}")
    elif quantity is units.ACCUMULATION:
        unit = _as_rate(table, column, unit, step)
    if (known := known_unit(unit)) and known.kind == kind:
        converted = values * known.factor + known.offset
    else:
        try:
            converted = np.asarray(quantity.convert(values, unit), dtype=float)
        except InputError as error:
            raise table.refusal(f"{column}: {error}. Give its unit with {option('unit')}.") from None
    if quantity is units.STRAIN_RATE and not source.unit and 0 < np.abs(converted).max() < _PER_SECOND:
        raise table.refusal(
            f"strain rates of at most {np.abs(converted).max():.2g} a year in {column} look like rates per "
            "second. "
            f"Give their unit with {option('unit', '1/s')}, or 1/yr if you mean it."
        )
    return converted


def _inferred(table: Table, column: Column, quantity: units.Quantity, values: Array) -> str:
    usual = np.median(values)
    if quantity is units.TEMPERATURE and usual > 150:
        return "K"
    if quantity is units.TEMPERATURE and usual > 0 and not column.name:
        raise table.refusal(
            f"{column} has no name or unit, and at {usual:.3g} is too warm for firn in °C and too cold in K. "
            f"If it is the temperature, give {option('unit', 'degC')}."
        )
    if quantity is units.ACCUMULATION and table.in_rows and not column.name and usual >= 5:
        raise table.refusal(
            f"two rows of accumulation are in m ice/yr by the Community Firn Model's custom, but {usual:.4g} "
            "is too "
            f"much for that. If it is the accumulation, give {option('unit', 'kg/m2/yr')}."
        )
    if quantity is units.DENSITY and 0 < usual < 1.1:
        if np.mean((values > 0.93) & (values <= 1.001)) > 0.05:
            raise table.refusal(
                f"{column} reaches {values[values <= 1.001].max():g}, like a density relative to ice's. "
                "Multiply it "
                f"by 917, or give {option('unit', 'g/cm3')} if that is its unit."
            )
        return "g/cm³"
    if quantity is units.ACCUMULATION and 0 < np.abs(values).mean() < 5:
        if table.in_rows and np.abs(values).mean() > 1e-3:
            return "m ice/yr"  # the Community Firn Model's layout, and so its unit
        raise table.refusal(
            f"{column} has no unit, and a mean of {values.mean():.3g} is too little for kg/m²/yr. Give the "
            "unit "
            f"with {option('unit', 'm w.e./yr')}, or m ice/yr, mm w.e./day, kg/m2/s and the like."
        )
    return quantity.label


def _as_rate(table: Table, column: Column, unit: str, step: float) -> str:
    """Accumulation is often given without saying of what, or in how long."""
    known = known_unit(unit)
    if known and known.kind == "mass" and abs(step - 1) < 0.01:
        table.note(f"{column} is in {unit} with a sample each year, so taken as {unit}/yr")
        return f"{unit}/yr"
    if known and known.kind == "speed" and (found := re.match(r"mm(.*)", unit)):
        table.note(f"{column} is in {unit}, taken as millimetres of water")
        return f"mm w.e. {found[1]}"
    if known and known.kind in ("mass", "speed", "length"):
        lacks = {
            "mass": "in what time",
            "speed": "whether of water or ice",
            "length": "of what, or in what time",
        }
        raise table.refusal(
            f"{column} is in {unit}, which does not say {lacks[known.kind]}. "
            f"Give a unit such as {option('unit', 'm w.e./yr')}, m ice/yr or mm w.e./month."
        )
    return unit
