"""Filling a 2-D outline with curved triangles, through gmsh."""

from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from gm97fem.errors import SolveError
from gm97fem.geometry import gmsh_session
from gm97fem.geometry.building import clearance
from gm97fem.geometry.building.outline import Curve, Outline, edges
from gm97fem.geometry.building.sizes import SizeField, Sizing
from gm97fem.geometry.raw_mesh import SEAM, RawMesh, evenness, place, quadratic
from gm97fem.physics.algebra import Array

_EVEN_ENOUGH = 0.3


def triangulate(outline: Outline, sizing: Sizing) -> RawMesh:
    """Quadratic triangles whose edges follow the outline. Cells are made smaller if they would fold."""
    if_coarse = [factor for aim in (0.5, 1, 2) if (factor := aim / sizing.refinement) > 2.5]
    for shrink in (1.0, 1.3, 1.8, 2.5, *if_coarse):
        curves, size = edges(outline, sizing.refined(shrink))
        rings = [
            np.vstack([nodes[:-1:2] for curve, nodes in curves if curve.ring == i])
            for i in range(len(outline.rings))
        ]
        if not (body := shapely.Polygon(rings[0], rings[1:])).is_valid:
            fault = f"the boundary crosses itself ({shapely.is_valid_reason(body)})"
            continue
        mesh = _triangulate(outline, *_usable(curves, size, body), size)
        even = evenness(mesh.points, mesh.cells)
        if even.min() > _EVEN_ENOUGH:
            return mesh
        fault = f"curved cells fold near {place(mesh.points[mesh.cells[np.argmin(even)]].mean(0))}"
    raise SolveError(f"No valid mesh could be made: {fault}. Try a larger domain.refinement.")


def _usable(
    curves: list[tuple[Curve, Array]], size: SizeField, body: shapely.Polygon
) -> tuple[list[Curve], Array]:
    """The edges to mesh with: the curve of each, and its start, middle and end. The rings' come first."""
    owners = [curve for curve, nodes in curves for _ in nodes[1::2]]
    nodes = np.vstack([np.stack([each[:-2:2], each[1::2], each[2::2]], axis=1) for _, each in curves])
    fixed, ends = sum(curve.ring >= 0 for curve in owners), nodes[:, ::2].reshape(-1, 2)
    if fixed == len(owners):
        return owners, nodes
    chords = clearance.merged(ends, size(ends), 2 * fixed).reshape(-1, 2, 2)
    nodes[:, 1] += (chords - nodes[:, ::2]).mean(1)
    nodes[:, ::2] = chords
    kept = np.flatnonzero(clearance.clear(chords, fixed, body))
    return [owners[i] for i in kept], nodes[kept]


def _triangulate(outline: Outline, curves: list[Curve], nodes: Array, size: SizeField) -> RawMesh:
    with gmsh_session.session(failing="gmsh could not mesh the domain") as gmsh:
        geo = gmsh.model.geo
        known: dict[tuple[float, ...], int] = {}

        def vertex(point: Any) -> int:
            if (key := tuple(np.round(point, 8))) not in known:
                known[key] = geo.addPoint(*point, 0)
            return known[key]

        lines: dict[int, list[int]] = {}
        ends = []
        for curve, (first, _, second) in zip(curves, nodes, strict=True):
            ends.append((vertex(first), vertex(second)))
            lines.setdefault(curve.ring, []).append(line := geo.addLine(*ends[-1]))
            geo.mesh.setTransfiniteCurve(line, 2)
        surface = geo.addPlaneSurface([geo.addCurveLoop(lines[i]) for i in range(len(outline.rings))])
        geo.synchronize()
        gmsh.model.mesh.embed(1, lines.get(-1, []), 2, surface)
        gmsh.model.mesh.setSizeCallback(lambda _, __, x, y, *___: size.at(np.array([x, y])))
        gmsh.model.mesh.generate(2)
        points, row = gmsh_session.nodes(gmsh)
        triangles = gmsh_session.simplices(gmsh, row, 2, 1)
        node_of = {tag: row[gmsh.model.mesh.getNodes(0, tag)[0][0]] for tag in known.values()}
    facets = np.array([[node_of[end] for end in pair] for pair in ends])
    tags = np.array([curve.tag for curve in curves])
    return _curved(RawMesh(*quadratic(points[:, :2], triangles), facets, tags, outline.layout), nodes[:, 1])


def _curved(mesh: RawMesh, middles: Array) -> RawMesh:
    """Bend the tagged edges onto the outline. A seam's edge stays straight where it would fold a cell."""
    nodes, points = mesh.midpoints(*mesh.facets.T), mesh.points.copy()
    points[nodes] = middles
    folded = mesh.cells[evenness(points, mesh.cells) <= _EVEN_ENOUGH]
    straighten = np.intersect1d(nodes[mesh.tags == SEAM], folded)
    points[straighten] = mesh.points[straighten]
    return replace(mesh, points=points)
