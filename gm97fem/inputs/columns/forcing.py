"""Reading a column's forcing: which quantity each file or array holds, and its record."""

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from gm97fem import units
from gm97fem.column.transient.faults import check_range
from gm97fem.column.transient.forcing import Record
from gm97fem.errors import InputError
from gm97fem.inputs import selection
from gm97fem.inputs.documents import SOURCE_KEYS, source_of
from gm97fem.inputs.forcing import read_series
from gm97fem.inputs.kinds import likely_kind
from gm97fem.inputs.observations import locate
from gm97fem.inputs.source import Source
from gm97fem.inputs.tables.formats import read_tables
from gm97fem.inputs.tables.table import Column, Table

QUANTITIES = {
    "temperature": units.TEMPERATURE,
    "accumulation": units.ACCUMULATION,
    "surface_density": units.DENSITY,
    "shear_rate": units.STRAIN_RATE,  # ε̇_xy
    "divergence": units.STRAIN_RATE,  # ε̇_xx; or ε̇_xx + ε̇_yy, beside a strain_rate
    "strain_rate": units.STRAIN_RATE,  # ε̇_E, of all components
}
_STRAINS = {"divergence": "diverg|stretch|xx", "shear_rate": "shear|xy", "strain_rate": "effective"}
_KINDS = {"temperature-series": "temperature", "accumulation-series": "accumulation"}
_HINTS = {
    "temperature": "temp|tskin|t2m",
    "accumulation": "bdot|accum|smb|snowfall",
    "surface_density": "rho|dens",
}
_NAMED = re.compile(rf"({'|'.join(QUANTITIES).replace('_', '[-_]')})=(.+)", re.DOTALL)
_OPTION = re.compile(rf",({'|'.join(SOURCE_KEYS).replace('_', '[-_]')})=")
_HOW = f"Write QUANTITY=FILE, with one of {', '.join(QUANTITIES).replace('_', '-')}."
_ROUTINE = re.compile("no unit for|read as two rows|no header|no other sheet")

type Given = str | os.PathLike[str] | Source | Mapping[str, Any] | Sequence[Any]


@dataclass
class Reading:
    records: dict[str, Record] = field(default_factory=dict)
    files: list[Path] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # how the files were read
    warnings: list[str] = field(default_factory=list)  # gaps, disorder, and rows that were dropped

    def add(self, key: str, record: Record) -> None:
        if key in self.records:
            raise InputError(
                f"forcing: {self.records[key].name} and {record.name} both give the {key}. {_HOW}"
            )
        self.records[key] = record

    def read(self, key: str, source: Source) -> None:
        series = read_series(source, QUANTITIES[key])
        self.add(key, Record(series.times, series.values, source.file))
        self.files.append(locate(source.file))
        self.notes.append(f"{source.file}: the {key.replace('_', ' ')}, at {len(series.times)} times")
        for note in series.notes:
            note += ". A straight line bridges each gap." * (" with no samples" in note)
            faulty = re.search("dropped|with no samples|were sorted", note) and not _ROUTINE.search(note)
            if note not in (kept := self.warnings if faulty else self.notes):
                kept.append(note)


def parse_file(text: str) -> tuple[str | None, Source]:
    """``[QUANTITY=]FILE[,KEY=VALUE]…``, whose keys are those of `Source`."""
    if Path(text).is_file():
        return None, Source(text)
    named = _NAMED.fullmatch(text)
    file, *options = _OPTION.split(named[2] if named else text)
    keys = {key.replace("-", "_"): value for key, value in zip(options[::2], options[1::2], strict=True)}
    return named[1].replace("-", "_") if named else None, source_of(keys | {"file": file})


def as_source(given: Any) -> Source:
    if isinstance(given, str):
        return parse_file(given)[1]
    return given if isinstance(given, Source) else source_of(given)


