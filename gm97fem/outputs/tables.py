"""Results as CSV."""

import csv
import io
from collections.abc import Iterable, Mapping
from typing import Any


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
