"""A set of facets of the moving mesh: their places, normals and integrals."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from gm97fem import parallel
from gm97fem.geometry.reference import inverse_and_determinant
from gm97fem.physics.algebra import Array

if TYPE_CHECKING:
    from gm97fem.geometry.domain import Domain


@dataclass(frozen=True)
class Boundary:
    """This rank's share of some facets, each as a cell and one of its sides.

    Values on facets are shaped (facets, points, …), and are those of the mesh where it is now.
    """

    domain: "Domain"
    cells: Array
    sides: Array
    tags: Array

    @cached_property
    def nodes(self) -> Array:
        """Each facet's nodes, vertices first."""
        return self.domain.cell_nodes[self.cells[:, None], self.domain.cell.facet_nodes[self.sides]]

    @cached_property
    def has_node(self) -> Array:
        """Whether each node lies on these facets, on any rank."""
        return self.domain.sum_at_nodes(self.nodes, np.ones(self.nodes.shape)) > 0

    def without(self, cells: Array) -> "Boundary":
        """The facets whose cells are not marked in `cells`."""
        kept = ~cells[self.cells]
        return Boundary(self.domain, self.cells[kept], self.sides[kept], self.tags[kept])

    def _tabulated(self, points: Array) -> tuple[Array, Array]:
        tables = [self.domain.cell.tabulate(side) for side in points]
        return np.array([basis for basis, _ in tables])[self.sides], np.array([slope for _, slope in tables])[
            self.sides
        ]

    @cached_property
    def _at_quadrature(self) -> tuple[Array, Array]:
        return self._tabulated(self.domain.cell.facet_rule[0])

    @cached_property
    def _at_nodes(self) -> tuple[Array, Array]:
        return self._tabulated(self.domain.cell.nodes[self.domain.cell.facet_nodes])

    @property
    def basis(self) -> Array:
        """The cell's basis functions at each facet's quadrature points."""
        return self._at_quadrature[0]

    def values(self, nodal: Array) -> Array:
        return np.einsum("fpn,fn...->fp...", self.basis, nodal[self.domain.cell_nodes[self.cells]])

    def pieces(self, count: int) -> Array:
        """Each facet as flat simplices, `count` along an edge, shaped (facets, pieces, corners, dimension).

        In 2-D they run in order from the facet's first vertex to its second. In 3-D they all face outwards.
        """
        cell = self.domain.cell
        starts = np.indices([count] * (cell.dimension - 1)).reshape(cell.dimension - 1, -1).T
        shapes = [[[0], [1]]] if cell.dimension == 2 else [[[0, 0], [1, 0], [0, 1]], [[1, 1], [0, 1], [1, 0]]]
        corners = np.concatenate([starts[:, None] + np.array(shape) for shape in shapes])
        corners = corners[corners.sum(-1).max(-1) <= count] if cell.is_simplex else corners
        basis = self._tabulated(cell.on_facets(corners.reshape(-1, cell.dimension - 1) / count))[0]
        places = basis @ self.domain.cell_x[self.cells]
        places = places.reshape(len(self.cells), len(corners), cell.dimension, cell.dimension)
        if cell.dimension == 3:
            normals = np.cross(places[:, :, 1] - places[:, :, 0], places[:, :, 2] - places[:, :, 0]).sum(1)
            inward = (normals * self.area_vectors().sum(1)).sum(1) < 0
            places[inward] = places[inward, :, ::-1]
        return places

    def gathered(self, count: int) -> Array:
        """All ranks' `pieces` in one list, on every rank."""
        pieces = self.pieces(count)
        return parallel.joined(self.domain.comm, pieces.reshape(-1, *pieces.shape[2:]))

    def _nanson(self, gradients: Array, normals: Array) -> Array:
        corners = self.domain.cell_x[self.cells]
        inverse, determinant = inverse_and_determinant(np.einsum("fni,fjpn->ijfp", corners, gradients))
        return np.einsum("jifp,fpj->fpi", inverse * np.abs(determinant), normals)

    def area_vectors(self) -> Array:
        """n ds at the quadrature points."""
        vectors = self._nanson(self._at_quadrature[1], self.domain.cell.facet_rule[1][self.sides])
        return vectors * self.domain.sweep(self.values(self.domain.x)[..., :1])

    def areas(self) -> Array:
        return np.linalg.norm(self.area_vectors(), axis=-1)

    def normals(self) -> Array:
        """Each facet's own outward unit normal at each of its nodes."""
        reference = self.domain.cell.facet_rule[1][self.sides, :1]
        vectors = self._nanson(self._at_nodes[1], np.repeat(reference, self.nodes.shape[1], axis=1))
        return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)

    def total(self, values: Any) -> float:
        return parallel.total(self.domain.comm, values)

    def cell_moments(self, amounts: Array) -> Array:
        """Amounts at the quadrature points, shared among the nodes of each facet's cell."""
        return np.einsum("fpn,fp...->fn...", self.basis, amounts)

    def moments(self, amounts: Array) -> Array:
        """The same, added up at the nodes of the mesh."""
        return self.domain.sum_at_nodes(self.domain.cell_nodes[self.cells], self.cell_moments(amounts))

    @property
    def entities(self) -> Array:
        """The facets as DOLFINx's integration domains list them."""
        return np.column_stack([self.cells, self.sides]).ravel().astype(np.int32)


def crossings(pieces: Array, place: Array) -> Array:
    """The heights, in rising order, at which the vertical through a horizontal `place` meets flat pieces."""
    flat = pieces[..., :-1]
    near = pieces[((flat.min(1) <= place + 1e-9) & (flat.max(1) >= place - 1e-9)).all(1)]
    inverse, determinant = inverse_and_determinant((near[:, 1:, :-1] - near[:, :1, :-1]).T)
    lying = np.abs(determinant) > 1e-14
    shares = np.einsum("ijp,pj->pi", inverse[..., lying], place - near[lying, 0, :-1])
    shares = np.column_stack([1 - shares.sum(1), shares])
    heights = np.sort((shares * near[lying, :, -1]).sum(1)[(shares > -1e-6).all(1)])
    return heights[np.diff(heights, prepend=-np.inf) > 1e-6]


def heights(pieces: Array, points: Array) -> Array:
    """How high a surface lies over each point. Beside the surface, the height of its nearest corner."""
    corners = pieces.reshape(-1, pieces.shape[-1])
    if points.shape[1] == 2:
        return np.interp(points[:, 0], *corners[np.argsort(corners[:, 0])].T)
    from scipy.interpolate import griddata

    found = griddata(corners[:, :-1], corners[:, -1], points[:, :-1])
    beside = np.isnan(found)
    found[beside] = griddata(corners[:, :-1], corners[:, -1], points[beside, :-1], "nearest")
    return found
