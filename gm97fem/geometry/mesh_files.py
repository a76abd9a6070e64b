"""Users' own meshes: gmsh files through gmsh, and all others through meshio."""

import contextlib
import io
import shutil
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from gm97fem.errors import Gm97Error, InputError
from gm97fem.geometry import boundary_names, gmsh_session, raw_mesh
from gm97fem.geometry.raw_mesh import RawMesh, place
from gm97fem.physics.algebra import Array

# meshio's cells: the dimension, and the simplices that each is made of, in Basix's order of nodes.
_CELLS = {
    "line": (1, [[0, 1]]),
    "line3": (1, [[0, 1, 2]]),
    "triangle": (2, [[0, 1, 2]]),
    "triangle6": (2, [[0, 1, 2, 4, 5, 3]]),
    "quad": (2, [[0, 1, 2], [0, 2, 3]]),
    "tetra": (3, [[0, 1, 2, 3]]),
    "tetra10": (3, [[0, 1, 2, 3, 9, 8, 5, 7, 6, 4]]),
}
_GMSH_CELLS = {kind: (dimension, [order]) for (dimension, _), (kind, order) in gmsh_session.SIMPLICES.items()}
_GMSH_CELLS[3] = _CELLS["quad"]
_SUPPORTED = "Use linear or quadratic triangles or tetrahedra, or linear quadrilaterals."


@dataclass(frozen=True)
class _Block:
    dimension: int
    simplices: Array
    name: str | None = None


def _split(nodes: Array, kind: tuple[int, list[list[int]]], name: str | None) -> _Block:
    return _Block(kind[0], nodes[:, kind[1]].reshape(-1, len(kind[1][0])), name)


def _read_gmsh(path: Path) -> tuple[Array, list[_Block]]:
    # gmsh runs as a script whatever is not a mesh, and any "NAME.opt" beside it. It gets a lone copy.
    with tempfile.TemporaryDirectory() as folder, gmsh_session.session() as gmsh:
        try:
            gmsh.merge(shutil.copyfile(path, f"{folder}/mesh.msh"))
        except Exception as error:  # gmsh raises nothing more specific
            raise InputError(
                f"gmsh cannot read it: {str(error).replace(f'{folder}/mesh.msh', path.name)}"
            ) from None
        points, row = gmsh_session.nodes(gmsh)
        blocks = []
        for dimension, entity in gmsh.model.getEntities():
            groups = gmsh.model.getPhysicalGroupsForEntity(dimension, entity)
            names = [gmsh.model.getPhysicalName(dimension, group) or str(group) for group in groups]
            for kind, _, nodes in zip(*gmsh.model.mesh.getElements(dimension, entity), strict=True):
                description, *_, count = gmsh.model.mesh.getElementProperties(kind)[:4]
                if dimension and kind not in _GMSH_CELLS:
                    raise InputError(f"it has cells of the kind {description!r}. {_SUPPORTED}")
                for name in (names or [None]) if dimension else ():
                    blocks.append(_split(row[nodes.reshape(-1, count)], _GMSH_CELLS[kind], name))
    return points, blocks


def _read_meshio(path: Path) -> tuple[Array, list[_Block]]:
    import meshio

    try:
        with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
            mesh = meshio.read(path)
    except (Exception, SystemExit) as error:  # each of its readers fails in its own way
        reason = f": {error}" if isinstance(error, Exception) and str(error) else ""
        raise InputError(f"it is not a mesh that meshio can read{reason}") from None
    labels = next(
        (
            mesh.cell_data[name]
            for name in ("gmsh:physical", "medit:ref", "CellEntityIds")
            if name in mesh.cell_data
        ),
        None,
    )
    blocks = []
    for i, cells in enumerate(mesh.cells):
        if cells.type == "vertex":
            continue
        if cells.type not in _CELLS:
            raise InputError(f"it has cells of the kind {cells.type!r}. {_SUPPORTED}")
        kind = _CELLS[cells.type]
        sets = {name: chosen[i] for name, chosen in mesh.cell_sets.items() if not name.startswith("gmsh:")}
        if labels is not None and not sets:
            called = {
                int(v[0]): name
                for name, v in mesh.field_data.items()
                if np.shape(v) == (2,) and v[1] == kind[0]
            }
            sets = {
                called.get(int(n), str(int(n))): np.flatnonzero(labels[i] == n)
                for n in np.unique(labels[i])
                if n > 0
            }
        blocks.append(_split(cells.data, kind, None))
        blocks += [
            _split(cells.data[chosen], kind, name)
            for name, chosen in sets.items()
            if chosen is not None and len(chosen)
        ]
    return np.asarray(mesh.points, float), blocks