def read_forcing(given: Given | None) -> Reading:
    """From files whose names or values say what they hold, or from a dict by quantity.

    The dict's values are files, pairs of times and values, or dicts of ``times`` and ``values``.
    """
    reading = Reading()
    if isinstance(given, Mapping) and "file" not in given:
        for key, value in given.items():
            if key not in QUANTITIES:
                raise InputError(f"forcing: {key!r} is not one of {', '.join(QUANTITIES)}.")
            if isinstance(value, Mapping) and set(value) == {"times", "values"}:
                value = value["times"], value["values"]
            if isinstance(value, str | os.PathLike | Source | Mapping):
                reading.read(key, as_source(value))
                continue
            if not hasattr(value, "__len__") or len(value) != 2:
                raise InputError(f"forcing.{key}: expected a file, or a pair of times and values.")
            reading.add(key, record := Record(value[0], value[1], f"forcing.{key}"))
            check_range(record, QUANTITIES[key])
    elif given is not None:
        for each in given if isinstance(given, list | tuple) else [given]:
            named, source = parse_file(each) if isinstance(each, str) else (None, as_source(each))
            for key, found in ({named: source} if named else _contents(source, reading)).items():
                reading.read(key, found)
    return reading


def _contents(source: Source, reading: Reading) -> dict[str, Source]:
    """The quantities in a file, by the names of its columns if it has any."""
    tables = read_tables(source)
    found: dict[str, Source] = {}
    for key, quantity in QUANTITIES.items():
        columns = [column for table in tables for column in _columns(table, source, key)]
        if len(columns) > 1:
            raise InputError(
                f"{source.file}: the {key} may be {selection.choices(columns)}. Choose one by writing "
                f'"{key.replace("_", "-")}={source.file},column={columns[0].name}".'
            )
        if columns:
            found[key] = replace(source, column=columns[0].name) if quantity is units.STRAIN_RATE else source
    strains = [c for table in tables for c in selection.candidates(table, units.STRAIN_RATE)]
    if (stretch := found.get("divergence")) and "diverg" not in str(stretch.column).lower():
        across = [column for column in strains if "yy" in column.name.lower()]
        if across and source.column is None:
            raise InputError(
                f"{source.file}: {stretch.column} is not the divergence, beside {across[0].name}. "
                "Add a column called divergence, with their sum, and one of the effective strain rate."
            )
    if "strain_rate" in found:  # it has every component in it
        found.pop("shear_rate", None)
    elif source.column is None and len(strains) > len(found.keys() & _STRAINS.keys()):
        raise InputError(
            f"{source.file}: cannot tell which strain rates {selection.choices(strains)} are. {_HOW}"
        )
    if len(found) > 1 and source.unit:
        raise InputError(f"{source.file}: one unit cannot serve {' and '.join(found)}. {_HOW}")
    if found:
        return found
    return {_guess(tables, source, reading): source}


def _guess(tables: list[Table], source: Source, reading: Reading) -> str:
    """Values alone are a weak sign: 250 may be kelvin, snowfall or a density. The file's name is another."""
    by_name = [key for key, hint in _HINTS.items() if re.search(hint, Path(source.file).stem, re.IGNORECASE)]
    by_values = None if tables[0].named else _KINDS.get(likely_kind(tables, source)[0] or "")
    if len(signs := {*by_name, by_values} - {None}) != 1:
        raise InputError(f"{source.file}: cannot tell what this forcing holds. {_HOW}")
    key = str(signs.pop())
    if not by_name:
        reading.warnings.append(
            f"{source.file} is taken as the {key}, by its values alone. If it is not: {_HOW}"
        )
    return key


def _columns(table: Table, source: Source, key: str) -> list[Column]:
    columns = selection.candidates(table, QUANTITIES[key])
    if source.column is not None and columns:
        chosen = selection.find_column(table, source.column, "column")
        columns = [column for column in columns if column is chosen]
    if key not in _STRAINS:
        return columns
    total = [column for column in columns if key == "divergence" and "diverg" in column.name.lower()]
    return total or [column for column in columns if re.search(_STRAINS[key], column.name, re.IGNORECASE)]
