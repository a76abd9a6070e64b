"""From a case's ``[domain]`` to a distributed mesh."""

import logging
from pathlib import Path

import numpy as np

from gm97fem import parallel
from gm97fem.case import domain as described
from gm97fem.case.case import Case
from gm97fem.errors import InputError
from gm97fem.geometry import pieces
from gm97fem.geometry.building import block, block_checks, planar, shapes, snow_band
from gm97fem.geometry.building.sizes import Sizing
from gm97fem.geometry.domain import Domain, distribute
from gm97fem.geometry.raw_mesh import CAVITY, SEAM, SIDES, SURFACE, TAGS, RawMesh
from gm97fem.geometry.remeshing import remesh
from gm97fem.inputs.observations import locate
from gm97fem.simulation.preparation.givens import under

log = logging.getLogger("gm97fem")

_MOST_CELLS = 3e7  # that one process can be expected to generate


def shape_of(given: described.Shape, key: str, dimension: int, axisymmetric: bool = False) -> shapes.Shape:
    with under(key):
        return _shape(given, dimension, axisymmetric)


def _shape(given: described.Shape, dimension: int, axisymmetric: bool) -> shapes.Shape:
    centre = tuple(given.centre or ())
    width, height, radius = given.width or 0.0, given.height or 0.0, given.radius or 0.0
    if dimension < 3 and (given.span or (given.is_round and not axisymmetric)):
        raise InputError(
            f"a {given.shape if given.is_round else 'span'} needs a 3-D domain. Give domain.length"
        )
    if given.is_round and axisymmetric and len(centre) == 3 and centre[:2] == (0, 0):
        centre = centre[::2]
    if given.is_round and len(centre) != dimension:
        form = "[x, y, z]" if dimension == 3 else "[0, 0, z] or [x, z] here"
        raise InputError(f"the centre of a {given.shape} is {form}")
    match given.shape:
        case "sphere" if dimension == 3:
            return shapes.Sphere(centre, radius)
        case "cylinder" if dimension == 3:
            return shapes.Cylinder(centre, radius, height)
        case "cylinder":
            section = shapes.box(centre, 2 * radius, height)
        case "box":
            section = shapes.box(centre, width, height)
        case "arch":
            corner = given.corner_radius or 0.0
            roof = given.roof_height or min(width / 2, height - corner)
            section = shapes.arch(tuple(given.floor or ()), width, height, roof, corner)
        case "polygon":
            section = shapes.polygon([tuple(point) for point in given.points or ()])
        case _:
            section = shapes.circle(centre, radius)
    return shapes.Prism(section, _pair(given.span))


def _pair(span: list[float] | None) -> tuple[float, float] | None:
    return (span[0], span[1]) if span else None


def _block(case: Case) -> block.Block:
    given = case.domain
    dimension = 3 if given.length else 2
    cavities: list[block.Cavity] = []
    for i, cavity in enumerate(given.cavities):
        name = cavity.name or f"cavity-{i + 1}"
        is_the_group = name == CAVITY and len(given.cavities) > 1
        if is_the_group or name in (*TAGS, SIDES, *(other.name for other in cavities)):
            raise InputError(f"domain.cavities.{i}.name: {name!r} is taken")
        shape = shape_of(cavity, f"domain.cavities.{i}", dimension, given.axisymmetric)
        cavities.append(block.Cavity(name, shape, cavity.cell_size, bool(cavity.open)))
    patches: list[block.Patch] = []
    for i, patch in enumerate(given.patches):
        if patch.name in (*TAGS, SIDES, CAVITY, *(c.name for c in cavities), *(p.name for p in patches)):
            raise InputError(f"domain.patches.{i}.name: {patch.name!r} is taken")
        across = patch.centre - patch.width / 2, patch.centre + patch.width / 2
        patches.append(
            block.Patch(patch.name, across, _pair(patch.span) or (-np.inf, np.inf), patch.cell_size)
        )
    mounds = [block.Mound(m.centre, m.height, m.top_width, m.foot_width, _pair(m.span)) for m in given.mounds]
    seams = [
        (shape_of(region, f"initial.regions.{i}", dimension, given.axisymmetric), region.transition)
        for i, region in enumerate(case.initial.regions)
    ]
    assert given.width and given.depth
    made = block.Block(
        given.width, given.depth, given.length, given.slope, given.axisymmetric,
        cavities, mounds, seams, given.cell_size, given.surface_cell_size, patches,
    )  # fmt: skip
    block_checks.check(made)
    return made


def _block_mesh(case: Case) -> tuple[RawMesh, Sizing]:
    made = _block(case)
    sizing = made.sizing(case.domain.refinement)
    if (cells := made.cells(sizing)) > _MOST_CELLS:
        raise InputError(
            f"domain: these sizes ask for about {cells:.0e} cells. "
            "Lower domain.refinement, or raise the cell sizes"
        )
    if made.dimension == 3:
        from gm97fem.geometry.building import solid

        return solid.tetrahedralise(made, sizing), sizing
    return planar.triangulate(made.outline(), sizing), sizing


def _file_mesh(case: Case) -> tuple[RawMesh, Sizing]:
    from gm97fem.geometry.reading.mesh_files import read_mesh

    with under("domain.mesh"):
        path = locate(str(case.domain.mesh))
        mesh, notes = read_mesh(path, case.domain.offset, case.domain.axisymmetric, case.boundaries)
    for note in notes:
        log.info("%s: %s", Path(path).name, note)

    def lengths(simplices: np.ndarray) -> np.ndarray:
        return np.linalg.norm(mesh.points[simplices[:, 0]] - mesh.points[simplices[:, 1]], axis=1)

    largest = float(np.quantile(lengths(mesh.cells), 0.98))
    on_tag = {
        int(tag): float(np.median(lengths(mesh.facets[mesh.tags == tag]))) for tag in np.unique(mesh.tags)
    }
    return mesh, Sizing({SEAM: largest} | on_tag, largest, case.domain.refinement)


def band_layers(case: Case) -> int:
    return max(1, round((1 if case.domain.length else 2) * case.domain.refinement))


def material_domain(comm: parallel.Comm, case: Case, layers: int) -> tuple[Domain, Sizing]:
    """The mesh of a block or a file, with a snow band of so many layers, and the sizes for later meshes."""
    given = case.domain

    def build() -> tuple[RawMesh, Sizing]:
        mesh, sizing = _file_mesh(case) if given.mesh else _block_mesh(case)
        if layers and SURFACE not in mesh.layout.boundaries:
            raise InputError("climate.accumulation: snow falls, but the mesh has no boundary called surface")
        return snow_band.with_band(mesh, layers) if layers else mesh, sizing

    mesh, sizing = parallel.on_root(comm, build, share=False) or (None, None)
    domain, sizing = distribute(comm, mesh, given.axisymmetric), comm.bcast(sizing)
    if given.mesh is not None and given.refinement != 1:
        domain = remesh.remeshed(domain, sizing, layers, keep_band=layers > 0)
    return pieces.subdivided(domain, given.subdivisions), sizing
