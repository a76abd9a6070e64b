"""Filling a 2-D outline with curved triangles, through gmsh."""

from dataclasses import replace
from typing import Any

import numpy as np

from gm97fem.errors import SolveError
from gm97fem.geometry import gmsh_session
from gm97fem.geometry.outline import Outline, edges
from gm97fem.geometry.raw_mesh import SEAM, RawMesh, evenness, place, quadratic
from gm97fem.geometry.sizes import Sizing

_EVEN_ENOUGH = 0.3


def triangulate(outline: Outline, sizing: Sizing) -> RawMesh:
    """Quadratic triangles whose edges follow the outline. Cells are made smaller if they would fold."""
    for shrink in (1.0, 1.3, 1.8, 2.5):
        mesh = _triangulate(outline, sizing.refined(shrink))
        even = evenness(mesh.points, mesh.cells)
        if even.min() > _EVEN_ENOUGH:
            return mesh
    worst = mesh.points[mesh.cells[np.argmin(even)]].mean(0)
    raise SolveError(f"gmsh made no valid curved cells near {place(worst)}. Try a larger domain.refinement.")


def _triangulate(outline: Outline, sizing: Sizing) -> RawMesh:
    curves, size = edges(outline, sizing)
    with gmsh_session.session() as gmsh:
        geo = gmsh.model.geo
        known: dict[tuple[float, ...], int] = {}

        def vertex(point: Any) -> int:
            if (key := tuple(np.round(point, 8))) not in known:
                known[key] = geo.addPoint(*point, 0)
            return known[key]

        lines: dict[int, list[int]] = {}
        ends, tags = [], []
        for curve, nodes in curves:
            for first, second in zip(nodes[:-2:2], nodes[2::2], strict=True):
                ends.append((vertex(first), vertex(second)))
                lines.setdefault(curve.ring, []).append(line := geo.addLine(*ends[-1]))
                geo.mesh.setTransfiniteCurve(line, 2)
                tags.append(curve.tag)
        surface = geo.addPlaneSurface([geo.addCurveLoop(lines[i]) for i in range(len(outline.rings))])
        geo.synchronize()
        gmsh.model.mesh.embed(1, lines.get(-1, []), 2, surface)
        gmsh.model.mesh.setSizeCallback(lambda _, __, x, y, *___: size.at(np.array([x, y])))
        try:
            gmsh.model.mesh.generate(2)
        except Exception as error:  # gmsh raises nothing more specific
            raise SolveError(f"gmsh could not mesh the domain: {error}") from None
        points, row = gmsh_session.nodes(gmsh)
        triangles = gmsh_session.simplices(gmsh, row, 2, 1)
        node_of = {tag: row[gmsh.model.mesh.getNodes(0, tag)[0][0]] for tag in known.values()}
    facets = np.array([[node_of[end] for end in pair] for pair in ends])
    straight = RawMesh(*quadratic(points[:, :2], triangles), facets, np.array(tags), outline.layout)
    return _curved(straight, np.vstack([nodes[1::2] for _, nodes in curves]))


def _curved(mesh: RawMesh, middles: Any) -> RawMesh:
    """Bend the tagged edges onto the outline. A seam's edge stays straight where it would fold a cell."""
    nodes, points = mesh.midpoints(*mesh.facets.T), mesh.points.copy()
    points[nodes] = middles
    folded = mesh.cells[evenness(points, mesh.cells) <= _EVEN_ENOUGH]
    straighten = np.intersect1d(nodes[mesh.tags == SEAM], folded)
    points[straighten] = mesh.points[straighten]
    return replace(mesh, points=points)
