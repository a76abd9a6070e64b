"""Density, or another quantity, against depth."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from gm97fem import units
from gm97fem.inputs.cores import refuse_restarts
from gm97fem.inputs.depths import depths_of
from gm97fem.inputs.samples import read_samples
from gm97fem.inputs.source import Source
from gm97fem.inputs.tables.table import Array, Table, counted


@dataclass(frozen=True)
class DepthProfile:
    """The valid samples in file order: depths in m, and values in the quantity's own unit."""

    depth: Array
    values: Array
    notes: list[str] = field(default_factory=list)  # what was assumed or dropped

    def at(self, depths: ArrayLike) -> Array:
        """Linear between samples, a step where a depth is given twice, and constant beyond the ends."""
        # In a file that begins at the bottom, the two samples of a step are in that order too.
        way = slice(None, None, 1 if self.depth[0] <= self.depth[-1] else -1)
        order = np.argsort(self.depth[way], kind="stable")
        return np.interp(np.asarray(depths, dtype=float), self.depth[way][order], self.values[way][order])


class DensityProfile(DepthProfile):
    @property
    def density(self) -> Array:
        """In kg/m³."""
        return self.values


def read_depth_profile(source: Source, quantity: units.Quantity, table: Table | None = None) -> DepthProfile:
    """`table` is the source's own, where the caller has opened it already."""
    samples = read_samples(source, quantity, "depth", table)
    table = samples.table
    refuse_restarts(table, samples.axis.values)
    depth = depths_of(samples, source, samples.values if quantity is units.DENSITY else None)
    if (above := depth < 0).any():
        table.note(f"dropped {counted(above.sum(), 'row')} above the surface ({table.where(above)})")
    depth, values, table = depth[~above], samples.values[~above], table.take(~above)
    if len(np.unique(depth)) < 2:
        raise table.refusal(
            f"{samples.axis.columns[0]} has fewer than two different depths below the surface"
        )
    steps = np.diff(depth)
    if (against := min(steps < 0, steps > 0, key=np.count_nonzero)).any():
        table.note(f"the depths are out of order at {table.where(np.flatnonzero(against) + 1)}")
    return DepthProfile(depth, values, table.labelled_notes())


def read_density_profile(source: Source, table: Table | None = None) -> DensityProfile:
    profile = read_depth_profile(source, units.DENSITY, table)
    return DensityProfile(profile.depth, profile.values, profile.notes)
