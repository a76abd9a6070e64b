"""Finding the names and the units among the rows above the numbers."""

import re
from dataclasses import dataclass

from gm97fem.inputs.tables import cells
from gm97fem.inputs.tables.names import heading
from gm97fem.inputs.tables.spellings import known_unit
from gm97fem.inputs.tables.table import Cell

_UNIT_OR_NAME = re.compile(r"[adhksy]|years?|yr|months?|mon?|days?|hours?|hr|ad|ce", re.IGNORECASE)
_DECLARATION = re.compile(r"(fields|columns|variables|units)\s*[=:]\s*", re.IGNORECASE)


@dataclass(frozen=True)
class Header:
    names: list[str]
    units: list[str]
    lines: list[int]  # those that it was read from


def familiar(row: list[str] | list[Cell]) -> int:
    """How many cells are names that mean something."""
    return sum(isinstance(cell, str) and len(cell) < 60 and bool(heading(cell).roles) for cell in row[:500])


def _is_units(row: list[str], under_names: bool) -> bool:
    """Words such as "year" and "a" are units only `under_names`, and otherwise names themselves."""
    filled = [cell for cell in row if cell not in ("", "-")]
    units = [cell for cell in filled if known_unit(cell) or re.fullmatch(r"[(\[].*[)\]]|%", cell)]
    if not under_names:
        units = [cell for cell in units if not _UNIT_OR_NAME.fullmatch(cell)]
    names = familiar([cell for cell in filled if cell not in units])
    return len(units) > names and 3 * len(units) >= len(filled)


def reads_like_a_header(names: list[str], comment: str) -> bool:
    """Whether a comment that splits into as many words as there are columns is more than a title."""
    if not names:
        return False
    if familiar(names) > 1 or _is_units(names, True) or _DECLARATION.match(comment.lstrip("#%! ")):
        return True
    axis_first = heading(names[0]).roles & {"depth", "time", "position", "x"}
    return bool(axis_first or (familiar(names) and (len(names) == 1 or re.search(r"[\t;,]", comment))))


def split_names(text: str, separator: str, width: int) -> list[str] | None:
    """A header that is a comment, or is not separated as its numbers are, cut into `width` names."""
    text = text.strip().lstrip("#%!/ ").strip(" ")
    text = _DECLARATION.sub("", text, count=1) if _DECLARATION.match(text) else text
    joined: list[str] = []
    for word in re.findall(r'"[^"]*"|\([^)]*\)|\[[^\]]*\]|[^\s(\[]+', text):
        if joined and word[0] in "([" and joined[-1][0] not in "([":
            joined[-1] += " " + word
        else:
            joined.append(word)
    with_units = re.findall(r"\S[^(\[]*[(\[][^)\]]*[)\]]|\S+", text)
    bare_units: list[str] = []
    for word in joined:
        if bare_units and (word == "in" or known_unit(word)):
            bare_units[-1] += " " + word
        else:
            bare_units.append(word)
    marks = [mark for mark in (separator, "\t", ";", ",") if mark.strip(" ")]
    ways = [
        *(text.split(mark) for mark in marks),
        re.split(r"\s{2,}|\t", text),
        joined,
        with_units,
        bare_units,
    ]
    if width > 1:  # "Depth (m)" beside "Density" is two names, and "Depth m" alone is not
        ways = [way for way in ways if not (way is joined and len(bare_units) < width and familiar(way))]
    return next(([name.strip(' "\t') for name in way] for way in ways if len(way) == width), None)


def find_header(above: list[tuple[int, list[str], str]], used: list[int]) -> Header:
    """From the rows above the numbers: each its line, its cells and its text. `used` columns have data."""
    declared = [row for row in above if _DECLARATION.match(row[2].lstrip("#%! "))]
    near = [*declared, *(row for row in above[-4:] if row not in declared)]
    near = [(line, row, text) for line, row, text in near if not _has_numbers(row)]
    unit_rows = [
        (line, row)
        for i, (line, row, text) in enumerate(near)
        if _is_units(row, i > 0 and familiar(near[i - 1][1]) > 1) or re.match(r"\W*units\s*[=:]", text)
    ]
    others = [(line, row) for line, row, _ in near if (line, row) not in unit_rows]
    candidates = [
        (line, row)
        for line, row in others
        if 2 * sum(bool(row[i]) for i in used) > len(used) or familiar(row) > 1
    ]
    # pandas leaves the name of its index empty.
    candidates = candidates or [(line, row) for line, row in others[-1:] if not row[0] and familiar(row)]
    if not candidates:
        if not unit_rows:
            return Header([], [], [])
        line, row = unit_rows[-1]
        return Header([_bare(cell) and f"({_bare(cell)})" for cell in row], [], [line])
    line, names = max(candidates, key=lambda each: (min(familiar(each[1]), 2), each[0]))
    lines = [line]
    if len({names[i] for i in used} - {""}) < len(used):  # a header of two rows, as over cores side by side
        for other, row in others:
            if abs(other - line) == 1 and sum(map(bool, row)) > 1:
                pairs = (
                    zip(_spread(row), names, strict=True)
                    if other < line
                    else zip(_spread(names), row, strict=True)
                )
                names = [" ".join(pair).strip() for pair in pairs]
                lines.append(other)
                break
    units = next(((n, row) for n, row in unit_rows if n > line or declared or n == line - 1), None)
    return Header(
        names, [_bare(cell) for cell in units[1]] if units else [], lines + ([units[0]] if units else [])
    )


def _has_numbers(row: list[str]) -> bool:
    return 2 * sum(map(cells.is_value, row)) >= max(1, sum(map(bool, row)))


def _spread(row: list[str]) -> list[str]:
    """A merged cell's name over all its columns."""
    spread: list[str] = []
    for cell in row:
        spread.append(cell or (spread[-1] if spread else ""))
    return spread


def _bare(unit: str) -> str:
    unit = unit[1:-1].strip() if re.fullmatch(r"\([^()]*\)|\[.*\]", unit) else unit
    return "" if unit.lower() in ("-", "unit", "units") else unit
