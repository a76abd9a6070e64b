"""Keeping the edges of seams clear of each other and of the boundary.

gmsh loops for ever on edges that cross, and makes slivers beside those that nearly touch. A seam only
helps the cells to follow a step in the firn, so an edge of it can be left out.
"""

import numpy as np
import shapely

from gm97fem.physics.algebra import Array

_NEAR = 0.04  # of an edge's length


def merged(ends: Array, sizes: Array, fixed: int) -> Array:
    """Points, each moved onto an earlier one that is very near. The first `fixed` of them stay."""
    points, ends = shapely.points(ends), ends.copy()
    later, earlier = shapely.STRtree(points).query(points, "dwithin", _NEAR * sizes)
    for i, j in sorted(zip(later, earlier, strict=True), key=lambda pair: (pair[0], -pair[1])):
        if i >= fixed and j < i:
            ends[i] = ends[j]
    return ends


def clear(chords: Array, fixed: int, body: shapely.Polygon) -> Array:
    """Which straight edges, as (edges, 2, 2), to keep. The first `fixed` of them bound the `body`."""
    lines, lengths = shapely.linestrings(chords), np.linalg.norm(chords[:, 1] - chords[:, 0], axis=1)
    keep = (lengths > 0) & shapely.contains_xy(body, *chords.mean(1).T)
    keep[:fixed] = True
    one, other = shapely.STRtree(lines).query(lines, "dwithin", _NEAR * lengths)
    shared = (chords[other, :, None] == chords[one, None]).all(-1).any(-1)
    near = shapely.distance(lines[one, None], shapely.points(chords[other])) < _NEAR * lengths[one, None]
    clash = (near & ~shared).any(1) | shared.all(1) | shapely.crosses(lines[one], lines[other])
    for first, second in np.unique(np.sort(np.column_stack([one, other])[clash & (one != other)]), axis=0):
        if keep[first] and second >= fixed:
            keep[second] = False
    return keep
