"""Horizontal strain rates, and their map from one of velocity."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.ndimage import gaussian_filter

from gm97fem.column.laws.softening import effective_strain_rate
from gm97fem.column.strain.grid import Grid
from gm97fem.physics.algebra import Array


@dataclass(frozen=True, eq=False)
class StrainRates:
    """Tensor components, in 1/yr."""

    xx: Array
    yy: Array
    xy: Array

    @property
    def effective(self) -> Array:
        return effective_strain_rate(self.xx, self.yy, self.xy)

    @property
    def divergence(self) -> Array:
        return self.xx + self.yy

    @property
    def principal(self) -> tuple[Array, Array]:
        """The greater and the lesser."""
        radius = np.hypot((self.xx - self.yy) / 2, self.xy)
        return self.divergence / 2 + radius, self.divergence / 2 - radius

    def turned(self, angle: float) -> "StrainRates":
        """In axes that are turned anticlockwise by `angle`, in radians."""
        mean, half = self.divergence / 2, (self.xx - self.yy) / 2
        cos, sin = np.cos(2 * angle), np.sin(2 * angle)
        along = half * cos + self.xy * sin
        return StrainRates(mean + along, mean - along, self.xy * cos - half * sin)


@dataclass(frozen=True, eq=False)
class StrainMap:
    grid: Grid  # in m
    velocity: Array  # [component, y, x] in m/yr, as measured
    rates: StrainRates

    def rates_at(self, x: Any, y: Any) -> StrainRates:
        return StrainRates(*(self.grid.sample(each, x, y) for each in vars(self.rates).values()))


def strain_map(grid: Grid, velocity: Array, smoothing: float) -> StrainMap:
    """`smoothing` is a Gaussian's standard deviation, in m. Gaps stay gaps.

    The gradients are smoothed, not the velocities. Away from gaps and edges that is the same thing. Beside
    them, a one-sided mean of the velocities would lose up to two thirds of a uniform strain rate.
    """
    velocity = np.where(np.isfinite(velocity).all(axis=0), velocity, np.nan)
    (u, v), (dx, dy) = velocity, grid.steps
    parts = [_slope(u, dx), _slope(v.T, dy).T, (_slope(u.T, dy).T + _slope(v, dx)) / 2]
    known = np.isfinite(parts[2])

    def blurred(values: Array) -> Array:
        return gaussian_filter(
            np.where(known, values, 0.0), (smoothing / dy, smoothing / dx), mode="constant"
        )

    weight = np.where(known, blurred(np.ones(known.shape)), np.nan)
    return StrainMap(grid, velocity, StrainRates(*(blurred(part) / weight for part in parts)))


def _slope(values: Array, step: float) -> Array:
    """Along rows: centred, or one-sided beside a gap or an edge."""
    padded = np.pad(np.diff(values) / step, ((0, 0), (1, 1)), constant_values=np.nan)
    before, after = padded[:, :-1], padded[:, 1:]
    return np.where(np.isnan(before), after, np.where(np.isnan(after), before, (before + after) / 2))
