"""An axis and its values, from plain numeric files."""

import numpy as np
from numpy.typing import NDArray

from gm97fem import units
from gm97fem.errors import InputError
from gm97fem.inputs.observations import locate
from gm97fem.inputs.source import Source

type Array = NDArray[np.float64]


def read_numbers(file: str) -> Array:
    path = locate(file)
    try:
        if path.suffix == ".npy":
            return np.load(path, allow_pickle=False)
        lines = path.read_text().replace(",", " ").splitlines()
        return np.loadtxt(lines, skiprows=int(lines[0][:1].isalpha()), ndmin=2)
    except ValueError as error:
        raise InputError(f"{file}: {error}") from None


def read_pairs(source: Source, quantity: units.Quantity) -> tuple[Array, Array, list[str]]:
    values = read_numbers(source.file)
    if source.axis_file:
        axis = read_numbers(source.axis_file)
    else:
        axis, values = values if len(values) == 2 and values.shape[1] > 2 else values.T[:2]
    unit = source.unit or quantity.label
    if not source.unit and quantity is units.TEMPERATURE and values.mean() > 150:
        unit = "K"
    if not source.unit and quantity is units.ACCUMULATION and values.mean() < 5:
        unit = "m ice/yr"
    return axis, quantity.convert(values, unit), [f"{source.file}: values taken as {unit}"]
