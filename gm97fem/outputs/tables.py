"""Results as CSV."""

import csv
import io
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from gm97fem.physics.algebra import Array


def flattened(values: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Nested values under dotted keys. A vector's components end in ``_x``, ``_y`` and ``_z``."""
    flat: dict[str, Any] = {}
    for key, value in values.items():
        if isinstance(value, Mapping):
            flat |= flattened(value, f"{prefix}{key}.")
        elif isinstance(value, list):
            flat |= {
                f"{prefix}{key}_{x}": v
                for x, v in zip(("z", "xz", "xyz")[len(value) - 1], value, strict=True)
            }
        else:
            flat[prefix + key] = value
    return flat


def as_csv(rows: Iterable[Mapping[str, Any]]) -> str:
    """Rows that may lack some columns. A missing value, or NaN, is an empty field."""
    rows, text = list(rows), io.StringIO()
    writer = csv.DictWriter(
        text, list(dict.fromkeys(key for row in rows for key in row)), lineterminator="\n"
    )
    writer.writeheader()
    for row in rows:
        writer.writerow({key: f"{v:.10g}" if isinstance(v, float) else v for key, v in row.items() if v == v})
    return text.getvalue()


def columns_as_csv(columns: Mapping[str, Array]) -> str:
    """Columns of numbers, all of one length, as `as_csv` writes them but many times as quickly."""
    return ",".join(columns) + "\n" + numbers_as_csv(np.column_stack(list(columns.values())))


def numbers_as_csv(rows: Array, lead: str = "") -> str:
    """Lines for an array's rows, each beginning with `lead`."""
    line = ",".join(["%.10g"] * rows.shape[1])
    return "".join(lead + (line % tuple(row)).replace("nan", "") + "\n" for row in rows.tolist())
