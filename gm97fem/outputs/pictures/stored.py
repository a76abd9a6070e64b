"""A results folder, as the figures read it.

The case is taken as plain TOML and the tables as arrays: validation and pandas would double the start-up.
"""

import csv
import json
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from gm97fem.errors import InputError
from gm97fem.outputs import folder as layout
from gm97fem.physics.algebra import Array

type Table = dict[str, Array]


@contextmanager
def reading(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}") from None
    except (ValueError, KeyError, csv.Error, ElementTree.ParseError):
        raise InputError(f"{path} is damaged") from None


class Stored:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        with reading(path := folder / layout.SUMMARY):
            self.summary: dict[str, Any] = json.loads(path.read_text(encoding="utf-8"))
        with reading(path := folder / layout.CASE):
            self.case: dict[str, Any] = tomllib.loads(path.read_text(encoding="utf-8"))
            self.domain: dict[str, Any] = self.case["domain"]

    def table(self, name: str, *needed: str) -> Table:
        """A CSV file's columns, with NaN for empty fields. Empty if the run has left no such file."""
        if not (path := self.folder / name).exists():
            return {}
        with reading(path), path.open(encoding="utf-8", newline="") as file:
            header, *rows = filter(None, csv.reader(file))
            if missing := [key for key in needed if key not in header]:
                raise KeyError(missing[0])
            return {
                key: np.array(texts if key == "cavity" else [float(text or "nan") for text in texts])
                for key, *texts in zip(header, *rows, strict=True)
            }

    @cached_property
    def series(self) -> Table:
        """Empty unless the run has gone through time."""
        series = self.table(layout.SERIES)
        return series if len(series.get("time", ())) > 1 else {}

    @cached_property
    def outlines(self) -> dict[str, dict[float, Array]]:
        """Each 2-D cavity's wall at each stored time, as (pieces, 2 ends, x and z)."""
        ends = ("x0", "z0", "x1", "z1")
        if not (table := self.table(layout.OUTLINES, "time", "cavity", *ends)):
            return {}
        pieces = np.column_stack([table[key] for key in ends]).reshape(-1, 2, 2)
        return {
            name: {
                float(time): pieces[(table["cavity"] == name) & (table["time"] == time)]
                for time in np.unique(table["time"][table["cavity"] == name])
            }
            for name in dict.fromkeys(table["cavity"].tolist())
        }

    @cached_property
    def last_fields(self) -> tuple[float, Path] | None:
        """Their time and file. In a run that failed they may be older than the summary."""
        if not (path := self.folder / layout.FIELDS).exists():
            return None
        with reading(path):
            *_, last = ElementTree.parse(path).iter("DataSet")
            return float(last.attrib["timestep"]), self.folder / last.attrib["file"]

    @property
    def profile_time(self) -> float:
        """Of a column's or a section's tables, which are written with the fields."""
        return self.last_fields[0] if self.last_fields else self.summary.get("time", 0.0)
