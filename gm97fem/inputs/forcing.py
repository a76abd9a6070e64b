"""A quantity against time."""

from dataclasses import dataclass, field

import numpy as np

from gm97fem import units
from gm97fem.errors import InputError
from gm97fem.inputs.pairs import Array, read_pairs
from gm97fem.inputs.source import Source


@dataclass(frozen=True)
class Series:
    times: Array  # decimal years as in the file, strictly rising
    values: Array  # in the quantity's own unit
    notes: list[str] = field(default_factory=list)


def read_series(source: Source, quantity: units.Quantity) -> Series:
    times, values, notes = read_pairs(source, quantity)
    if np.any(np.diff(times) <= 0):
        raise InputError(f"{source.file}: the times do not rise")
    return Series(times, values, notes)
