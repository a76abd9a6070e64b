"""A table as every format hands it over, and how to point at its rows in a message."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from gm97fem.errors import InputError

type Array = NDArray[np.float64]
type Mask = NDArray[np.bool_]
type Cell = str | float

MAX_BYTES = 100_000_000  # of a file, or of what it unpacks to
MAX_VALUES = 50_000_000  # in a NetCDF file, of which only the header tells the true size


@dataclass(frozen=True, eq=False)
class Column:
    number: int  # from 1
    name: str  # as in the header; empty if there is none
    cells: NDArray  # floats, or objects that are each a `Cell`
    unit: str = ""  # from a row of units, or an attribute
    about: str = ""  # NetCDF's standard or long name
    calendar: str = "standard"
    dimension: str = ""  # in NetCDF, its only one, where it is repeated along others

    def __str__(self) -> str:
        return f"column {self.name!r}" if self.name else f"column {self.number}"


@dataclass(eq=False)
class Table:
    file: str
    columns: list[Column]
    lines: NDArray[np.int_]  # where each row is in the file
    place: str = "line"  # what `lines` counts
    sheet: str = ""
    separator: str = ""
    preamble: str = ""  # titles and comments
    in_rows: bool = False  # the file has a row for each column, as the Community Firn Model's forcing has
    notes: list[str] = field(default_factory=list)

    @property
    def label(self) -> str:
        return f"{self.file}, sheet {self.sheet}" if self.sheet else self.file

    @property
    def named(self) -> bool:
        return any(column.name for column in self.columns)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def labelled_notes(self) -> list[str]:
        return [f"{self.label}: {note}" for note in self.notes]

    def refusal(self, text: str) -> InputError:
        return InputError(f"{self.label}: {text}")

    def where(self, rows: Mask | NDArray[np.int_] | Sequence[int] | int | np.integer) -> str:
        return places(self.place, np.atleast_1d(self.lines[rows]))

    def take(self, rows: Mask) -> "Table":
        """Some of the rows. Notes on them are notes on this table too."""
        columns = [replace(column, cells=column.cells[rows]) for column in self.columns]
        return replace(self, columns=columns, lines=self.lines[rows])


def places(word: str, numbers: Sequence[int] | NDArray[np.int_]) -> str:
    """Such as "lines 3, 7–9"."""
    numbers = np.unique(numbers)
    breaks = np.diff(numbers) > 1
    starts, ends = numbers[np.r_[True, breaks]], numbers[np.r_[breaks, True]]
    spans = (f"{start}–{end}" if end > start else f"{start}" for start, end in zip(starts, ends, strict=True))
    return f"{word}{'s' * (len(numbers) > 1)} {listing(spans, 12)}"


def listing(items: Iterable[object], most: int = 40) -> str:
    texts = [shortened(str(item), 80) for item in items]
    return ", ".join(texts[:most]) + (f" and {len(texts) - most} more" if len(texts) > most else "")


def shortened(text: str, most: int = 40) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"


def counted(number: int | np.integer, noun: str) -> str:
    return f"{number} {noun}{'s' * (int(number) != 1)}"


def too_large(file: str, size: str, limit: str) -> InputError:
    return InputError(
        f"{file} holds {size}, and the limit is {limit}. Save the part that you need by itself."
    )
