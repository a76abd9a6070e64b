"""Meshes of upright columns that follow the surface: a single column, a section or a slab."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from gm97fem import parallel
from gm97fem.geometry.domain import Domain
from gm97fem.geometry.pieces import Piece, joined
from gm97fem.geometry.raw_mesh import BASE, SURFACE, TAGS, Layout
from gm97fem.geometry.reference import reference_cell
from gm97fem.physics.algebra import Array

_RING = 3  # cells along a slab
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
    parts = [np.linspace(first, last, len(x)) for first, last in pairwise(ends)]
    return np.unique(np.concatenate([_equidistributed(part, np.interp(part, x, sizes)) for part in parts]))


@dataclass(frozen=True)
class Grid:
    """The vertices' x (none for a single column) and their levels, above a flat base.

    With a `length` it is a slab that repeats in y, in the fewest cells that can close a ring.
    """

    positions: Array | None
    levels: Array
    base: float
    length: float | None = None

    @property
    def layout(self) -> Layout:
        names = (SURFACE, BASE) if self.positions is None else (SURFACE, BASE, "left", "right")
        cell = "interval" if self.positions is None else "hexahedron" if self.length else "quadrilateral"
        return replace(Layout.of(cell, {name: TAGS[name] for name in names}, {}), period=self.length or 0.0)

    def piece(self) -> Piece:
        """The whole mesh, with a flat surface at z = 0. Nodes are numbered up each vertical in turn."""
        axes = [] if self.positions is None else [_with_middles(self.positions)]
        axes += (
            [np.linspace(-self.length / 2, self.length / 2, 2 * _RING, endpoint=False)] if self.length else []
        )
        axes.append(self.base * (1 - _with_middles(self.levels)))
        cell, counts = reference_cell(self.layout.cell), [len(axis) for axis in axes]
        corners = 2 * np.indices([count // 2 for count in counts]).reshape(len(axes), -1).T
        nodes = corners[:, None] + np.rint(2 * cell.nodes).astype(int)
        tags = np.full((len(nodes), len(cell.facet_nodes)), -1)
        for name, axis, end in (
            (BASE, -1, 0),
            (SURFACE, -1, counts[-1] - 1),
            ("left", 0, 0),
            ("right", 0, counts[0] - 1),
        ):
            if name in self.layout.boundaries:
                tags[(nodes[:, cell.facet_nodes, axis] == end).all(-1)] = TAGS[name]
        cells = np.ravel_multi_index(tuple(np.moveaxis(nodes, -1, 0)), counts, mode="wrap")
        points = np.stack(np.meshgrid(*axes, indexing="ij"), -1).reshape(-1, len(axes))
        return Piece(points, cells, tags, cells, np.zeros(cells.shape))


class Terrain:
    """A domain whose nodes lie on *verticals*, at fixed shares of the thickness.

    The surface is straight between the verticals through vertices, the *posts*. Both are counted along
    x, and values on them are known to every rank. In a slab, the surface does not change along y.
    """

    def __init__(self, comm: parallel.Comm, grid: Grid, domain: Domain | None = None) -> None:
        """`domain` is the grid's mesh, if a checkpoint has brought it."""
        if domain is None:
            piece = Piece(*(part if comm.rank == 0 else part[:0] for part in vars(grid.piece()).values()))
            domain = joined(comm, piece, grid.layout, axisymmetric=False)[0]
        self.grid, self.domain, self.base = grid, domain, grid.base
        self.posts = np.zeros(1) if grid.positions is None else grid.positions
        self.verticals = _with_middles(self.posts)
        upright, level = np.divmod(domain.node_numbers, 2 * len(grid.levels) - 1)
        self.vertical, behind = np.divmod(upright, 2 * _RING if grid.length else 1)
        self.share = _with_middles(grid.levels)[level]
        self._plan = domain.x[:, :-1]
        self._reported = (behind == 0) & (np.arange(len(behind)) < domain.own_nodes)
        self.surface_cell_size = -grid.base * (1 - grid.levels[-2])
        # Each vertical crosses a cell in three nodes. The rank that owns the middle one looks after them.
        order = np.lexsort(domain.cell.nodes.T[::-1])
        triples = np.unique(domain.cell_nodes[:, order].reshape(-1, 3), axis=0)
        self._triples = triples[self._reported[triples[:, 1]]]
        self._cell_posts = self.vertical[domain.cell_nodes[:, : domain.cell.hats.shape[1]]] // 2

    def places(self, x: Array) -> Array:
        """Positions as the points, at z = 0, that forcings take."""
        return np.pad(x[:, None], [(0, 0), (0, self.domain.dimension - 1)])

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
        nodes = np.flatnonzero(self._reported & (self.share == top))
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
