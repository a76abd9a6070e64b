"""A new mesh within the boundary that the old one has moved to."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np
import shapely

from gm97fem import parallel
from gm97fem.geometry.boundary import heights
from gm97fem.geometry.building import planar, snow_band
from gm97fem.geometry.building.outline import Outline
from gm97fem.geometry.building.sizes import Sizing
from gm97fem.geometry.domain import Domain, distribute
from gm97fem.geometry.raw_mesh import GROUND, SEAM, SURFACE, TAGS, Layout, RawMesh
from gm97fem.geometry.remeshing import tracing
from gm97fem.physics.algebra import Array

_PIECES_IN_3D = 4  # flat ones along each curved edge
_CORNER = 0.3  # radians: gentler kinks between edges are taken as a curve


def band_thickness(domain: Domain) -> float:
    """The snow band's mean thickness."""
    surface = domain.boundary(SURFACE)
    return domain.integral(domain.in_band[:, None]) / surface.total(surface.area_vectors()[..., -1])


def remeshed(
    domain: Domain,
    sizing: Sizing,
    layers: int,
    keep_band: bool = False,
    keep_ground: bool = False,
    welds: Mapping[int, float] | None = None,
) -> Domain:
    """Mesh the domain anew, with a snow band of so many `layers`. In 2-D, edges keep to its seams.

    With `keep_band` the snow band stays as thick as it is. Otherwise its snow joins the body under a new
    band, and with `keep_ground` its underside becomes a seam. `welds` gives, by tag, the cavities whose
    creases are to be closed, and the radius to do that with.
    """
    comm, layout = domain.comm, replace(domain.layout, band_levels=0)
    outer = domain.tagged([*layout.parts, *([GROUND] if keep_band else [])])
    outer = outer.without(domain.in_band) if keep_band else outer
    outer = replace(outer, tags=np.where(outer.tags == GROUND, TAGS[SURFACE], outer.tags))
    count = tracing.PIECES if domain.dimension == 2 else _PIECES_IN_3D
    reach = partial(heights, domain.boundary(SURFACE).gathered(count)) if keep_band else None
    if domain.dimension == 2:
        seams = tracing.edges(domain.tagged([SEAM, GROUND] if keep_ground and not keep_band else [SEAM]))[1]
        fill = partial(_planar, tracing.edges(outer), seams, welds or {})
    else:
        from gm97fem.geometry.remeshing.solid_remesh import refilled

        triangles, tags = outer.gathered(count), parallel.joined(comm, np.repeat(outer.tags, count**2))
        order = np.lexsort(triangles.mean(1).round(6).T)  # the same on any number of ranks
        fill = partial(refilled, triangles[order], tags[order])

    def build() -> RawMesh:
        mesh = fill(layout, sizing)
        return snow_band.with_band(mesh, layers, reach) if layers else mesh

    return distribute(comm, parallel.on_root(comm, build, share=False), domain.axisymmetric)


def _planar(
    edges: tuple[Array, Array, Array],
    seams: Array,
    welds: Mapping[int, float],
    layout: Layout,
    sizing: Sizing,
) -> RawMesh:
    rings = tracing.rings(*edges)
    for tag, radius in welds.items():
        rings = [tracing.welded(ring, tag, radius) or ring for ring in rings]
    lines = list(shapely.get_parts(shapely.line_merge(shapely.MultiLineString(list(seams)))))
    return planar.triangulate(Outline(rings, lines, layout, _CORNER), sizing)


def shrunk(sizing: Sizing, shares: dict[int, float]) -> Sizing:
    """The sizing for cavities that are down to these shares of their first size, by tag."""
    on_tag = {tag: size * np.clip(shares.get(tag, 1), 0.1, 1) for tag, size in sizing.on_tag.items()}
    return replace(sizing, on_tag=on_tag)
