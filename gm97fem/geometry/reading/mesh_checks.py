"""Refusing a user's mesh whose cells do not fill one body, once and without cracks."""

import numpy as np
import shapely

from gm97fem.errors import InputError
from gm97fem.geometry import raw_mesh
from gm97fem.geometry.raw_mesh import place
from gm97fem.physics.algebra import Array

_MEND = "Make neighbouring parts share their nodes (in gmsh, with BooleanFragments or Coherence)"


def components(rows: Array) -> Array:
    """Which connected piece each row is in, counting from 0. Rows that share a number are connected."""
    from scipy.sparse import coo_array, csgraph

    count = rows.max(initial=0) + 1
    links = coo_array(
        (np.ones(rows.size), (np.repeat(rows[:, 0], rows.shape[1]), rows.ravel())), (count, count)
    )
    return np.unique(csgraph.connected_components(links, False)[1][rows[:, 0]], return_inverse=True)[1]


def check_untangled(points: Array, cells: Array) -> None:
    dimension = points.shape[1]
    with np.errstate(all="ignore"):
        extent = np.ptp(points[cells], axis=1).max(1)
        size = np.abs(raw_mesh.jacobians(points, cells).mean(1)) / extent**dimension
        bad = ~((raw_mesh.evenness(points, cells) > 0) & (size > 1e-12))
    if bad.any():
        where = place(points[cells[np.argmax(bad)]].mean(0))
        raise InputError(
            f"the mesh is tangled: {bad.sum()} of its cells are flat or folded, one near {where}"
        )
    # Two cells that share a face have to lie on opposite sides of it.
    vertices = cells[:, : dimension + 1]
    faces = raw_mesh.faces(vertices).reshape(-1, dimension)
    normals = raw_mesh.outward_normals(points, faces, np.repeat(vertices, dimension + 1, axis=0))
    unique, label, counts = np.unique(faces, axis=0, return_inverse=True, return_counts=True)
    label = label.ravel()
    sums = np.column_stack([np.bincount(label, component) for component in normals.T])
    if (bad := (counts > 2) | (np.linalg.norm(sums, axis=1) > 1.5)).any():
        where = place(points[unique[np.argmax(bad)]].mean(0))
        raise InputError(f"the mesh is tangled: cells overlap near {where}")
    if (pieces := components(label.reshape(len(cells), -1)).max() + 1) > 1:
        raise InputError(f"the mesh is in {pieces} pieces that are not joined. {_MEND}")
    ends = raw_mesh.edge_keys(cells[:, raw_mesh.EDGES[dimension]], len(points))
    if len(np.unique(ends)) != len(np.unique(cells[:, dimension + 1 :])):
        raise InputError(f"neighbouring cells do not share their mid-edge nodes. {_MEND}")
    outer = counts[label] == 1
    _check_boundary(points, faces[outer], normals[outer])


def _check_boundary(points: Array, facets: Array, normals: Array) -> None:
    """A crack would be taken for a free wall. Its two faces lie on each other, and look opposite ways."""
    from scipy.spatial import KDTree

    corners = points[facets]
    centres, sizes = corners.mean(1), np.ptp(corners, axis=1).max(1)
    near = KDTree(centres).query(centres, min(8, len(centres)))[1]
    facing = np.einsum("fi,fni->fn", normals, normals[near]) < -1 + 1e-6
    gaps = np.abs(np.einsum("fi,fni->fn", normals, centres[near] - centres[:, None]))
    if (bad := (facing & (gaps < 1e-5 * sizes[:, None])).any(1)).any():
        raise InputError(f"the mesh has a crack near {place(centres[np.argmax(bad)])}. {_MEND}")
    if points.shape[1] == 2:
        lines = shapely.linestrings(corners)
        if len(crossing := shapely.STRtree(lines).query(lines, "crosses")[0]):
            raise InputError(
                f"the mesh is tangled: its boundary crosses itself near {place(centres[crossing[0]])}"
            )
