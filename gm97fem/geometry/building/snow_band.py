"""The band of cells on top of the surface, into which the snow falls.

The band starts almost flat, as a shaving off the top cells, and grows with the snowfall. It is the only
place where the mesh moves against the firn.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from gm97fem.errors import InputError
from gm97fem.geometry import raw_mesh
from gm97fem.geometry.raw_mesh import EDGES, GROUND, SEAM, SURFACE, RawMesh
from gm97fem.physics.algebra import Array

_SHAVING = 1e-3  # of the shortest edge on the surface


def _check_upward(mesh: RawMesh, top: Array) -> None:
    vertices = mesh.cells[:, : mesh.dimension + 1]
    outer, owners = raw_mesh.exterior(vertices)
    upward = raw_mesh.outward_normals(mesh.points, top, vertices[owners[raw_mesh.rows_in(top, outer)]])[:, -1]
    if upward.min() < 0.05:
        where = raw_mesh.place(mesh.points[top[np.argmin(upward)]].mean(0))
        raise InputError(
            f"Snow cannot settle on the surface near {where}, "
            "where it is vertical or overhangs. Give that wall a boundary name of its own, or set "
            "climate.accumulation = 0."
        )


def with_band(mesh: RawMesh, layers: int, reach: Callable[[Array], Array] | None = None) -> RawMesh:
    """Add the band: a shaving, or one that rises to the heights `reach` over the surface's points."""
    dimension, on_top = mesh.dimension, np.isin(mesh.tags, mesh.layout.boundaries[SURFACE])
    top = np.sort(mesh.facets[on_top], axis=1)  # sorted, so that neighbouring prisms split alike
    _check_upward(mesh, top)
    ends = top[:, EDGES[dimension - 1]]
    ground = np.union1d(top, mesh.midpoints(ends[..., 0], ends[..., 1]))
    start, width, levels = len(mesh.points), len(ground), 2 * layers

    def node(under: Array, level: Array) -> Array:
        return np.where(level == 0, under, start + (level - 1) * width + np.searchsorted(ground, under))

    # Simplex k of a prism has the facet's vertices up to k below, and those from k on above.
    corner = np.array([[*range(k + 1), *range(k, dimension)] for k in range(dimension)])
    raised = np.array([[0] * (k + 1) + [2] * (dimension - k) for k in range(dimension)])
    under = np.tile(top[:, corner].reshape(-1, dimension + 1), (layers, 1))
    level = np.concatenate([np.tile(raised + 2 * layer, (len(top), 1)) for layer in range(layers)])
    first, second = np.moveaxis(under[:, EDGES[dimension]], -1, 0)
    between = first.copy()
    between[first != second] = mesh.midpoints(first[first != second], second[first != second])
    vertices = node(under, level)
    cells = np.hstack([vertices, node(between, level[:, EDGES[dimension]].sum(-1) // 2)])

    up = np.eye(dimension)[-1]
    shaving = _SHAVING * np.linalg.norm(np.diff(mesh.points[ends], axis=2), axis=-1).min()
    points = mesh.points.copy()
    tops = reach(points[ground]) if reach else points[ground, -1]
    points[ground, -1] = np.minimum(points[ground, -1], tops - shaving)
    rise = np.outer(tops - points[ground, -1], up) / levels
    points = np.vstack([points, *(points[ground] + (i + 1) * rise for i in range(levels))])

    # The band's sides continue the boundaries below them.
    outer = raw_mesh.exterior(vertices)[0]
    below = np.where(outer < start, outer, ground[(outer - start) % width])
    is_side = (np.diff(np.sort(below, axis=1), axis=1) == 0).any(1)
    rims = np.sort(below[is_side], axis=1)[:, [0, -1][: dimension - 1]]
    walls = ~on_top & (mesh.tags != SEAM)
    wall_of = (
        raw_mesh.rows_in(rims, raw_mesh.faces(mesh.facets[walls]).reshape(-1, dimension - 1)) // dimension
    )

    return RawMesh(
        points,
        np.vstack([mesh.cells, cells]),
        np.vstack([mesh.facets, node(top, np.full_like(top, levels)), outer[is_side]]),
        np.concatenate([np.where(on_top, GROUND, mesh.tags), mesh.tags[on_top], mesh.tags[walls][wall_of]]),
        replace(mesh.layout, band_levels=levels),
        (start, width),
    )
