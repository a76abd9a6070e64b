"""The edges of a moved 2-D mesh as polylines, and welding the creases in them."""

from collections import defaultdict

import numpy as np
import shapely

from gm97fem import parallel
from gm97fem.geometry.boundary import Boundary
from gm97fem.geometry.outline import Ring
from gm97fem.physics.algebra import Array

PIECES = 16  # straight ones in each curved edge
_WELDED = 0.03  # of a cavity's area, at most


def edges(boundary: Boundary) -> tuple[Array, Array, Array]:
    """All ranks' edges, once each and in an order that does not depend on the ranks: ends, lines, tags."""
    domain, pieces = boundary.domain, boundary.pieces(PIECES)
    lines = np.concatenate([pieces[:, :, 0], pieces[:, -1:, 1]], axis=1)
    lines[:, [0, -1]] = domain.x[boundary.nodes[:, :2]]
    mine = domain.node_numbers[boundary.nodes[:, :2]], lines, boundary.tags
    ends, lines, tags = (parallel.joined(domain.comm, part) for part in mine)
    backwards = ends[:, 0] > ends[:, 1]
    lines[backwards] = lines[backwards, ::-1]
    ends, once = np.unique(np.sort(ends, axis=1), axis=0, return_index=True)
    return ends, lines[once], tags[once]


def rings(ends: Array, lines: Array, tags: Array) -> list[Ring]:
    """Edges chained into closed rings, the outer one first."""
    at_vertex = defaultdict(list)
    for edge, pair in enumerate(ends.tolist()):
        for vertex in pair:
            at_vertex[vertex].append(edge)
    left, found = set(range(len(ends))), []
    while left:
        following, chain, order = [min(left)], [], []
        vertex = ends[following[0], 0]
        while following:
            left.remove(edge := following[0])
            forwards = ends[edge, 0] == vertex
            chain.append(lines[edge, :-1] if forwards else lines[edge, :0:-1])
            order.append(edge)
            vertex = ends[edge, int(forwards)]
            following = [other for other in at_vertex[vertex] if other in left]
        found.append(Ring(np.vstack([*chain, chain[0][:1]]), np.repeat(tags[order], PIECES)))
    return sorted(found, key=lambda ring: -shapely.Polygon(ring.points).area)


def welded(ring: Ring, radius: float) -> Ring | None:
    """The hole without the creases that a disc of this radius cannot enter: their walls have met.

    None if that would take more than a sliver of it.
    """
    hole = shapely.make_valid(shapely.Polygon(ring.points), method="structure")
    left = max(
        shapely.get_parts(hole.buffer(-radius).buffer(radius)), key=lambda part: part.area, default=None
    )
    if left is None or left.interiors or left.area < (1 - _WELDED) * hole.area:
        return None
    points = shapely.get_coordinates(left.simplify(radius / 200).exterior)
    return Ring(points, np.full(len(points) - 1, ring.tags[0]))
