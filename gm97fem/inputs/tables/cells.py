"""What a single cell looks like: a number, a date, a mark for a missing value, or a word."""

import re

from gm97fem.inputs.tables.spellings import known_unit
from gm97fem.inputs.tables.table import Cell

MISSING = frozenset(
    {
        "",
        "nan",
        "-nan",
        "+nan",
        "na",
        "n/a",
        "n.a.",
        "#n/a",
        "<na>",
        "nat",
        "null",
        "none",
        "nil",
        "nd",
        "n.d.",
    }
    | {
        "missing",
        "nodata",
        "no data",
        "-",
        "--",
        "---",
        "—",
        "?",
        ".",
        "*",
        "inf",
        "-inf",
        "+inf",
        "infinity",
    }
    | {"-infinity", "#div/0!", "#value!", "#ref!", "#num!", "#name?", "#null!"}
)
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")

# Digits with any marks among them, then perhaps a unit. Which mark is the decimal one is settled later.
_NUMBER = re.compile(
    r"([-+]?(?:\d{1,3}(?:[ '’]\d{3})+(?:[.,]\d+)?|\d{1,3}(?:,\d{3})+(?:\.\d+)?|\d{1,3}(?:\.\d{3})+(?:,\d+)?"
    r"|\d+(?:\.\d*|,\d+)?|[.,]\d+)(?:[eEdD][-+]?\d+)?)(?![\d.,]) ?(\D.{0,24})?",
    re.ASCII,
)
_MONTH = rf"(?:{'|'.join(MONTHS)})[a-z]*\.?"
CLOCK = r"(\d\d?):(\d\d)(?::(\d\d(?:[.,]\d+)?))? ?([ap]m)? ?(z|utc|gmt|[-+]\d\d(?::?\d\d)?)?"
DATE = re.compile(
    rf"(\d{{4}}[-/.]\d\d?[-/.]\d\d?|\d{{4}}[-/]\d\d|\d\d?[-/.]\d\d?[-/.](?:\d{{4}}|\d\d)"
    rf"|(?:\d\d?\.?[- ]?)?{_MONTH}[- ]?\d{{4}}|\d\d?[- ]{_MONTH}[- ]\d\d|{_MONTH} \d\d?,? \d{{4}})"
    rf"(?:(?:t|,? +|_){CLOCK})?",
    re.IGNORECASE,
)
SPAN = re.compile(r"(\d+(?:[.,]\d+)?) ?(?:-|to) ?(\d+(?:[.,]\d+)?)")  # a section, such as 10-20
TIME_OF_DAY = re.compile(CLOCK, re.IGNORECASE)


def is_missing(cell: Cell) -> bool:
    return cell.lower() in MISSING if isinstance(cell, str) else cell != cell


def split_number(cell: str) -> tuple[str, str] | None:
    """The digits, and the unit typed after them if there is one."""
    found = _NUMBER.fullmatch(cell) if len(cell) < 80 else None
    if not found or (found[2] and not known_unit(found[2])):
        return None
    return found[1], found[2] or ""


def is_date(cell: Cell) -> bool:
    return isinstance(cell, str) and len(cell) < 50 and bool(DATE.fullmatch(cell))


def is_value(cell: Cell) -> bool:
    if not isinstance(cell, str):
        return cell == cell
    return bool(split_number(cell) or is_date(cell) or TIME_OF_DAY.fullmatch(cell))


def is_word(cell: Cell) -> bool:
    return not is_missing(cell) and not is_value(cell)
