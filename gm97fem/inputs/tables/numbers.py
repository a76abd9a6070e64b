"""A column's cells as numbers: decimal marks, units typed in, and marks for missing values."""

import re
from collections.abc import Iterable

import numpy as np

from gm97fem.inputs.source import option
from gm97fem.inputs.tables import cells
from gm97fem.inputs.tables.spellings import known_unit
from gm97fem.inputs.tables.table import Array, Cell, Column, Mask, Table

_EITHER = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234 may be a thousand, or a little over one
_CLEAR_POINT = re.compile(r"\.(?!\d{3}$)|^[-+]?(?:0|\d{4,})?\.", re.MULTILINE)  # one that is not like that
_ALWAYS = [-999, -999.9, -999.99, -999.999, -9999, -9999.9, -9999.99, -99999, -999999, -32767, -32768, -6999]
_PERHAPS = [-99, -99.9, -99.99, -99.999, 99.99, 999, 999.9, 999.99, 9999, 9999.9, 99999, 999999, -888, -8888]
_DECLARED = re.compile(
    r"(?:no_? ?data|missing|fill_? ?value)(?:[ _](?:values?|data|code|flag))*\s*(?:[=:]|is|are)?\s*"
    r"(-?\d+(?:\.\d+)?)[\s.,;]*$",
    re.IGNORECASE | re.MULTILINE,
)


def _decimal_mark(digits: str) -> str | None:
    """What a number shows the decimal mark to be, if it does."""
    marks = [letter for letter in digits if letter in ".,"]
    if not marks or _EITHER.fullmatch(digits):
        return None
    return marks[-1] if marks.count(marks[-1]) == 1 else ".,".replace(marks[-1], "")


def _digits(some: Iterable[Cell]) -> list[str]:
    return [number[0] for cell in some if isinstance(cell, str) and (number := cells.split_number(cell))]


def _marks_shown(numbers: Iterable[str]) -> set[str]:
    return {mark for digits in numbers if (mark := _decimal_mark(digits))}


def _mark_in_all(numbers: list[str]) -> set[str]:
    """The mark of a column in which every number is like 1,234. Few columns have nothing under 1000."""
    marks = {digits[-4] if _EITHER.fullmatch(digits) else "" for digits in numbers}
    return marks if len(marks) == 1 and "" not in marks else set()


def _settle(table: Table, column: Column, numbers: dict[int, str], large: bool) -> str:
    """The decimal mark for this column's numbers that could be read either way."""
    unclear = {row: digits for row, digits in numbers.items() if _EITHER.fullmatch(digits)}
    if not unclear:
        return "."
    own, step = list(numbers.values()), max(1, len(table.lines) // 300)
    commas = any("," in digits for digits in unclear.values())
    others = [_digits(other.cells[::step]) for other in table.columns if other is not column]
    hundreds = table.separator != "," and any(re.fullmatch(r"[-+]?\d{3}", digits) for digits in own)
    evidence = (  # the strongest first
        _marks_shown(own),
        set() if large and table.separator != ";" else _mark_in_all(own),
        _marks_shown(digits for other in others for digits in other),
        {mark for other in others for mark in _mark_in_all(other)} if hundreds else set(),
        set() if commas or hundreds else {"."},
    )
    marks = next(filter(None, evidence), set())
    if len(marks) != 1 and (commas or not marks):
        row, digits = next(iter(unclear.items()))
        raise table.refusal(
            f"{digits} ({table.where(row)}, {column}) may have a decimal mark or a mark of thousands. "
            f"Give the decimal mark with {option('decimal', ',')}, or likewise a point."
        )
    mark = max(marks)  # the point, where both are in use and these numbers have points
    if grouped := next((digits for digits in unclear.values() if mark not in digits), None):
        table.note(
            f"{grouped} in {column} is taken as {_value(grouped, mark):g}; else give {option('decimal')}"
        )
    return mark


def _value(digits: str, mark: str) -> float:
    mark = _decimal_mark(digits) or mark
    return float(re.sub(rf"[^\d{mark}e+-]", "", digits.lower().replace("d", "e")).replace(",", "."))


def _plain(table: Table, column: Column, decimal: str | None) -> Array | None:
    """The quick way, for numbers that Python reads as they stand."""
    if column.cells.dtype != object:
        return column.cells.copy()
    try:
        values = np.where(column.cells == "", "nan", column.cells).astype(float)
    except ValueError:
        return None
    text = "\n".join([cell for cell in column.cells.tolist() if isinstance(cell, str)])
    if decimal == "," or "_" in text:
        return None
    return values if decimal or "." not in text or _CLEAR_POINT.search(text) else None


def parse_numbers(
    table: Table, column: Column, decimal: str | None, large: bool = False
) -> tuple[Array, str]:
    """The numbers, with NaN for every other cell, and the unit if each is typed with one.

    `large` says that the column may well hold nothing under 1000.
    """
    values, unit = _plain(table, column, decimal), ""
    if values is None:
        values = np.array([np.nan if isinstance(cell, str) else cell for cell in column.cells])
        texts = ((row, cell) for row, cell in enumerate(column.cells) if isinstance(cell, str))
        found = {row: number for row, cell in texts if (number := cells.split_number(cell))}
        numbers = {row: digits for row, (digits, _) in found.items()}
        mark = decimal or _settle(table, column, numbers, large)
        values[list(numbers)] = [_value(digits, mark) for digits in numbers.values()]
        if any("," in digits and (_decimal_mark(digits) or mark) == "," for digits in numbers.values()):
            table.note("commas in numbers are taken as decimal marks")
        typed = {known_unit(text): (row, text) for row, (_, text) in found.items() if text}
        if len(typed) > 1:
            where = " and ".join(f"{text} ({table.where(row)})" for row, text in list(typed.values())[:2])
            raise table.refusal(f"{column} mixes units: {where}")
        if typed and 2 * sum(bool(text) for _, text in found.values()) >= len(found):
            unit = next(iter(typed.values()))[1]
        else:  # the odd cell with a unit need not have the column's
            values[[row for row, (_, text) in found.items() if text]] = np.nan
    values[~(np.abs(values) < 1e19)] = np.nan
    return values, unit


def marked_missing(table: Table, values: Array, axis: bool = False) -> Mask:
    """Where a number such as -999 stands for none. One that fits among the others is taken as it is."""
    declared = [float(number) for number in _DECLARED.findall(table.preamble)]
    single = values.astype(np.float32)

    def among(marks: list[float]) -> Mask:
        return np.isin(single, np.array(marks, np.float32))

    suspect = among(_ALWAYS + _PERHAPS + declared)
    others = np.unique(values[~suspect & np.isfinite(values)])
    if not suspect.any() or not len(others):
        return suspect
    margin = 1.5 * np.diff(others).max(initial=0)
    fits = (values >= others[0] - margin) & (values <= others[-1] + margin) & ((values > 0) | (others[0] < 0))
    if axis:
        return suspect & ~fits & (values != 0)
    return (suspect & ~fits) | among(_ALWAYS + declared)
