"""NumPy's .npy files."""

from pathlib import Path

import numpy as np

from gm97fem.errors import InputError
from gm97fem.inputs.tables.table import Column, Table


def _cells(values: np.ndarray, file: str) -> np.ndarray:
    if values.dtype.kind in "fiu":
        return np.array(values, dtype=float)
    if values.dtype.kind in "MUS":
        return values.astype(str).astype(object)
    raise InputError(f"{file} holds values of type {values.dtype}, not real numbers")


def read_npy(path: Path, file: str) -> Table:
    try:
        # Mapped, so that a header which claims a huge shape allocates nothing.
        array = np.squeeze(np.load(path, mmap_mode="r", allow_pickle=False))
    except Exception as error:  # the header's parser raises several unrelated types
        why = (
            "it holds Python objects, which are unsafe to load" if "object" in str(error) else "it is damaged"
        )
        raise InputError(f"{file} cannot be read as a NumPy array: {why}") from None
    if not array.size or array.ndim not in (1, 2) or (array.dtype.names and array.ndim > 1):
        raise InputError(f"{file} holds an array of shape {array.shape}, which is not a table")
    in_rows = array.ndim == 2 and array.shape[0] == 2 < array.shape[1]
    if array.dtype.names:
        parts = [(name, array[name]) for name in array.dtype.names]
    else:
        parts = [("", part) for part in (array if in_rows else np.atleast_2d(array.T))]
    if len(parts) > 2000 or any(part.ndim > 1 for _, part in parts):
        raise InputError(f"{file} holds an array of shape {array.shape}, which is not a table of columns")
    columns = [Column(i, name, _cells(part, file)) for i, (name, part) in enumerate(parts, 1)]
    notes = ["read as two rows: the axis, then the values"] if in_rows else []
    return Table(file, columns, np.arange(1, len(columns[0].cells) + 1), "element", notes=notes)
