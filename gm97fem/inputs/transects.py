"""A quantity along a section, constant or changing in time."""

from dataclasses import dataclass, field

import numpy as np

from gm97fem import units
from gm97fem.errors import InputError
from gm97fem.inputs.pairs import Array, read_pairs
from gm97fem.inputs.source import Source


@dataclass(frozen=True)
class Along:
    positions: Array  # m, strictly rising
    values: Array
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class AlongInTime:
    positions: Array  # m, strictly rising
    times: Array | None  # decimal years, strictly rising; None if the file has no time axis
    values: Array  # [time, position]; one row if there is no time axis
    notes: list[str] = field(default_factory=list)


def read_along(source: Source, quantity: units.Quantity) -> Along:
    positions, values, notes = read_pairs(source, quantity)
    if np.any(np.diff(positions) <= 0):
        raise InputError(f"{source.file}: the positions are out of order")
    return Along(positions, values, notes)


def read_along_in_time(source: Source, quantity: units.Quantity) -> AlongInTime:
    along = read_along(source, quantity)
    return AlongInTime(along.positions, None, along.values[None], along.notes)
