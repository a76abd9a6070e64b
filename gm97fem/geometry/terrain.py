"""Meshes of upright columns that follow the surface: a single column, or a section."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gm97fem import parallel
from gm97fem.geometry.domain import Domain, distribute
from gm97fem.geometry.raw_mesh import BASE, SURFACE, TAGS, Layout, RawMesh
from gm97fem.geometry.reference import reference_cell
from gm97fem.physics.algebra import Array

_SAMPLES = 16  # steps through each cell, for depths and integrals along a vertical


def _with_middles(vertices: Array) -> Array:
    return np.interp(np.arange(2 * len(vertices) - 1) / 2, np.arange(len(vertices)), vertices)


def _equidistributed(places: Array, sizes: Array) -> Array:
    """Vertices from the first place to the last, spaced by the sizes there."""
    cells = np.concatenate([[0], np.cumsum(np.diff(places) * 2 / (sizes[1:] + sizes[:-1]))])
    return np.interp(np.linspace(0, cells[-1], max(int(np.ceil(cells[-1] - 0.01)), 1) + 1), cells, places)


def graded_levels(depth: float, first: float, growth: float, largest: float) -> Array:
    """The vertices' shares of the thickness, from 0 at the base, for cells that grow with depth."""
    depths = depth * np.linspace(0, 1, 2001) ** 2
    return 1 - _equidistributed(depths, np.minimum(first + growth * depths, largest))[::-1] / depth


def adapted_positions(
    low: float,
    high: float,
    response: Callable[[Array], Array],
    tolerance: float,
    least: float,
    largest: float,
    steps: Array,
) -> Array:
    """Vertices along x, close enough for straight lines to follow `response`, with one on each of `steps`."""
    x = np.linspace(low, high, int(min(2 * (high - low) / least, 20_000)) + 2)
    sizes, size = np.full(len(x), largest), largest
    while size > least:
        gap = np.abs(response(x) - (response(x - size / 2) + response(x + size / 2)) / 2).max(0)
        size /= 1.2
        sizes[(gap > tolerance) & (sizes < 1.21 * size)] = max(size, least)
    growth = 0.5 * (x - low)  # so that neighbouring cells differ by half at most
    sizes = np.minimum(
        np.minimum.accumulate(sizes - growth) + growth,
        np.minimum.accumulate((sizes + growth)[::-1])[::-1] - growth,
    )
    ends = np.unique([low, *steps[(steps > low + least) & (steps < high - least)], high])
    parts = [np.linspace(*ends[i : i + 2], len(x)) for i in range(len(ends) - 1)]
    return np.unique(np.concatenate([_equidistributed(part, np.interp(part, x, sizes)) for part in parts]))


@dataclass(frozen=True)
class Grid:
    """The vertices' x (none for a single column) and their levels, above a flat base."""

    positions: Array | None
    levels: Array
    base: float

    def raw_mesh(self) -> RawMesh:
        """With a flat surface at z = 0. Nodes are numbered up each vertical in turn."""
        z = self.base * (1 - _with_middles(self.levels))
        layers = 2 * np.arange(len(self.levels) - 1)
        if self.positions is None:
            layout = Layout.of("interval", {name: TAGS[name] for name in (SURFACE, BASE)}, {})
            facets, tags = np.array([[0], [len(z) - 1]]), np.array([TAGS[BASE], TAGS[SURFACE]])
            return RawMesh(z[:, None], layers[:, None] + np.array([0, 2, 1]), facets, tags, layout)
        x = _with_middles(self.positions)
        feet = 2 * len(z) * np.arange(len(self.positions) - 1)
        offsets = np.rint(2 * reference_cell("quadrilateral").nodes).astype(int) @ np.array([len(z), 1])
        along, up = feet[:, None] + np.array([0, 2 * len(z)]), layers[:, None] + np.array([0, 2])
        sides = {BASE: along, SURFACE: along + len(z) - 1, "left": up, "right": up + (len(x) - 1) * len(z)}
        return RawMesh(
            np.column_stack([np.repeat(x, len(z)), np.tile(z, len(x))]),
            np.add.outer(feet, layers).reshape(-1, 1) + offsets,
            np.vstack(list(sides.values())),
            np.concatenate([np.full(len(facets), TAGS[name]) for name, facets in sides.items()]),
            Layout.of("quadrilateral", {name: TAGS[name] for name in sides}, {}),
        )


