"""The distributed, moving mesh, and the arrays that live on it.

Values at *nodes* are shaped (nodes, …). Values at quadrature *points* are shaped (…, cells, points).
Both include this rank's ghosts, which come last.
"""

from collections.abc import Iterable
from typing import Any

import basix.ufl
import dolfinx
import numpy as np
import ufl

from gm97fem import parallel
from gm97fem.geometry.boundary import Boundary
from gm97fem.geometry.raw_mesh import Layout, RawMesh, place
from gm97fem.geometry.reference import inverse_and_determinant, reference_cell
from gm97fem.physics.algebra import Array

# Which of a tensor's three axes the coordinates are. The missing ones point out of the plane.
AXES = {1: [2], 2: [0, 2], 3: [0, 1, 2]}


def created(comm: parallel.Comm, layout: Layout, cells: Array, points: Array) -> Any:
    """DOLFINx's mesh, partitioned with a layer of ghost cells."""
    element = basix.ufl.element("Lagrange", layout.cell, 2, shape=(points.shape[1],))
    partitioner = dolfinx.mesh.create_cell_partitioner(dolfinx.mesh.GhostMode.shared_facet, 2)
    mesh = dolfinx.mesh.create_mesh(comm, cells, element, points, partitioner if comm.size > 1 else None)
    mesh.topology.create_connectivity(mesh.topology.dim - 1, mesh.topology.dim)
    mesh.topology.create_connectivity(mesh.topology.dim, mesh.topology.dim - 1)
    return mesh


