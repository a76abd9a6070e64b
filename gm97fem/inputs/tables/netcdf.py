"""NetCDF files: a long table for each set of dimensions, with a row for each element."""

import math
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from gm97fem.errors import InputError
from gm97fem.inputs.tables.spellings import unit_among
from gm97fem.inputs.tables.table import MAX_VALUES, Column, Table, too_large
from gm97fem.native import netcdf


def read_netcdf(path: Path, file: str) -> list[Table]:
    try:
        # An absolute path, since the library takes some names for addresses on the network.
        with warnings.catch_warnings(), netcdf().Dataset(path.resolve()) as root:
            warnings.simplefilter("ignore")
            plans = [plan for group in _groups(root) for plan in _plans(group)]
            size = sum(
                math.prod(sizes.values()) * (len(sizes) + len(variables)) for sizes, variables in plans
            )
            if size > MAX_VALUES:
                raise too_large(file, f"{size:,} values with their coordinates", f"{MAX_VALUES:,}")
            stored = sum(v.size * np.dtype(v.dtype).itemsize for v in root.variables.values())
            if root.data_model.startswith("NETCDF3") and path.stat().st_size < stored:
                raise InputError(f"{file} is cut short: the library would read zeros for what is missing")
            tables = [_table(file, *plan) for plan in plans]
    except InputError:
        raise
    except (OSError, RuntimeError, ValueError, TypeError) as error:
        raise InputError(
            f"{file} cannot be read as NetCDF: {getattr(error, 'strerror', None) or error}"
        ) from None
    if not tables:
        raise InputError(f"{file} has no variable with more than one value")
    return tables


def _groups(group: Any) -> Iterator[Any]:
    yield group
    for child in group.groups.values():
        yield from _groups(child)


def _sizes(variable: Any) -> dict[str, int]:
    """Its dimensions, without those of length 1 and the one that counts a text's letters."""
    sizes = list(zip(variable.dimensions, variable.shape, strict=True))
    return {name: size for name, size in (sizes[:-1] if variable.dtype == "S1" else sizes) if size != 1}


def _plans(group: Any) -> Iterator[tuple[dict[str, int], list[Any]]]:
    """For each shape, its variables and the 1-D ones that may be their coordinates."""
    variables = [v for v in group.variables.values() if v.dtype is str or np.dtype(v.dtype).kind in "fiuS"]
    variables = [v for v in variables if v.size and _sizes(v) and len(set(v.dimensions)) == v.ndim]
    data = [v for v in variables if v.name not in v.dimensions] or variables
    for sizes in {frozenset(_sizes(v)): _sizes(v) for v in data}.values():
        yield (
            sizes,
            [
                v
                for v in variables
                if _sizes(v) == sizes or (len(_sizes(v)) == 1 and _sizes(v).keys() < sizes.keys())
            ],
        )


def _cells(variable: Any) -> np.ndarray:
    values = variable[...]
    if variable.dtype is str or variable.dtype == "S1":
        values = netcdf().chartostring(values) if values.dtype == "S1" else values
        return np.asarray(values).astype(str).astype(object)
    return np.ma.filled(np.ma.asarray(values).astype(float), np.nan)


def _table(file: str, sizes: dict[str, int], variables: list[Any]) -> Table:
    def spread(values: np.ndarray, own: list[str]) -> np.ndarray:
        ordered = values.reshape([sizes[name] for name in own]).transpose(
            [own.index(n) for n in sizes if n in own]
        )
        shape = [size if name in own else 1 for name, size in sizes.items()]
        return np.broadcast_to(ordered.reshape(shape), list(sizes.values())).ravel()

    columns: list[Column] = []
    for variable in variables:
        own = list(_sizes(variable))
        columns.append(
            Column(
                len(columns) + 1,
                variable.name,
                spread(_cells(variable), own),
                unit_among({name: str(variable.getncattr(name)) for name in variable.ncattrs()}),
                str(getattr(variable, "standard_name", "") or getattr(variable, "long_name", "")),
                str(getattr(variable, "calendar", "standard")),
                dimension=own[0] if len(own) < len(sizes) else "",
            )
        )
    for name, size in sizes.items():
        if len(sizes) > 1 and all(variable.name != name for variable in variables):
            counts = spread(np.arange(1.0, size + 1), [name])
            columns.append(Column(len(columns) + 1, f"{name} index", counts, dimension=name))
    return Table(file, columns, np.arange(1, math.prod(sizes.values()) + 1), "element")
