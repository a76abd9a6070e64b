"""The pixels of a map, and values between them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gm97fem.physics.algebra import Array

_SAME = 1e-3  # of a pixel


@dataclass(frozen=True, eq=False)
class Grid:
    """Pixel centres, evenly spaced and rising. Values on it are indexed [y, x], with NaN in the gaps."""

    x: Array
    y: Array
    crs: str | None = None  # the projection, as well-known text

    @property
    def steps(self) -> tuple[float, float]:
        return tuple(float(a[-1] - a[0]) / (len(a) - 1) for a in (self.x, self.y))  # type: ignore[return-value]

    def __str__(self) -> str:
        (dx, dy), x, y = self.steps, self.x, self.y
        return (
            f"{len(x)} × {len(y)} pixels of {dx:g} × {dy:g}, "
            f"x from {x[0]:.8g} to {x[-1]:.8g} and y from {y[0]:.8g} to {y[-1]:.8g}"
        )

    def has_pixels_of(self, other: "Grid") -> bool:
        pairs = zip((self.x, self.y), (other.x, other.y), self.steps, strict=True)
        return all(len(a) == len(b) and np.abs(a - b).max() < _SAME * step for a, b, step in pairs)

    def holds(self, x: Any, y: Any) -> Any:
        (dx, dy), slack = self.steps, 1e-9
        within_x = (x >= self.x[0] - slack * dx) & (x <= self.x[-1] + slack * dx)
        return within_x & (y >= self.y[0] - slack * dy) & (y <= self.y[-1] + slack * dy)

    def sample(self, values: Array, x: Any, y: Any) -> Array:
        """Bilinear. NaN off the map, and wherever a pixel with any weight is a gap."""
        inside, (dx, dy) = self.holds(x, y), self.steps
        column, row = np.where(inside, (x - self.x[0]) / dx, 0), np.where(inside, (y - self.y[0]) / dy, 0)
        i, j = np.minimum(row.astype(int), len(self.y) - 2), np.minimum(column.astype(int), len(self.x) - 2)
        total = np.where(inside, 0.0, np.nan)
        for up, along_y in ((0, 1 - (row - i)), (1, row - i)):
            for right, along_x in ((0, 1 - (column - j)), (1, column - j)):
                weight = along_x * along_y
                total = total + np.where(weight > 1e-12, weight * values[..., i + up, j + right], 0.0)
        return total
