"""A mesh in pieces, one from each rank: for checkpoints, and for meshes that no single rank could hold."""

from collections.abc import Callable
from dataclasses import dataclass

import basix
import basix.ufl
import dolfinx
import numpy as np

from gm97fem import parallel
from gm97fem.geometry.domain import Domain, created
from gm97fem.geometry.raw_mesh import EDGES, Layout
from gm97fem.physics.algebra import Array

# A simplex's children, as its quadratic nodes.
_CHILDREN = {
    2: [[0, 5, 4], [5, 1, 3], [4, 3, 2], [3, 4, 5]],
    3: [
        [0, 9, 8, 7],
        [9, 1, 6, 5],
        [8, 6, 2, 4],
        [7, 5, 4, 3],
        [9, 8, 7, 5],
        [9, 8, 6, 5],
        [8, 7, 5, 4],
        [8, 6, 5, 4],
    ],
}


@dataclass(frozen=True)
class Piece:
    """Nodes count through the ranks' `points` in turn. All else is given cell by cell."""

    points: Array
    cells: Array
    side_tags: Array  # −1 where a side has none
    node_numbers: Array
    band_level: Array


def _numbered(index_map: "dolfinx.common.IndexMap", local: Array) -> Array:
    return index_map.local_to_global(local.ravel().astype(np.int32)).reshape(local.shape)


def piece_of(domain: Domain) -> Piece:
    """This rank's own part, where the mesh is now."""
    nodes = domain.cell_nodes[: domain.own_cells]
    cells = _numbered(domain.node_map, nodes)
    return Piece(
        domain.x[: domain.own_nodes],
        cells,
        domain.side_tags,
        domain.node_numbers[nodes],
        domain.band_level[nodes],
    )


def joined(
    comm: parallel.Comm, piece: Piece, layout: Layout, axisymmetric: bool
) -> tuple[Domain, Callable[[Array], Array]]:
    """The domain, shared out anew; and what takes an array over the pieces' cells to its cells."""
    mesh = created(comm, layout, piece.cells, piece.points)
    fetch = parallel.fetcher(comm, len(piece.cells), mesh.topology.original_cell_index)
    labels = fetch(piece.node_numbers), fetch(piece.band_level)
    return Domain(comm, mesh, layout, axisymmetric, fetch(piece.side_tags), *labels), fetch


def subdivided(domain: Domain, times: int) -> Domain:
    for _ in range(times):
        domain = _halved(domain)
    return domain


def _halved(domain: Domain) -> Domain:
    """Every edge halved, with each rank dividing its own cells. Curved cells keep their shape.

    The nodes of quartic elements are just those of the children, and DOLFINx numbers them for us.
    """
    cell, own = domain.cell, slice(domain.own_cells)
    element = basix.ufl.element("Lagrange", cell.name, 4, lagrange_variant=basix.LagrangeVariant.equispaced)
    dofmap, lattice = dolfinx.fem.functionspace(domain.mesh, element).dofmap, element.basix_element.points
    corners = cell.nodes[_CHILDREN[cell.dimension]]
    places = np.concatenate([corners, corners[:, EDGES[cell.dimension]].mean(2)], axis=1)
    children = np.abs(places[:, :, None] - lattice).sum(-1).argmin(-1)
    basis = cell.tabulate(lattice)[0]
    points = np.empty((dofmap.index_map.size_local + dofmap.index_map.num_ghosts, cell.dimension))
    points[dofmap.list] = basis @ domain.cell_x
    cells = _numbered(dofmap.index_map, dofmap.list[own][:, children]).reshape(-1, len(cell.nodes))
    level = (domain.band_level[domain.cell_nodes[own]] @ basis.T).round(12)[:, children].reshape(cells.shape)

    # Side i of a simplex is where its barycentric coordinate i vanishes. The last column stands for none.
    centres = corners[:, cell.facet_nodes[:, : cell.dimension]].mean(2)
    barycentric = np.concatenate([1 - centres.sum(-1, keepdims=True), centres, 0 * centres[..., :1]], axis=-1)
    tags = np.pad(domain.side_tags, [(0, 0), (0, 1)], constant_values=-1)[
        :, (np.abs(barycentric) < 1e-9).argmax(-1)
    ]
    piece = Piece(points[: dofmap.index_map.size_local], cells, tags.reshape(len(cells), -1), cells, level)
    return joined(domain.comm, piece, domain.layout, domain.axisymmetric)[0]
