"""Filling a 3-D block with curved tetrahedra, through gmsh and OpenCASCADE."""

from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from gm97fem.errors import SolveError
from gm97fem.geometry import gmsh_session, raw_mesh
from gm97fem.geometry.building.block import Block, Mound
from gm97fem.geometry.building.shapes import Cylinder, Shape, Sphere
from gm97fem.geometry.building.sizes import Sizing
from gm97fem.geometry.raw_mesh import SEAM, SURFACE, TAGS, Layout, RawMesh
from gm97fem.physics.algebra import Array

_EVEN_ENOUGH = 0.25
_GROWTH = 0.45
_TURN = 1.5  # times the angle that an edge may turn through in 2-D


def _face(occ: Any, section: shapely.Polygon, y: float) -> int:
    """A section as a face. Its long segments are lines, and each smooth run of short ones is a spline."""
    points = shapely.get_coordinates(section.exterior)[:-1]
    steps = np.roll(points, -1, axis=0) - points
    lengths, heading = np.linalg.norm(steps, axis=1), steps @ np.array([1, 1j])
    corner = np.abs(np.angle(heading / np.roll(heading, 1))) > 0.05
    corner |= np.abs(np.log(lengths / np.roll(lengths, 1))) > 1
    cuts = np.flatnonzero(corner) if corner.sum() > 1 else np.array([0, len(points) // 2])
    tags = {i: occ.addPoint(points[i, 0], y, points[i, 1]) for i in cuts}
    curves = []
    for start, stop in zip(cuts, [*cuts[1:], cuts[0] + len(points)], strict=True):
        between = (
            np.linspace(start, stop, min(stop - start, 1 + (stop - start) // 10 + 3) + 1)
            .round()
            .astype(int)[1:-1]
        )
        inner = [occ.addPoint(points[i, 0], y, points[i, 1]) for i in between % len(points)]
        ends = tags[start], tags[stop % len(points)]
        curves.append(occ.addSpline([ends[0], *inner, ends[1]]) if inner else occ.addLine(*ends))
        occ.remove([(0, tag) for tag in inner])
    return occ.addPlaneSurface([occ.addCurveLoop(curves)])


def _extruded(occ: Any, section: shapely.Polygon, low: float, high: float) -> tuple[int, int]:
    return next(
        entity for entity in occ.extrude([(2, _face(occ, section, low))], 0, high - low, 0) if entity[0] == 3
    )


def _solid(occ: Any, shape: Shape, length: float) -> tuple[int, int]:
    if isinstance(shape, Sphere):
        return 3, occ.addSphere(*shape.centre, shape.radius)
    if isinstance(shape, Cylinder):
        x, y, z = shape.centre
        return 3, occ.addCylinder(x, y, z - shape.height / 2, 0, 0, shape.height, shape.radius)
    return _extruded(occ, shape.section, *(shape.span or (-length, length)))


def _mound(occ: Any, block: Block, mound: Mound, length: float) -> list[tuple[int, int]]:
    ridge = _extruded(occ, block.mound_section(mound), -length / 2, length / 2)
    if mound.span is None:
        return [ridge]
    # Its ends slope as its sides do: the ridge is cut by a like one along x.
    (low, high), run = mound.span, (mound.foot_width - mound.top_width) / 2
    ends = [
        (low - run, -block.depth),
        (low - run, 0),
        (low, mound.height),
        (high, mound.height),
        (high + run, 0),
        (high + run, -block.depth),
    ]
    x = block.width
    corners = [occ.addPoint(-x, y, z - x * block.slope) for y, z in ends]
    loop = occ.addCurveLoop([occ.addLine(a, b) for a, b in zip(corners, np.roll(corners, -1), strict=True)])
    across = occ.extrude([(2, occ.addPlaneSurface([loop]))], 2 * x, 0, 2 * x * block.slope)
    return occ.intersect([ridge], [entity for entity in across if entity[0] == 3])[0]


def _patched(gmsh: Any, block: Block, body: list[tuple[int, int]], length: float) -> list[tuple[int, int]]:
    """The body, with its surface cut along the outlines of the patches."""
    occ, bare = gmsh.model.occ, replace(block, cavities=[], patches=[])
    occ.synchronize()
    faces = gmsh.model.getBoundary(body, oriented=False)
    top = [face for face in faces if _surface_tag(gmsh, bare, face[1]) == TAGS[SURFACE]]
    pieces, tall = [], block.depth + block.section().bounds[3]
    for patch in block.patches:
        (left, right), (front, back) = patch.across, np.clip(patch.span, -length, length)
        prism = occ.addBox(left, front, -tall, right - left, back - front, 2 * tall)
        pieces += occ.intersect(occ.copy(top), [(3, prism)])[0]
    return [entity for entity in occ.fragment(body, pieces)[0] if entity[0] == 3]


def _build(gmsh: Any, block: Block, length: float) -> None:
    occ, plain = gmsh.model.occ, Block(block.width, block.depth, slope=block.slope).section()
    body = [_extruded(occ, plain, -length / 2, length / 2)]
    for mound in block.mounds:
        body = occ.fuse(body, _mound(occ, block, mound, length))[0]
    if block.patches:
        body = _patched(gmsh, block, body, length)
    if block.cavities:
        body = occ.cut(body, [_solid(occ, cavity.shape, length) for cavity in block.cavities])[0]
    # Cells follow a sharp region's outline. A transition is left to the quadrature points.
    if sharp := [_solid(occ, shape, length) for shape, transition in block.seams if not transition]:
        pieces, children = occ.fragment(body, sharp)
        inside = {piece for family in children[: len(body)] for piece in family}
        occ.remove([piece for piece in pieces if piece not in inside], recursive=True)
    occ.synchronize()


def _surface_tag(gmsh: Any, block: Block, surface: int) -> int:
    if len(gmsh.model.getAdjacencies(2, surface)[0]) > 1:
        return SEAM
    low, high = gmsh.model.getParametrizationBounds(2, surface)
    for count in (11, 54, 263):  # a narrow rim around a hole slips through the first
        grid = np.stack(np.meshgrid(*np.linspace(low, high, count)[1:-1].T), -1).reshape(-1, 2)
        if inside := [i for i, at in enumerate(grid) if gmsh.model.isInside(2, surface, at, parametric=True)]:
            break
    tags = block.tags_at(gmsh.model.getValue(2, surface, grid.ravel()).reshape(-1, 3))
    return int(np.bincount(tags[inside or slice(None)]).argmax())


def _grade(gmsh: Any, sizes: dict[int, float], sizing: Sizing) -> None:
    """Cells of the given size on each of gmsh's surfaces, growing away from them."""
    field, largest, fields = gmsh.model.mesh.field, sizing.largest / sizing.refinement, []
    for surface, size in sizes.items():
        if size < largest:
            box = np.reshape(gmsh.model.getBoundingBox(2, surface), (2, 3))
            field.setNumbers(distance := field.add("Distance"), "SurfacesList", [surface])
            field.setNumber(distance, "Sampling", int(np.clip(3 * np.ptp(box, axis=0).max() / size, 10, 400)))
            fields.append(field.add("Threshold"))
            reach = (largest - size) * sizing.refinement / _GROWTH
            for key, value in {
                "InField": distance,
                "SizeMin": size,
                "SizeMax": largest,
                "DistMin": size / 3,
                "DistMax": reach + size / 3,
            }.items():
                field.setNumber(fields[-1], key, value)
    gmsh.option.setNumber("Mesh.MeshSizeMax", largest)
    if fields:
        field.setNumbers(least := field.add("Min"), "FieldsList", fields)
        field.setAsBackgroundMesh(least)


def _untangled(points: Array, cells: Array) -> Array:
    """The points, with the edges of any cell that would fold made straighter until it does not."""
    points, ends = points.copy(), cells[:, raw_mesh.EDGES[3]]
    for _ in range(12):
        if not (bad := raw_mesh.evenness(points, cells) < _EVEN_ENOUGH).any():
            return points
        points[cells[bad, 4:]] += 0.4 * (points[ends[bad]].mean(2) - points[cells[bad, 4:]])
    raise SolveError(f"gmsh left a flat cell near {raw_mesh.place(points[cells[np.argmax(bad)]].mean(0))}")


def filled(gmsh: Any, tags: dict[int, int], layout: Layout, sizing: Sizing) -> RawMesh:
    """Mesh gmsh's model, whose surfaces have these tags."""
    _grade(gmsh, {surface: sizing.of(tag) for surface, tag in tags.items()}, sizing)
    gmsh.model.mesh.generate(3)
    gmsh.model.mesh.setOrder(2)
    points, row = gmsh_session.nodes(gmsh)
    cells = gmsh_session.simplices(gmsh, row, 3, 2)
    facets = [gmsh_session.simplices(gmsh, row, 2, 2, surface)[:, :3] for surface in tags]
    facet_tags = np.repeat(list(tags.values()), [len(each) for each in facets])
    return RawMesh(_untangled(points, cells), cells, np.vstack(facets), facet_tags, layout)


def tetrahedralise(block: Block, sizing: Sizing) -> RawMesh:
    assert block.length
    with gmsh_session.session(failing="gmsh could not mesh the block") as gmsh:
        _build(gmsh, block, block.length)
        tags = {surface: _surface_tag(gmsh, block, surface) for _, surface in gmsh.model.getEntities(2)}
        _refine_transitions(gmsh, block, sizing)
        gmsh.option.setNumber("Mesh.MeshSizeFromCurvature", 2 * np.pi / (_TURN * sizing.turn))
        gmsh.option.setNumber("Mesh.MeshSizeMin", min(sizing.of(tag) for tag in (*tags.values(), SEAM)) / 2)
        return filled(gmsh, tags, block.layout, sizing)


def _refine_transitions(gmsh: Any, block: Block, sizing: Sizing) -> None:
    """Small cells in and around the regions whose outline is not a surface of the model."""
    if soft := [shape for shape, transition in block.seams if transition]:
        size, growth = sizing.of(SEAM), _GROWTH / sizing.refinement

        def at(_: int, __: int, x: float, y: float, z: float, other: float) -> float:
            return min(other, *(size + growth * float(shape.distance(np.array([x, y, z]))) for shape in soft))

        gmsh.model.mesh.setSizeCallback(at)
