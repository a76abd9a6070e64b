"""A new mesh within the boundary that the old one has moved to."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

import numpy as np
import shapely

from gm97fem import parallel
from gm97fem.errors import SolveError
from gm97fem.geometry import planar, snow_band, tracing
from gm97fem.geometry.boundary import heights
from gm97fem.geometry.domain import Domain, distribute
from gm97fem.geometry.outline import Outline
from gm97fem.geometry.raw_mesh import GROUND, SEAM, SURFACE, TAGS, Layout, RawMesh
from gm97fem.geometry.sizes import Sizing

_CORNER = 0.3  # radians: gentler kinks between edges are taken as a curve


def band_thickness(domain: Domain) -> float:
    """The snow band's mean thickness."""
    surface = domain.boundary(SURFACE)
    return domain.integral(domain.in_band[:, None]) / surface.total(surface.area_vectors()[..., -1])


def remeshed(
    domain: Domain,
    sizing: Sizing,
    keep_band: bool = False,
    keep_ground: bool = False,
    welds: Mapping[int, float] | None = None,
) -> Domain:
    """Mesh the domain anew, with edges along its seams.

    With `keep_band` the snow band stays as thick as it is. Otherwise its snow joins the body under a new
    band, and with `keep_ground` its underside becomes a seam. `welds` gives, by tag, the cavities whose
    creases are to be closed, and the radius to do that with.
    """
    if domain.dimension != 2:
        raise SolveError("the mesh is worn out, and only 2-D meshes can be made anew. Shorten time.duration")
    layout = domain.layout
    outer = domain.tagged([*layout.parts, *([GROUND] if keep_band else [])])
    ends, lines, tags = tracing.edges(outer.without(domain.in_band) if keep_band else outer)
    seams = tracing.edges(domain.tagged([SEAM, GROUND] if keep_ground and not keep_band else [SEAM]))[1]
    reach = partial(heights, domain.boundary(SURFACE).gathered(tracing.PIECES)) if keep_band else None

    def build() -> RawMesh:
        rings = tracing.rings(ends, lines, np.where(tags == GROUND, TAGS[SURFACE], tags))
        for i, ring in enumerate(rings):
            if i and welds and ring.tags[0] in welds:
                rings[i] = tracing.welded(ring, welds[ring.tags[0]]) or ring
        outline = Outline(
            rings,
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