def distribute(comm: parallel.Comm, raw: RawMesh | None, axisymmetric: bool = False) -> "Domain":
    """Share out a mesh that the first rank holds."""
    layout, width, band = comm.bcast((raw.layout, raw.facets.shape[1], raw.band_nodes) if raw else None)
    cell = reference_cell(layout.cell)
    if raw is None:
        cells, facets = (np.empty((0, count), np.int64) for count in (len(cell.nodes), width))
        raw = RawMesh(np.empty((0, cell.dimension)), cells, facets, np.empty(0), layout)
    mesh, below = created(comm, layout, raw.cells, raw.points), cell.dimension - 1
    facets, tags = dolfinx.io.distribute_entity_data(
        mesh, below, np.ascontiguousarray(raw.facets, np.int64), raw.tags.astype(np.int32)
    )
    tagged = dolfinx.mesh.meshtags_from_entities(
        mesh, below, dolfinx.graph.adjacencylist(facets.astype(np.int32)), tags
    )
    tag_of = np.full(mesh.topology.connectivity(below, cell.dimension).num_nodes, -1)
    tag_of[tagged.indices] = tagged.values
    sides = mesh.topology.connectivity(cell.dimension, below).array.reshape(-1, len(cell.facet_nodes))
    numbers = mesh.geometry.input_global_indices[mesh.geometry.dofmaps[0]]
    level = (
        np.maximum((numbers - band[0]) // band[1] + 1, 0) / layout.band_levels
        if layout.band_levels
        else 0.0 * numbers
    )
    return Domain(comm, mesh, layout, axisymmetric, tag_of[sides], numbers, level)


def _with_loose_cells(mesh: Any) -> Any:
    """The same topology with coordinates of its own for every cell, so that it can be periodic."""
    shape, element = mesh.geometry.dofmaps[0].shape, mesh.ufl_domain().ufl_coordinate_element()
    count = shape[0] * shape[1]
    geometry = dolfinx.mesh.create_geometry(
        dolfinx.common.IndexMap(mesh.comm, count),
        np.arange(count, dtype=np.int32).reshape(shape),
        mesh.geometry.cmaps[0],
        np.zeros((count, mesh.geometry.dim)),
        np.arange(count, dtype=np.int64),
    )
    loose = dolfinx.cpp.mesh.Mesh_float64(mesh.comm, mesh.topology._cpp_object, geometry._cpp_object)
    return dolfinx.mesh.Mesh(loose, ufl.Mesh(element))


class Domain:
    """Quadratic cells whose nodes carry the coordinates and every continuous field.

    The last three arguments are given cell by cell: each side's tag or −1; each node's number in the
    mesh as it was made; and its share of the snow band's height.
    """

    def __init__(
        self,
        comm: parallel.Comm,
        mesh: Any,
        layout: Layout,
        axisymmetric: bool,
        side_tags: Array,
        node_numbers: Array,
        band_level: Array,
    ) -> None:
        self.comm, self.layout, self.axisymmetric = comm, layout, axisymmetric
        self.mesh = _with_loose_cells(mesh) if layout.period else mesh
        self.cell = reference_cell(layout.cell)
        self.dimension = self.cell.dimension
        self.space = dolfinx.fem.functionspace(self.mesh, ("Lagrange", 2))
        self.cell_nodes = self.space.dofmap.list
        self.node_map, self.cell_map = self.space.dofmap.index_map, mesh.topology.index_map(self.dimension)
        self.own_nodes, self.own_cells = self.node_map.size_local, self.cell_map.size_local
        self._vectors: dict[int, Any] = {}
        self._boundaries: dict[frozenset[int], Boundary] = {}
        self.side_tags = side_tags[: self.own_cells]
        self.node_numbers, self.band_level = self.from_cells(node_numbers), self.from_cells(band_level)
        self.in_band = band_level.any(1)

        cell_x = mesh.geometry.x[mesh.geometry.dofmaps[0], : self.dimension]
        self._wrap: Any = 0.0  # what the cells that close a periodic domain add to their first nodes' y
        if layout.period:
            wraps = cell_x[..., 1].max(1, keepdims=True) - cell_x[..., 1] > layout.period / 2
            self._wrap = wraps[..., None] * np.array([0, layout.period, 0])
        self.x = np.empty(0)
        self.move_to(self.from_cells(cell_x))

    def from_cells(self, values: Array) -> Array:
        """Values at each cell's nodes, on which the cells agree, as values at the nodes."""
        nodal = np.empty((self.own_nodes + self.node_map.num_ghosts, *values.shape[2:]), values.dtype)
        nodal[self.cell_nodes] = values
        return nodal

    def move_to(self, x: Array) -> None:
        """Put the nodes at `x`, which the caller must not change afterwards."""
        if x is self.x:
            return
        self.x, self.cell_x = x, x[self.cell_nodes] + self._wrap
        self.mesh.geometry.x[self.mesh.geometry.dofmaps[0], : self.dimension] = self.cell_x
        coordinates = np.ascontiguousarray(np.moveaxis(self.cell_x, -1, 0))
        jacobian = coordinates[:, None] @ self.cell.gradients.transpose(0, 2, 1)
        self.inverse_jacobian, self.determinant = inverse_and_determinant(jacobian)
        self.points = coordinates @ self.cell.basis.T
        self.volume = np.abs(self.determinant) * self.cell.weights * self.sweep(self.points[0])

    def sweep(self, x: Any) -> Any:
        """The length out of the plane that a point at this x stands for."""
        return 2 * np.pi * x if self.axisymmetric else 1.0

    def boundary(self, *names: str) -> Boundary:
        """The named boundaries together. A name that the mesh lacks has no facets."""
        return self.tagged(tag for name in names for tag in self.layout.boundaries.get(name, ()))

    def exterior(self) -> Boundary:
        return self.boundary(*self.layout.boundaries)

    def tagged(self, tags: Iterable[int]) -> Boundary:
        if (chosen := frozenset(tags)) not in self._boundaries:
            cells, sides = np.nonzero(np.isin(self.side_tags, list(chosen)))
            self._boundaries[chosen] = Boundary(self, cells, sides, self.side_tags[cells, sides])
        return self._boundaries[chosen]

    def at_points(self, nodal: Array) -> Array:
        """Of a nodal scalar or vector."""
        return nodal.T.take(self.cell_nodes, -1) @ self.cell.basis.T

    def reference_gradient(self, nodal: Array, gradients: Array | None = None) -> Array:
        """∂v_i/∂ξ_j of a nodal vector, at the quadrature points or where `gradients` were tabulated."""
        gradients = self.cell.gradients if gradients is None else gradients
        return nodal.T[:, None, self.cell_nodes] @ gradients.transpose(0, 2, 1)

    def gradient(self, nodal: Array) -> Array:
        """∂v_i/∂x_j of a nodal vector, at the points."""
        return np.einsum("ik...,kj...->ij...", self.reference_gradient(nodal), self.inverse_jacobian)

    def strain_rate(self, velocity: Array, lift: Array | None = None) -> Array:
        """The symmetric gradient at the points, as a 3 × 3 tensor.

        With `lift`, to first order what it will be once the nodes have risen by that much.
        """
        gradient = self.gradient(velocity)
        if lift is not None:
            gradient = gradient - gradient[:, -1:] * self.gradient(lift)
        rate = np.zeros((3, 3, *self.volume.shape))
        rate[np.ix_(AXES[self.dimension], AXES[self.dimension])] = (gradient + gradient.swapaxes(0, 1)) / 2
        if self.axisymmetric:
            rate[1, 1] = self.at_points(velocity[:, 0]) / self.points[0]
        return rate

    def total(self, values: Array) -> float:
        """The sum over all ranks' points."""
        return parallel.total(self.comm, values[..., : self.own_cells, :])

    def integral(self, values: Any) -> float:
        return self.total(values * self.volume)

    def sum_at_nodes(self, nodes: Array, values: Array) -> Array:
        """Add up all ranks' `values`, shaped (*nodes.shape, …), at the nodes that they belong to."""
        shape = values.shape[nodes.ndim :]
        size = int(np.prod(shape))
        vector = self._vector(size)
        for i, column in enumerate(values.reshape(nodes.size, size).T):
            vector.array[i::size] = np.bincount(nodes.ravel(), column, len(self.x))
        vector.scatter_reverse(dolfinx.la.InsertMode.add)
        vector.scatter_forward()
        return vector.array.reshape(len(self.x), *shape).copy()

    def with_ghosts(self, owned: Array) -> Array:
        """A nodal scalar on all of this rank's nodes, from its values on the owned ones."""
        if self.comm.size == 1:
            return owned
        vector = self._vector(1)
        vector.array[: self.own_nodes] = owned
        vector.scatter_forward()
        return vector.array.copy()

    def _vector(self, size: int) -> Any:
        if size not in self._vectors:
            self._vectors[size] = dolfinx.la.vector(self.node_map, size)
        return self._vectors[size]

    def moments(self, amounts: Array) -> Array:
        """Amounts at the points, scalar or vector, shared among the nodes by the basis functions."""
        shared = np.moveaxis(amounts @ self.cell.basis, (-2, -1), (0, 1))
        return self.sum_at_nodes(self.cell_nodes[: self.own_cells], shared[: self.own_cells])

    def where_largest(self, values: Array) -> str:
        """The place of the largest value at the points, or of a NaN, for a message."""
        own = np.nan_to_num(values[: self.own_cells], nan=np.inf).ravel()
        points = self.points[:, : self.own_cells].reshape(self.dimension, -1)
        mine = (float(own.max()), place(points[:, own.argmax()])) if own.size else (-np.inf, "")
        return max(self.comm.allgather(mine))[1]

    @property
    def measure_weight(self) -> Any:
        """`sweep`, for forms."""
        return self.sweep(ufl.SpatialCoordinate(self.mesh)[0])
