"""Users' own meshes, from a file to a checked mesh with named boundaries."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np

from gm97fem.errors import Gm97Error, InputError
from gm97fem.geometry import raw_mesh
from gm97fem.geometry.raw_mesh import RawMesh
from gm97fem.geometry.reading import boundary_names, mesh_checks, mesh_readers
from gm97fem.geometry.reading.mesh_readers import Group
from gm97fem.physics.algebra import Array


def _body(points: Array, groups: list[Group]) -> tuple[int, Array]:
    """The dimension, and the cells, each once."""
    dimension = max((group.dimension for group in groups if len(group.simplices)), default=0)
    if dimension < 2:
        raise InputError("it has no triangles or tetrahedra. In gmsh, put the body in a physical group too")
    bodies = [group.simplices for group in groups if group.dimension == dimension]
    if len({body.shape[1] for body in bodies}) > 1:
        raise InputError("it mixes linear and quadratic cells")
    cells = np.vstack(bodies)
    nodes = np.concatenate([group.simplices.ravel() for group in groups])
    if nodes.min() < 0 or nodes.max() >= len(points) or not (np.abs(points[cells]) < 1e12).all():
        raise InputError("some cells have nodes that are missing, or whose coordinates are not numbers")
    return dimension, cells[np.sort(np.unique(np.sort(cells, axis=1), axis=0, return_index=True)[1])]


def _placed(points: Array, dimension: int, offset: list[float] | None, notes: list[str]) -> Array:
    """The points in the model's coordinates."""
    spread = np.ptp(points, axis=0) > 1e-9 * np.ptp(points, axis=0).max()
    if spread.sum() < dimension:
        raise InputError("the mesh is tangled: all of its cells are flat")
    if spread.sum() > dimension:
        raise InputError("its triangles do not lie in a coordinate plane. A 3-D mesh needs tetrahedra")
    if offset and len(offset) != dimension:
        raise InputError(f"domain.offset needs {dimension} numbers for this mesh")
    points = points[:, spread] + np.array(offset or 0.0)
    notes.append(
        f"the file's {'xyz'[np.flatnonzero(spread)[-1]]} is taken as up and its unit as the metre, "
        f"so the mesh spans {boundary_names.extent(points)}"
    )
    return points


def read_mesh(
    path: Path, offset: list[float] | None = None, axisymmetric: bool = False, wanted: Collection[str] = ()
) -> tuple[RawMesh, list[str]]:
    """The mesh, with every boundary facet named, and notes on what had to be inferred.

    `wanted` are the boundaries that the case sets conditions on: the file's numbers among them are kept.
    """
    notes: list[str] = []
    try:
        path.open("rb").close()
        if path.suffix.lower() == ".geo":
            raise InputError(f"it is a gmsh script. Mesh it first: gmsh -2 -order 2 {path.name}")
        points, groups = mesh_readers.contents(path)
        dimension, cells = _body(points, groups)
        used, renumbered = np.unique(cells), np.full(len(points), -1)
        renumbered[used] = np.arange(len(used))
        points, cells = _placed(points[used], dimension, offset, notes), renumbered[cells]
        if cells.shape[1] == dimension + 1:
            points, cells = raw_mesh.quadratic(points, cells)
        mesh_checks.check_untangled(points, cells)
        parts: dict[str, list[Array]] = {}
        for group in groups:
            if group.name and group.dimension == dimension - 1:
                parts.setdefault(group.name, []).append(renumbered[group.simplices[:, :dimension]])
        named = {name: np.vstack(facets) for name, facets in parts.items()}
        return boundary_names.tagged(points, cells, named, notes, axisymmetric, wanted), notes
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
        "cavities": list(mesh.layout.cavities),
        "notes": notes,
    }
