"""A whole mesh as plain arrays: what generators and readers make, before it is shared among the ranks."""

from dataclasses import dataclass, field
from itertools import combinations

import numpy as np

from gm97fem.physics.algebra import Array

SURFACE, BASE, SIDES, CAVITY, AXIS = "surface", "base", "sides", "cavity", "axis"

# Facet tags. The first two are interior: where the firn changes abruptly, and the snow band's underside.
SEAM, GROUND = 0, 1
TAGS = {SURFACE: 2, BASE: 3, AXIS: 4, "left": 5, "right": 6, "front": 7, "back": 8}
WALLS = ("left", "right", "front", "back")  # the sides that face −x, +x, −y and +y
FIRST_FREE_TAG = 10

# The vertices at the ends of each edge, in Basix's order of mid-edge nodes.
EDGES = {
    1: [(0, 1)],
    2: [(1, 2), (0, 2), (0, 1)],
    3: [(2, 3), (1, 3), (1, 2), (0, 3), (0, 2), (0, 1)],
}
SIMPLEX = {1: "interval", 2: "triangle", 3: "tetrahedron"}


@dataclass(frozen=True)
class Layout:
    """What every rank knows about a mesh.

    `boundaries` maps each name to its facet tags: a cavity answers to its own name and to ``cavity``.
    """

    cell: str
    boundaries: dict[str, tuple[int, ...]]
    cavities: dict[str, int] = field(default_factory=dict)
    band_levels: int = 0  # of nodes in the snow band, above its underside
    period: float = 0.0  # after which the domain repeats in y, if it does

    @classmethod
    def of(cls, cell: str, parts: dict[str, int], cavities: dict[str, int]) -> "Layout":
        """From the tags of single boundaries, adding the names ``sides`` and ``cavity`` for their groups."""
        boundaries: dict[str, tuple[int, ...]] = {name: (tag,) for name, tag in (parts | cavities).items()}
        for group, members in ((SIDES, [name for name in WALLS if name in parts]), (CAVITY, list(cavities))):
            if members:
                boundaries[group] = tuple(boundaries[name][0] for name in members)
        return cls(cell, boundaries, cavities)

    @property
    def parts(self) -> dict[int, list[str]]:
        """Each tag's names, its own first and then its group's."""
        tags = sorted({tag for tags in self.boundaries.values() for tag in tags})
        return {tag: [name for name, tags in self.boundaries.items() if tag in tags] for tag in tags}


@dataclass(frozen=True)
class RawMesh:
    """Quadratic cells in Basix's node order, and tagged facets given by their vertices."""

    points: Array
    cells: Array
    facets: Array
    tags: Array
    layout: Layout
    band_nodes: tuple[int, int] = (0, 1)  # the snow band's come last: the first, and how many a level

    @property
    def dimension(self) -> int:
        return self.points.shape[1]

    def facets_of(self, name: str) -> Array:
        return self.facets[np.isin(self.tags, self.layout.boundaries.get(name, ()))]

    def midpoints(self, first: Array, second: Array) -> Array:
        """The nodes halfway along the edges between these vertices. Simplices only."""
        edges, count = EDGES[self.dimension], len(self.points)
        keys = edge_keys(self.cells[:, edges], count).ravel()
        order = np.argsort(keys)
        found = np.searchsorted(keys, edge_keys(np.stack([first, second], -1), count), sorter=order)
        return self.cells[:, self.dimension + 1 :].ravel()[order[found]]


def edge_keys(ends: Array, count: int) -> Array:
    """One integer for each pair of nodes in the last axis, whichever comes first."""
    return ends.min(-1).astype(np.int64) * count + ends.max(-1)


def quadratic(points: Array, simplices: Array) -> tuple[Array, Array]:
    """The points and cells of linear simplices, with a node added halfway along every edge."""
    count = len(points)
    keys = edge_keys(simplices[:, EDGES[simplices.shape[1] - 1]], count)
    edges, index = np.unique(keys, return_inverse=True)
    middles = (points[edges // count] + points[edges % count]) / 2
    return np.vstack([points, middles]), np.hstack([simplices, count + index.reshape(keys.shape)])


def faces(simplices: Array) -> Array:
    """Each simplex's faces as sorted vertices, in the shape (simplices, faces, vertices)."""
    corners = simplices.shape[1]
    return np.sort(simplices[:, list(combinations(range(corners), corners - 1))], axis=-1)


def exterior(simplices: Array) -> tuple[Array, Array]:
    """The faces that belong to one simplex only, and those simplices."""
    every = faces(simplices)
    unique, first, counts = np.unique(
        every.reshape(-1, every.shape[-1]), axis=0, return_index=True, return_counts=True
    )
    return unique[counts == 1], first[counts == 1] // every.shape[1]


def rows_in(rows: Array, table: Array) -> Array:
    """Where each row stands in `table`, or −1. The order within a row does not matter."""
    both = np.sort(np.vstack([table, rows]), axis=1)
    labels = np.unique(both, axis=0, return_inverse=True)[1].ravel()
    position = np.full(len(both), -1)
    position[labels[: len(table)]] = np.arange(len(table))
    return position[labels[len(table) :]]


def outward_normals(points: Array, facets: Array, simplices: Array) -> Array:
    """Unit normals of flat `facets`, pointing away from the simplex that each belongs to."""
    sides = points[facets[:, 1:]] - points[facets[:, :1]]
    normals = np.cross(sides[:, 0], sides[:, 1]) if points.shape[1] == 3 else sides[:, 0, ::-1] * [1, -1]
    away = points[facets[:, 0]] - points[simplices].mean(1)
    return normals * (np.sign((normals * away).sum(1)) / np.linalg.norm(normals, axis=1))[:, None]


def jacobians(points: Array, cells: Array) -> Array:
    """det J of quadratic simplices at their nodes and their centre, as (cells, samples)."""
    dimension = points.shape[1]
    corner, edges = np.eye(dimension + 1), EDGES[dimension]
    samples = np.vstack([corner, corner[edges].mean(1), corner.mean(0)])
    slope = np.vstack([-np.ones(dimension), np.eye(dimension)])  # of the barycentric coordinates
    of_vertices = (4 * samples - 1)[:, :, None] * slope
    of_edges = [4 * (np.outer(samples[:, i], slope[j]) + np.outer(samples[:, j], slope[i])) for i, j in edges]
    gradients = np.concatenate([of_vertices, np.stack(of_edges, 1)], 1)
    return np.linalg.det(np.einsum("cni,snj->csij", points[cells], gradients, optimize=True))


def evenness(points: Array, cells: Array) -> Array:
    """Each cell's least det J over its mean: 1 when its edges are straight, negative when it folds."""
    det = jacobians(points, cells)
    return (det / det.mean(1, keepdims=True)).min(1)


def place(point: Array) -> str:
    """A point as messages give it."""
    names = ("z", "xz", "xyz")[len(point) - 1]
    return (
        ", ".join(
            f"{name} = {round(float(value), 3) + 0:g}" for name, value in zip(names, point, strict=True)
        )
        + " m"
    )
