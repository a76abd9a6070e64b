"""Rows of cells into a table: where the numbers begin and end, and which way they run."""

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from gm97fem.errors import InputError
from gm97fem.inputs.tables import cells
from gm97fem.inputs.tables.header import Header, familiar, find_header, reads_like_a_header, split_names
from gm97fem.inputs.tables.table import Cell, Column, Table, places

_HEAD = 2000  # rows within which the numbers must begin
_SUMMARY = re.compile(
    r"(?:grand )?(?:totals?|sum|summe|mean|average|avg|median|std\.? ?(?:dev)?|min|max)\b.{0,12}",
    re.IGNORECASE,
)


class NoRows(InputError):
    """A file or a sheet with no table in it."""


@dataclass
class Grid:
    """The rows that are neither blank nor comments."""

    file: str
    rows: list  # each a list of cells
    lines: list[int]
    place: str = "line"
    sheet: str = ""
    separator: str = ""
    comments: list[tuple[int, str]] = field(default_factory=list)
    texts: list[str] = field(default_factory=list)  # every line of a text file
    notes: list[str] = field(default_factory=list)

    def text(self, index: int) -> str:
        return self.texts[self.lines[index] - 1] if self.texts else " ".join(map(str, self.rows[index]))


def arrange(grid: Grid) -> Table:
    table = Table(grid.file, [], np.array([], int), grid.place, grid.sheet, grid.separator, notes=grid.notes)
    if _runs_across(grid):
        table.note("read as two rows: the axis, then the values")
        table.in_rows, table.place = True, "column"
        table.preamble = "\n".join(
            [*(text for _, text in grid.comments), *map(grid.text, range(len(grid.rows) - 2))]
        )
        rows = [list(pair) for pair in zip(*grid.rows[-2:], strict=False)]
        if len(_trimmed(grid.rows[-2])) != len(_trimmed(grid.rows[-1])):
            sizes = " and ".join(str(len(_trimmed(row))) for row in grid.rows[-2:])
            raise table.refusal(f"its two rows differ in length: {sizes} cells")
        rows = [row for row in rows if row != ["", ""]]
        grid = Grid(grid.file, rows, list(range(1, len(rows) + 1)), "column")
    start, used = _first_row(grid, table)
    width = max(len(_trimmed(row)) for row in grid.rows[start : start + 1] + grid.rows[start:][-1:])
    header = _header(grid, start, used, max(width, used[-1] + 1))
    top = max(header.lines, default=grid.lines[start])
    while start and grid.lines[start - 1] > top and any(map(cells.is_value, grid.rows[start - 1])):
        start -= 1  # a first row with gaps in it
    end = _last_row(grid, start, table)
    above = [text for line, text in grid.comments if line < grid.lines[start]]
    table.preamble += "\n".join([*above, *map(grid.text, range(start))])
    if skipped := [line for line in grid.lines[:start] if line not in header.lines]:
        table.note(f"skipped {places(table.place, skipped)}, above the table")
    if hidden := [
        line for line, text in grid.comments if line > grid.lines[start] and re.search(r"\d", text)
    ]:
        table.note(f"skipped comments on {places(table.place, hidden)}")
    table.lines = np.array(grid.lines[start:end])
    if table.separator == "," and not table.in_rows:
        titles = [
            row for line, row in zip(grid.lines[:start], grid.rows, strict=False) if line in header.lines
        ]
        _refuse_split_numbers(
            table, grid.rows[start:end], max(map(len, [*titles, _trimmed(list(header.names))]))
        )
    _fill(table, grid.rows[start:end], header, used)
    return table


def _trimmed(row: list[Cell]) -> list[Cell]:
    end = len(row)
    while end and row[end - 1] == "":
        end -= 1
    return row[:end]


def _runs_across(grid: Grid) -> bool:
    """Whether the numbers are two rows, of which the first is an axis, and not two samples."""
    if not 2 <= len(grid.rows) < 20 or any(sum(map(cells.is_value, row[:9])) > 1 for row in grid.rows[:-2]):
        return False
    first, second = (_trimmed(row) for row in grid.rows[-2:])
    labelled = bool(first and second) and cells.is_word(first[0]) and cells.is_word(second[0])
    first, second = first[labelled:], second[labelled:]
    headers = [*grid.rows[:-2], *(re.split(r"[,;\s]+", text) for _, text in grid.comments[-1:])]
    if len(first) < 2 or not all(map(cells.is_value, first[:9])):
        return False
    if len(first) > 12 and not any(len(row) >= len(first) for row in grid.rows[:-2]):
        return True
    if any(familiar(row) > 1 for row in headers):
        return False
    if all(map(cells.is_date, first)):
        return True
    try:
        axis, below = [float(cell) for cell in first], float(second[0])
    except (ValueError, IndexError):
        return False
    rises = all(a < b for a, b in pairwise(axis))
    return rises and (len(axis) > 2 or labelled or (axis[0] > 1000 and axis[1] < 3000 and below < 1000))


