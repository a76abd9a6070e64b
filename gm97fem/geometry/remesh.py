"""A new mesh within the boundary that the old one has moved to."""

from collections import defaultdict
from dataclasses import replace
from functools import partial

import numpy as np
import shapely

from gm97fem import parallel
from gm97fem.errors import SolveError
from gm97fem.geometry import planar, snow_band
from gm97fem.geometry.boundary import Boundary, heights
from gm97fem.geometry.domain import Domain, distribute
from gm97fem.geometry.outline import Outline, Ring
from gm97fem.geometry.raw_mesh import GROUND, SEAM, SURFACE, TAGS, Layout, RawMesh
from gm97fem.geometry.sizes import Sizing
from gm97fem.physics.algebra import Array

_CORNER = 0.3  # radians: gentler kinks between edges are taken as a curve
_PIECES = 16


def band_thickness(domain: Domain) -> float:
    """The snow band's mean thickness."""
    surface = domain.boundary(SURFACE)
    return domain.integral(domain.in_band[:, None]) / surface.total(surface.area_vectors()[..., -1])


def _edges(boundary: Boundary) -> tuple[Array, Array, Array]:
    """All ranks' edges, once each and in an order that does not depend on the ranks: ends, lines, tags."""
    domain, pieces = boundary.domain, boundary.pieces(_PIECES)
    lines = np.concatenate([pieces[:, :, 0], pieces[:, -1:, 1]], axis=1)
    lines[:, [0, -1]] = domain.x[boundary.nodes[:, :2]]
    mine = domain.node_numbers[boundary.nodes[:, :2]], lines, boundary.tags
    ends, lines, tags = (parallel.joined(domain.comm, part) for part in mine)
    backwards = ends[:, 0] > ends[:, 1]
    lines[backwards] = lines[backwards, ::-1]
    ends, once = np.unique(np.sort(ends, axis=1), axis=0, return_index=True)
    return ends, lines[once], tags[once]


def _rings(ends: Array, lines: Array, tags: Array) -> list[Ring]:
    """Edges chained into closed rings, the outer one first."""
    at_vertex = defaultdict(list)
    for edge, pair in enumerate(ends.tolist()):
        for vertex in pair:
            at_vertex[vertex].append(edge)
    left, rings = set(range(len(ends))), []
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
        rings.append(Ring(np.vstack([*chain, chain[0][:1]]), np.repeat(tags[order], _PIECES)))
    return sorted(rings, key=lambda ring: -shapely.Polygon(ring.points).area)


def remeshed(domain: Domain, sizing: Sizing, keep_band: bool = False, keep_ground: bool = False) -> Domain:
    """Mesh the domain anew, with edges along its seams.

    With `keep_band` the snow band stays as thick as it is. Otherwise its snow joins the body under a new
    band, and with `keep_ground` its underside becomes a seam.
    """
    if domain.dimension != 2:
        raise SolveError("the mesh is worn out, and only 2-D meshes can be made anew. Shorten time.duration")
    layout = domain.layout
    outer = domain.tagged([*layout.parts, *([GROUND] if keep_band else [])])
    ends, lines, tags = _edges(outer.without(domain.in_band) if keep_band else outer)
    seams = _edges(domain.tagged([SEAM, GROUND] if keep_ground and not keep_band else [SEAM]))[1]
    reach = partial(heights, domain.boundary(SURFACE).gathered(_PIECES)) if keep_band else None

    def build() -> RawMesh:
        outline = Outline(
            _rings(ends, lines, np.where(tags == GROUND, TAGS[SURFACE], tags)),
            list(shapely.get_parts(shapely.line_merge(shapely.MultiLineString(list(seams))))),
            Layout(layout.cell, layout.boundaries, layout.cavities),
            _CORNER,
        )
        mesh = planar.triangulate(outline, sizing)
        return snow_band.with_band(mesh, layout.band_levels // 2, reach) if layout.band_levels else mesh

    return distribute(domain.comm, parallel.on_root(domain.comm, build, share=False), domain.axisymmetric)


def shrunk(sizing: Sizing, shares: dict[int, float]) -> Sizing:
    """The sizing for cavities that are down to these shares of their first size, by tag."""
    on_tag = {tag: size * np.clip(shares.get(tag, 1), 0.1, 1) for tag, size in sizing.on_tag.items()}
    return replace(sizing, on_tag=on_tag)
