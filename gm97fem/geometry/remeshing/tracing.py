"""The edges of a moved 2-D mesh as polylines, and welding the creases in them."""

from collections import defaultdict

import numpy as np
import shapely

from gm97fem import parallel
from gm97fem.geometry.boundary import Boundary
from gm97fem.geometry.building.outline import Ring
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


def _opened(outline: Array, radius: float) -> shapely.LinearRing | None:
    """What a disc of this radius can reach of a hole, unless that leaves out more than a sliver."""
    hole = shapely.make_valid(shapely.Polygon(outline), method="structure")
    parts = shapely.get_parts(hole.buffer(-radius).buffer(radius))
    left = max(parts, key=lambda part: part.area, default=None)
    if left is None or left.interiors or left.area < (1 - _WELDED) * hole.area:
        return None
    return left.simplify(radius / 200).exterior


def _opened_wall(wall: Array, radius: float) -> Array | None:
    """The same for a hole that a side or the axis cuts. A lid beyond the cut keeps its rim as it is."""
    chord = wall[-1] - wall[0]
    outward = np.array([chord[1], -chord[0]]) / np.linalg.norm(chord)
    outward *= 3 * radius * np.sign(outward @ (wall[0] - wall.mean(0)))
    if (reached := _opened(np.vstack([wall, wall[[-1, 0]] + outward]), radius)) is None:
        return None
    points = shapely.get_coordinates(reached.segmentize(radius))[:-1]
    points = np.roll(points, -np.argmax(points @ outward), axis=0)
    points = points[(points - wall[0]) @ outward < -(radius**2)]
    if not len(points):
        return None
    backwards = np.linalg.norm(points[0] - wall[0]) > np.linalg.norm(points[0] - wall[-1])
    return np.vstack([wall[0], points[::-1] if backwards else points, wall[-1]])


def welded(ring: Ring, tag: int, radius: float) -> Ring | None:
    """The ring without the creases of its cavity `tag` that a disc of this radius cannot enter.

    None if that would take more than a sliver of the cavity, or if its wall is not one stretch of this ring.
    """
    on_wall = ring.tags == tag
    if on_wall.all():
        reached = _opened(ring.points, radius)
        points = shapely.get_coordinates(reached)
        return None if reached is None else Ring(points, np.full(len(points) - 1, tag))
    if len(starts := np.flatnonzero(on_wall & ~np.roll(on_wall, 1))) != 1:
        return None
    points, tags = np.roll(ring.points[:-1], -starts[0], axis=0), np.roll(ring.tags, -starts[0])
    if (wall := _opened_wall(points[: (count := on_wall.sum()) + 1], radius)) is None:
        return None
    rest = np.vstack([points[count + 1 :], points[:1]])
    return Ring(np.vstack([wall, rest]), np.concatenate([np.full(len(wall) - 1, tag), tags[count:]]))