def _first_row(grid: Grid, table: Table) -> tuple[int, list[int]]:
    """The first row that is like the bulk of the rows, and the columns in which those have numbers."""
    sample = grid.rows[:: max(1, len(grid.rows) // 100)]
    marks = [[i for i, cell in enumerate(row[:2000]) if cells.is_value(cell)] for row in sample]
    counts = Counter(i for row in marks for i in row)
    if not counts:
        raise NoRows(f"{table.label} has no rows of numbers")
    used = sorted(i for i, count in counts.items() if count >= 0.3 * max(counts.values()))

    def solid(row: list[Cell]) -> bool:
        found = [row[i] for i in used if i < len(row)]
        values = sum(map(cells.is_value, found))
        return values >= min(2, len(used)) and values > sum(map(cells.is_word, found))

    head = grid.rows[:_HEAD]
    start = next((i for i, row in enumerate(head) if solid(row)), None)
    if start is None:
        raise NoRows(f"{table.label} has no rows of numbers")
    # Site details can look like data. A header soon after them shows that they are not.
    if not any(_is_header(row) for row in head[max(start - 4, 0) : start]):
        for i in range(start, min(start + 30, len(head))):
            if _is_header(head[i]) and sum(map(solid, head[start:i])) <= min(5, len(head) - i - 1):
                return next((j for j in range(i, len(head)) if solid(head[j])), start), used
    return start, used


def _is_header(row: list[Cell]) -> bool:
    return familiar(row) > 1 and not any(map(cells.is_value, row))


def _header(grid: Grid, start: int, used: list[int], width: int) -> Header:
    above = []
    for i in range(max(start - 50, 0), start):
        row = [cell if isinstance(cell, str) else f"{cell:g}" for cell in _trimmed(grid.rows[i])]
        if grid.separator == " " or (grid.texts and len(row) == 1 < width):
            names = split_names(grid.text(i), grid.separator, width) or []
            if grid.separator == " " and not names and len(row) == width - 1 and familiar(row) > 1:
                names = ["", *row] if _numbers_rows(grid.rows[start:]) else []
            row = names if grid.separator == " " or familiar(names) > 1 else row
        above.append((grid.lines[i], row, grid.text(i)))
    for line, text in grid.comments:
        if line < grid.lines[start]:
            names = split_names(text, grid.separator, max(width, len(grid.rows[start]))) or []
            names = names or split_names(text, grid.separator, width) or []
            if reads_like_a_header(names, text):
                above.append((line, names, text))
    size = max([width, *(len(row) for _, row, _ in above)])
    return find_header(
        sorted((line, row + [""] * (size - len(row)), text) for line, row, text in above), used
    )


def _numbers_rows(rows: list[list[Cell]]) -> bool:
    """Whether the first column counts the rows, as R's does, with no name above it."""
    return all(row[0] == str(i) for i, row in enumerate(rows[:20], 1))


def _last_row(grid: Grid, start: int, table: Table) -> int:
    """Where the rows end, short of totals and means."""

    def labels(row: list[Cell]) -> set[str]:
        return {cell for cell in row if isinstance(cell, str) and _SUMMARY.fullmatch(cell)}

    usual, end = labels(grid.rows[start]), len(grid.rows)
    for i in range(len(grid.rows) - 1, max(start, len(grid.rows) - 12), -1):
        if labels(grid.rows[i]) - usual or not any(map(cells.is_value, grid.rows[i])):
            end = i
        else:
            break
    if end < len(grid.rows):
        table.note(f"skipped {places(table.place, grid.lines[end:])}, a summary or remark below the table")
    return end


def _refuse_split_numbers(table: Table, rows: list[list[Cell]], named: int) -> None:
    """Between commas, an unquoted 1,200 makes a row longer than its header and shifts what follows."""
    usual = named if named > 1 else Counter(map(len, rows)).most_common(1)[0][0]
    for i, row in enumerate(rows):
        if len(row) > usual and any(map(cells.is_value, row[usual:])):
            raise table.refusal(
                f"{table.where(i)} has {len(_trimmed(row))} cells where {usual} are expected. If commas "
                "stand inside numbers as well as between them, save the file with semicolons or tabs."
            )


def _fill(table: Table, rows: list[list[Cell]], header: Header, used: list[int]) -> None:
    names = [str(name) for name in _trimmed(list(header.names))]
    sizes = np.array([len(row) for row in rows])
    for i, row in enumerate(rows):
        key = row[used[0]] if used[0] < len(row) else ""
        header_again = isinstance(key, str) and key[:1].isalpha() and _is_header(row)
        if header_again and " ".join(map(str, row)).split() != " ".join(names).split():
            raise table.refusal(f"a second table begins at {table.where(i)}. Save each table by itself.")
    width = max(int(sizes.max()), len(names))
    if width * len(rows) > 20 * sizes.sum() + 10_000:
        raise table.refusal(f"{table.where(int(sizes.argmax()))} has {width} cells, far more than other rows")
    block = np.empty((len(rows), width), object)
    block[:] = [row if len(row) == width else [*row, *[""] * (width - len(row))] for row in rows]
    for i in range(width):
        name, unit = (texts[i] if i < len(texts) else "" for texts in (names, header.units))
        if name or (block[:, i] != "").any():
            table.columns.append(Column(i + 1, " ".join(name.split()), block[:, i], unit))
