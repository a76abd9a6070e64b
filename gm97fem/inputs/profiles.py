"""Density, or another quantity, against depth."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gm97fem import units
from gm97fem.inputs.pairs import read_pairs
from gm97fem.inputs.source import Source

type Array = NDArray[np.float64]


def _interpolate(depth: Array, values: Array, depths: ArrayLike) -> Array:
    if depth[0] > depth[-1]:  # deepest first: the two samples of a step are in that order too
        depth, values = depth[::-1], values[::-1]
    order = np.argsort(depth, kind="stable")
    return np.interp(np.asarray(depths, dtype=float), depth[order], values[order])


@dataclass(frozen=True)
class DepthProfile:
    """The valid samples in file order: depths in m, and values in the quantity's own unit."""

    depth: Array
    values: Array
    notes: list[str] = field(default_factory=list)  # what was assumed or dropped

    def at(self, depths: ArrayLike) -> Array:
        """Linear between samples, a step where a depth is given twice, and constant beyond the ends."""
        return _interpolate(self.depth, self.values, depths)


class DensityProfile(DepthProfile):
    @property
    def density(self) -> Array:
        """In kg/m³."""
        return self.values


def read_depth_profile(source: Source, quantity: units.Quantity) -> DepthProfile:
    depth, values, notes = read_pairs(source, quantity)
    return DepthProfile(depth.max() - depth if source.positive == "up" else depth, values, notes)


def read_density_profile(source: Source) -> DensityProfile:
    profile = read_depth_profile(source, units.DENSITY)
    return DensityProfile(profile.depth, profile.values, profile.notes)
