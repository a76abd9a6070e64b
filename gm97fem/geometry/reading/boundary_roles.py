"""Telling the surface, base, sides and cavities of a mesh from its shape alone."""

import numpy as np

from gm97fem.geometry.raw_mesh import BASE, CAVITY, SIDES, SURFACE
from gm97fem.geometry.reading.mesh_checks import components
from gm97fem.physics.algebra import Array

UNCLEAR = ""
_STEEP = 0.3  # the vertical part of a steep facet's normal, at most


def _sides(points: Array, facets: Array, normals: Array) -> Array:
    """Which facets are steep and outermost: on the footprint's edge, or with all the body behind them."""
    from scipy.spatial import ConvexHull

    x = points - points.mean(0)
    corners, tolerance = x[np.unique(facets)], 1e-4 * np.ptp(x, axis=0).min()
    outermost = corners[ConvexHull(corners, qhull_options="QJ").vertices]
    footprint = ConvexHull(corners[:, :2]).equations if x.shape[1] == 3 else None
    is_side = np.abs(normals[:, -1]) < _STEEP
    for i in np.flatnonzero(is_side):
        own = x[facets[i]]
        is_side[i] = (
            ((outermost - own[0]) @ normals[i]).max() < tolerance
            or (
                footprint is not None  # the flat facets of a round side cut corners
                and (own[:, :2] @ footprint[:, :2].T + footprint[:, 2]).max(1).min() > -tolerance
                and own.mean(0)[:2] @ normals[i, :2] > 0
            )
        )
    return is_side


def roles(points: Array, facets: Array, normals: Array) -> Array:
    """A role for each facet of the whole boundary.

    Without the sides, the boundary falls into pieces: the one that reaches highest is the surface, the
    lowest is the base, and any others are cavities. A steep wall that joins the base is `UNCLEAR`.
    """
    found = np.where(_sides(points, facets, normals), SIDES, CAVITY).astype(object)
    rest = np.flatnonzero(found != SIDES)
    if not len(rest):
        return np.full(len(facets), UNCLEAR, dtype=object)
    piece, height, upward = components(facets[rest]), points[facets[rest], -1].mean(1), normals[rest, -1]
    top, bottom = piece == piece[np.argmax(height)], piece == piece[np.argmin(height)]
    found[rest[top]], found[rest[bottom]] = SURFACE, BASE
    found[rest[top & bottom & (upward > 0)]] = SURFACE  # no sides part them
    found[rest[bottom & (np.abs(upward) < _STEEP)]] = UNCLEAR
    return found
