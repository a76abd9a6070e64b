"""Excel workbooks, old and new: a table for each sheet that has one."""

import datetime
import io
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from typing import Any

from gm97fem.errors import InputError
from gm97fem.inputs.tables.decoding import tidy
from gm97fem.inputs.tables.layout import Grid, NoRows, arrange
from gm97fem.inputs.tables.names import folded
from gm97fem.inputs.tables.table import MAX_BYTES, Cell, Table, listing, too_large

type Sheets = dict[str, Iterable[Iterable[Any]]]


def read_workbook(raw: bytes, file: str, sheet: str | int | None) -> list[Table]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # openpyxl's, on styles and extensions
        try:
            sheets = _new(raw, file) if raw.startswith(b"PK") else _old(raw)
            names = list(sheets) if sheet is None else [_named(list(sheets), sheet, file)]
            grids = [_grid(sheets[name], file, name) for name in names]
        except InputError:
            raise
        except Exception as error:  # each library has many types of its own
            raise InputError(f"{file} cannot be read as an Excel workbook: {error}") from None
    tables, refusals = [], []
    for grid in grids:
        try:
            tables.append(arrange(grid))
        except NoRows:
            pass
        except InputError as error:
            refusals.append(error)
    if not tables:
        unsaved = (
            ". If its numbers are formulas, open it in a spreadsheet and save it, to store their results"
        )
        raise (
            refusals[0]
            if refusals
            else InputError(f"{file} has no rows of numbers in {listing(names)}{unsaved}")
        )
    for table in tables:
        table.notes += [f"another sheet could not be read: {error}" for error in refusals]
    return tables


def _named(names: list[str], sheet: str | int, file: str) -> str:
    matches = [
        name for name in names if name == sheet or (isinstance(sheet, str) and folded(name) == folded(sheet))
    ]
    if matches:
        return matches[0]
    if str(sheet).isdecimal() and 1 <= int(sheet) <= len(names):
        return names[int(sheet) - 1]
    raise InputError(f"{file} has no sheet {sheet!r}. Its sheets are {listing(names)}.")


def _new(raw: bytes, file: str) -> Sheets:
    with zipfile.ZipFile(io.BytesIO(raw)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError(
                f"{file} is an archive, but not an .xlsx workbook. Unpack it, or save it as CSV."
            )
        if (size := sum(member.file_size for member in archive.infolist())) > MAX_BYTES:
            raise too_large(file, f"{size / 1e6:.0f} MB when unpacked", f"{MAX_BYTES / 1e6:.0f} MB")
    import openpyxl

    book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
    for sheet in book.worksheets:
        sheet.reset_dimensions()  # some programs record them wrongly
    return {sheet.title: sheet.values for sheet in book.worksheets}


def _old(raw: bytes) -> Sheets:
    import xlrd

    book = xlrd.open_workbook(file_contents=raw, logfile=io.StringIO())

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(cell.value, book.datemode)
            return moment.time() if cell.value < 1 else moment
        return {xlrd.XL_CELL_ERROR: "#N/A", xlrd.XL_CELL_BOOLEAN: bool(cell.value)}.get(
            cell.ctype, cell.value
        )

    def rows(sheet: Any) -> Iterator[list[Any]]:
        return ([value(cell) for cell in row] for row in sheet.get_rows())

    return {sheet.name: rows(sheet) for sheet in book.sheets()}


def _cell(value: Any) -> Cell:
    if isinstance(value, datetime.date | datetime.time):
        return value.isoformat()
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return "" if value is None else " ".join(tidy(str(value)).split())


def _grid(rows: Iterable[Iterable[Any]], file: str, sheet: str) -> Grid:
    grid = Grid(file, [], [], "row", sheet)
    for number, values in enumerate(rows, 1):
        row = [_cell(value) for value in values]
        while row and row[-1] == "":
            row.pop()
        if row:
            grid.rows.append(row)
            grid.lines.append(number)
    return grid