class Terrain:
    """A domain whose nodes lie on *verticals*, at fixed shares of the thickness.

    The surface is straight between the verticals through vertices, the *posts*. Values on posts and on
    verticals are known to every rank.
    """

    def __init__(self, comm: parallel.Comm, grid: Grid) -> None:
        self.domain: Domain = distribute(comm, grid.raw_mesh() if comm.rank == 0 else None)
        domain, self.base = self.domain, grid.base
        self.posts = np.zeros(1) if grid.positions is None else grid.positions
        self.verticals = _with_middles(self.posts)
        self.vertical, self._level = np.divmod(domain.node_numbers, 2 * len(grid.levels) - 1)
        self.share = _with_middles(grid.levels)[self._level]
        self._plan = domain.x[:, :-1]
        self.surface_cell_size = -grid.base * (1 - grid.levels[-2])
        # Each vertical crosses a cell in three nodes. The rank that owns the middle one looks after them.
        order = np.lexsort(domain.cell.nodes.T[::-1])
        triples = np.unique(domain.cell_nodes[:, order].reshape(-1, 3), axis=0)
        self._triples = triples[triples[:, 1] < domain.own_nodes]
        self._cell_posts = self.vertical[domain.cell_nodes[:, : domain.cell.hats.shape[1]]] // 2

    def places(self, x: Array) -> Array:
        """Positions as the points, at z = 0, that forcings take."""
        return np.column_stack([x, 0 * x])[:, -self.domain.dimension :]

    def at_nodes(self, on_posts: Array) -> Array:
        return _with_middles(on_posts)[self.vertical]

    def coordinates(self, heights: Array) -> Array:
        return np.column_stack([self._plan, self.base + self.share * (self.at_nodes(heights) - self.base)])

    def shared_out(self, amounts: Array) -> Array:
        """Amounts at the points, added up on the posts by their hat functions."""
        own = slice(self.domain.own_cells)
        sums = np.bincount(
            self._cell_posts[own].ravel(), (amounts[own] @ self.domain.cell.hats).ravel(), len(self.posts)
        )
        return self.domain.comm.allreduce(sums)

    def plan_weights(self) -> Array:
        """Each point's share of the horizontal area, such that those on one vertical add up to it."""
        return self.domain.volume / self.domain.at_points(self.at_nodes(self.heights()) - self.base)

    def heights(self) -> Array:
        """The surface on the posts, where the mesh is now."""
        return self.at_level(self.domain.x[:, -1], top=True)[::2]

    def at_level(self, nodal: Array, top: bool) -> Array:
        """A field at the top, or the foot, of each vertical."""
        nodes = np.flatnonzero(self.share[: self.domain.own_nodes] == top)
        return self.domain.comm.allreduce(
            np.bincount(self.vertical[nodes], nodal[nodes], len(self.verticals))
        )

    def sampled(self, nodal: Array) -> Array:
        """A field at close, even steps up this rank's stretches of the verticals."""
        basis = reference_cell("interval").tabulate(np.linspace(0, 1, _SAMPLES + 1)[:, None])[0]
        return nodal[self._triples] @ basis[:, [0, 2, 1]].T

    def integral(self, samples: Array) -> Array:
        """Of sampled values, up each vertical, by Simpson's rule."""
        weights = np.array([1, *[4, 2] * (_SAMPLES // 2 - 1), 4, 1]) / (3 * _SAMPLES)
        sums = samples @ weights * np.ptp(self.domain.x[self._triples, -1], axis=1)
        return self.domain.comm.allreduce(
            np.bincount(self.vertical[self._triples[:, 1]], sums, len(self.verticals))
        )

    def first_reaching(self, samples: Array, value: float, *others: Array) -> Array:
        """Going down each vertical, the z at which sampled values first reach `value`, and `others` there.

        Shaped (1 + others, verticals), and NaN where they do not reach it.
        """
        fields, reached = np.array([self.sampled(self.domain.x[:, -1]), *others]), samples >= value
        rows = np.flatnonzero(reached.any(1))
        below = _SAMPLES - reached[rows, ::-1].argmax(1)
        above = np.minimum(below + 1, _SAMPLES)
        share = (samples[rows, below] - value) / np.maximum(
            samples[rows, below] - samples[rows, above], 1e-300
        )
        found = fields[:, rows, below] + np.minimum(share, 1) * (
            fields[:, rows, above] - fields[:, rows, below]
        )
        found = parallel.joined(
            self.domain.comm, np.column_stack([self.vertical[self._triples[rows, 1]], *found])
        )
        found = found[np.argsort(found[:, 1])]  # the highest comes last, and so stays
        result = np.full((len(fields), len(self.verticals)), np.nan)
        result[:, found[:, 0].astype(int)] = found[:, 1:].T
        return result