def _flattened(points: Array, dimension: int, notes: list[str]) -> Array:
    flat = np.ptp(points, axis=0) <= 1e-9 * np.ptp(points, axis=0).max()
    if (~flat).sum() != dimension:
        raise InputError("its triangles do not lie in a coordinate plane. A 3-D mesh needs tetrahedra")
    if dimension == 2:
        across, up = ("xyz"[i] for i in np.flatnonzero(~flat))
        notes.append(f"the file's {across} is taken as horizontal (x) and its {up} as up (z), in m")
    return points[:, ~flat]


def _check_untangled(points: Array, cells: Array) -> None:
    dimension = points.shape[1]
    with np.errstate(all="ignore"):
        size = (
            np.abs(raw_mesh.jacobians(points, cells).mean(1))
            / np.ptp(points[cells], axis=1).max(1) ** dimension
        )
        bad = ~((raw_mesh.evenness(points, cells) > 0) & (size > 1e-12))
    if bad.any():
        where = place(points[cells[np.argmax(bad)]].mean(0))
        raise InputError(
            f"the mesh is tangled: {bad.sum()} of its cells are flat or folded, one near {where}"
        )
    # Two cells that share a face have to lie on opposite sides of it.
    vertices = cells[:, : dimension + 1]
    faces = raw_mesh.faces(vertices).reshape(-1, dimension)
    normals = raw_mesh.outward_normals(points, faces, np.repeat(vertices, dimension + 1, axis=0))
    unique, label, counts = np.unique(faces, axis=0, return_inverse=True, return_counts=True)
    sums = np.column_stack([np.bincount(label.ravel(), component) for component in normals.T])
    if (bad := (counts > 2) | (np.linalg.norm(sums, axis=1) > 1.5)).any():
        raise InputError(
            f"the mesh is tangled: cells overlap near {place(points[unique[np.argmax(bad)]].mean(0))}"
        )
    if (pieces := boundary_names.components(vertices).max() + 1) > 1:
        raise InputError(
            f"the mesh is in {pieces} pieces that share no nodes. Merge coincident nodes (gmsh: Coherence)"
        )


def _assembled(points: Array, blocks: list[_Block], offset: list[float] | None) -> tuple[RawMesh, list[str]]:
    notes: list[str] = []
    dimension = max((block.dimension for block in blocks if len(block.simplices)), default=0)
    if dimension < 2:
        raise InputError("it has no triangles or tetrahedra. In gmsh, put the body in a physical group too")
    bodies = [block.simplices for block in blocks if block.dimension == dimension]
    if len({body.shape[1] for body in bodies}) > 1:
        raise InputError("it mixes linear and quadratic cells")
    cells = np.vstack(bodies)
    cells = cells[np.sort(np.unique(np.sort(cells, axis=1), axis=0, return_index=True)[1])]
    if cells.min() < 0 or cells.max() >= len(points) or not np.isfinite(points[cells]).all():
        raise InputError("some cells have nodes that are missing, or whose coordinates are not numbers")
    used, renumbered = np.unique(cells), np.full(len(points), -1)
    renumbered[used] = np.arange(len(used))
    points, cells = _flattened(points[used], dimension, notes), renumbered[cells]
    if offset and len(offset) != dimension:
        raise InputError(f"domain.offset needs {dimension} numbers for this mesh")
    points = points + np.array(offset or 0.0)
    if cells.shape[1] == dimension + 1:
        points, cells = raw_mesh.quadratic(points, cells)
    _check_untangled(points, cells)
    named = [
        (b.name, renumbered[b.simplices[:, :dimension]])
        for b in blocks
        if b.name and b.dimension == dimension - 1
    ]
    return boundary_names.tagged(points, cells, named, notes), notes


def read_mesh(path: Path, offset: list[float] | None = None) -> tuple[RawMesh, list[str]]:
    """The mesh, with every boundary facet named, and notes on what had to be inferred."""
    try:
        with path.open("rb") as file:
            is_gmsh = file.read(11) == b"$MeshFormat"
        if path.suffix == ".geo":
            raise InputError(f"it is a gmsh script. Mesh it first: gmsh -2 -order 2 {path.name}")
        return _assembled(*(_read_gmsh if is_gmsh else _read_meshio)(path), offset)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except Gm97Error as error:
        raise type(error)(f"{path}: {error}") from None


def describe_mesh(path: Path) -> dict[str, Any]:
    """How a mesh file is read, ready for JSON."""
    mesh, notes = read_mesh(path)
    return {
        "dimension": mesh.dimension,
        "cells": len(mesh.cells),
        "vertices": len(np.unique(mesh.cells[:, : mesh.dimension + 1])),
        "bounds": [mesh.points.min(0).tolist(), mesh.points.max(0).tolist()],
        "boundaries": {name: len(mesh.facets_of(name)) for name in mesh.layout.boundaries},
        "notes": notes,
    }
