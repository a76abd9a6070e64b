"""Lines of text into rows of cells."""

import csv
import re
from collections import Counter
from collections.abc import Iterator

from gm97fem.errors import InputError
from gm97fem.inputs.tables import cells
from gm97fem.inputs.tables.decoding import decode
from gm97fem.inputs.tables.layout import Grid, arrange
from gm97fem.inputs.tables.table import Table, counted, places

_SEPARATORS = ("\t", ";", "|", ",", " ")  # the earlier, the less likely to be there by chance
_COMMENT = re.compile(r"\s*\"?(?:#(?!N/A|[A-Z/0]+[!?])|%|!|//|```|~~~)")
_TOKEN = re.compile(r'"[^"]*"|\d[\d/.-]{7,9} \d\d?:\d\d\S*(?: [AP]M\b)?|\S+')

type Numbered = list[tuple[int, str]]


def read_text(raw: bytes, file: str, decimal: str | None) -> Table:
    lines, notes = decode(raw, file)
    body, comments = _without_comments(lines)
    if not body:
        raise InputError(f"{file} has no rows of numbers" if comments else f"{file} is empty")
    if declared := re.fullmatch(r'"?sep=(.)"?[,;\t]*', body[0][1]):
        separator, body = declared[1], body[1:]
    else:
        separator = _separator([line for _, line in body], decimal)
    if len(body) == 1 and len(re.findall(r"\d+", body[0][1])) > 20:
        raise InputError(
            f"{file} is one line of {len(raw)} bytes, with no usable rows. If its line ends were lost, "
            "neighbouring numbers have fused and cannot be told apart: get a fresh copy."
        )
    if separator == " ":
        rows = _spaced(body, notes)
    else:
        rows = list(_delimited(body, separator, file))
        rows = _tabs_that_align(rows) if separator == "\t" else rows
    grid = Grid(file, [row for _, row in rows], [number for number, _ in rows], notes=notes)
    grid.separator, grid.comments, grid.texts = separator, comments, lines
    return arrange(grid)


def _without_comments(lines: list[str]) -> tuple[Numbered, Numbered]:
    body, comments, in_block = [], [], False
    for number, line in enumerate(lines, 1):
        if line[:1].isdigit() and not in_block:
            body.append((number, line))
        elif in_block or line.lstrip('" ').startswith("/*"):
            in_block = "*/" not in line
            comments.append((number, line))
        elif _COMMENT.match(line):
            comments.append((number, line))
        elif line.strip(' \t,;|-=:_"') or line.strip() == '""':
            body.append((number, line))
    return body, comments


def _split(line: str, separator: str) -> list[str]:
    if separator == " ":
        return [token.strip('"') for token in _TOKEN.findall(line)]
    parts = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    return [part.strip() for part in parts]


def _separator(lines: list[str], decimal: str | None) -> str:
    """The first that puts about as many digits into whole numbers and dates as any other does."""
    sample = [line[:2000] for line in lines[:: max(1, len(lines) // 60)]]
    scores = dict.fromkeys(_SEPARATORS, 0)
    for line in sample:
        # In "0,5 347,2" the commas are decimal marks, though they too leave numbers on each side.
        spaced = len(words := line.split()) > 1 and all(map(cells.split_number, words))
        for separator in _SEPARATORS:
            if len(row := _split(line, separator)) > 1 and not (spaced and separator == ","):
                scores[separator] += len(re.findall(r"\d", "".join(filter(cells.is_value, row))))
    if decimal == "," and not any('"' in line for line in sample):
        scores[","] = 0
    best = max(scores.values())
    single = sum(len(re.findall(r"\d", line)) for line in sample if cells.is_value(line.strip()))
    if single > 2 * best:  # one column, perhaps under a title
        return "\t"
    return next(separator for separator in _SEPARATORS if scores[separator] >= 0.6 * best)


def _delimited(body: Numbered, separator: str, file: str) -> Iterator[tuple[int, list[str]]]:
    lines = iter(body)
    for number, line in lines:
        if '"' not in line:
            row = line.split(separator)
            if separator == "\t" and len(row) == 1 and all(map(cells.is_value, line.split())):
                row = [line] if cells.is_date(line.strip()) else line.split()  # typed with spaces
            yield number, [cell.strip() for cell in row] if " " in line or "\t" in line else row
            continue
        opened = re.compile(rf'(?:^|{re.escape(separator)}) *"(?:[^"]|"")*$')
        for _ in range(20):  # a quoted cell may hold line breaks
            if line.count('"') % 2 == 0 or not opened.search(line):
                break
            line += " " + next(lines, (0, ""))[1]
        else:
            raise InputError(f"{file}, line {number}: a quotation mark is never closed")
        try:
            yield number, _split(line, separator)
        except csv.Error as error:
            raise InputError(f"{file}, line {number}: {error}") from None


def _tabs_that_align(rows: list[tuple[int, list[str]]]) -> list[tuple[int, list[str]]]:
    """Drop empty cells if they only pad: every row, the header too, then has the same number of cells."""
    start = next((i for i, (_, row) in enumerate(rows) if any(map(cells.is_value, row))), 0)
    table = [row for _, row in rows[max(start - 1, 0) :]]
    if len({len(row) for row in table}) > 1 and len({len(row) - row.count("") for row in table}) == 1:
        return [(number, [cell for cell in row if cell]) for number, row in rows]
    return rows


def _spaced(body: Numbered, notes: list[str]) -> list[tuple[int, list[str]]]:
    """Spaces do not show an empty cell, so a row of another length is placed by its layout, or dropped."""
    rows = {n: _split(line, " ") if '"' in line or ":" in line else line.split() for n, line in body}
    sample = [row for row in list(rows.values())[:: max(1, len(rows) // 200)] if _mostly_values(row)]
    width = Counter(map(len, sample)).most_common(1)[0][0] if sample else 0
    first = next((n for n, row in rows.items() if len(row) == width and _mostly_values(row)), 0)
    odd = [n for n, row in rows.items() if len(row) != width and _mostly_values(row[:width])]
    for number in [n for n in odd if len(rows[n]) > width and cells.is_word(rows[n][width])]:
        rows[number] = rows[number][:width]  # a remark after the numbers
    odd = [n for n in odd if len(rows[n]) != width and (n > first or not any(map(cells.is_word, rows[n])))]
    if not odd:
        return list(rows.items())
    lines = {n: line for n, line in body if n >= min(first, odd[0]) and _mostly_values(rows[n])}
    used = {i for line in lines.values() for token in _TOKEN.finditer(line) for i in range(*token.span())}
    starts = sorted(i for i in used if i - 1 not in used)
    if len(starts) == max(len(rows[n]) for n in lines) and any("  " in line for line in lines.values()):
        for number, line in lines.items():
            rows[number] = [line[a:b].strip() for a, b in zip(starts, [*starts[1:], None], strict=True)]
        return list(rows.items())
    notes.append(
        f"dropped {counted(len(odd), 'row')} without the usual {width} cells, since spaces do not show "
        f"which is which ({places('line', odd)})"
    )
    dropped = set(odd)
    return [(number, row) for number, row in rows.items() if number not in dropped]


def _mostly_values(row: list[str]) -> bool:
    return any(map(cells.is_value, row)) and 2 * sum(map(cells.is_word, row[:50])) <= len(row[:50])
