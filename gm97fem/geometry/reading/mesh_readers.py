"""A mesh file's points and simplices: from gmsh for its own files, and from meshio for all others.

Both can crash or loop for ever on a damaged file, so they run in a process of their own.
"""

import faulthandler
import json
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from gm97fem.errors import Gm97Error, InputError
from gm97fem.geometry import gmsh_session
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
_LABELS = ("gmsh:physical", "medit:ref", "CellEntityIds", "cell_tags")
SECONDS = 10.0  # that a reader may take for a small file, and again for every 2 MB


@dataclass(frozen=True)
class Group:
    """Simplices of one dimension, with the name or number that the file gives them."""

    dimension: int
    simplices: Array
    name: str | None = None


type Contents = tuple[Array, list[Group]]


def _split(nodes: Array, kind: tuple[int, list[list[int]]], name: str | None) -> Group:
    return Group(kind[0], nodes[:, kind[1]].reshape(-1, len(kind[1][0])).astype(np.int64), name)


def _read_gmsh(path: Path, scratch: Path, begin: Callable[[], None]) -> Contents:
    if b"$EndElements" not in path.read_bytes():
        raise InputError("it has no $EndElements, so it is cut short or was saved before meshing")
    with gmsh_session.session() as gmsh:
        # gmsh runs as a script any "NAME.opt" beside a mesh, so it gets a lone copy.
        copy = str(shutil.copyfile(path, scratch / "mesh.msh"))
        begin()
        try:
            gmsh.merge(copy)
        except Exception as error:  # gmsh raises nothing more specific
            raise InputError(f"gmsh cannot read it: {str(error).replace(copy, path.name)}") from None
        points, row = gmsh_session.nodes(gmsh)
        groups = []
        for dimension, entity in gmsh.model.getEntities():
            numbers = gmsh.model.getPhysicalGroupsForEntity(dimension, entity)
            names = [gmsh.model.getPhysicalName(dimension, number) or str(number) for number in numbers]
            for kind, _, nodes in zip(*gmsh.model.mesh.getElements(dimension, entity), strict=True):
                description, *_, count = gmsh.model.mesh.getElementProperties(kind)[:4]
                if dimension and kind not in _GMSH_CELLS:
                    raise InputError(f"it has cells of the kind {description!r}. {_SUPPORTED}")
                for name in (names or [None]) if dimension else ():
                    groups.append(_split(row[nodes.reshape(-1, count)], _GMSH_CELLS[kind], name))
    return points, groups


def _sets(mesh: Any, block: int, dimension: int) -> dict[str, Array]:
    """The cells of a meshio block by name, or else by their number in the file's field of labels."""
    sets = {name: each[block] for name, each in mesh.cell_sets.items() if block < len(each)}
    whole = [name for name, values in mesh.cell_data.items() if np.squeeze(values[block]).ndim < 2]
    whole = [name for name in whole if mesh.cell_data[name][block].dtype.kind in "iu"]
    field = next((name for name in _LABELS if name in mesh.cell_data), whole[0] if len(whole) == 1 else None)
    if field is not None:
        labels = np.ravel(mesh.cell_data[field][block]).astype(int)
        called = {
            v[0]: name for name, v in mesh.field_data.items() if np.shape(v) == (2,) and v[1] == dimension
        }
        sets |= {called.get(n, str(n)): np.flatnonzero(labels == n) for n in np.unique(labels) if n > 0}
    return {
        name: np.asarray(chosen, int)
        for name, chosen in sets.items()
        if chosen is not None and len(chosen) and not name.startswith("gmsh:")
    }


def _read_meshio(path: Path, _: Path, begin: Callable[[], None]) -> Contents:
    import meshio

    begin()
    try:
        mesh = meshio.read(path)
    except ImportError as error:
        raise InputError(f"meshio needs the package {error.name} to read it. Install that") from None
    except (Exception, SystemExit) as error:  # each of its readers fails in its own way
        reason = f": {error}" if isinstance(error, Exception) and str(error) else ""
        raise InputError(f"it is not a mesh that gmsh or meshio can read{reason}") from None
    groups = []
    for i, cells in enumerate(mesh.cells):
        if cells.type == "vertex" or not len(cells):
            continue
        if cells.type not in _CELLS:
            raise InputError(f"it has cells of the kind {cells.type!r}. {_SUPPORTED}")
        kind = _CELLS[cells.type]
        groups.append(_split(cells.data, kind, None))
        groups += [_split(cells.data[chosen], kind, name) for name, chosen in _sets(mesh, i, kind[0]).items()]
    return np.asarray(mesh.points, float), groups


def _limit(size: int, seconds: float) -> None:
    """End this process if it runs on, and refuse it the memory that a damaged count asks for."""
    faulthandler.dump_traceback_later(seconds * (1 + size / 2e6), exit=True)
    with suppress(ImportError, OSError, ValueError):  # only Linux says how much is in use
        import resource

        in_use = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (in_use + 2**31 + 200 * size,) * 2)


def _convert(path: Path, scratch: Path, seconds: float) -> None:
    """The reading process's work. It leaves arrays in `scratch`, and an answer that says what they are."""
    answer: dict[str, Any]
    try:
        with path.open("rb") as file:
            reader = _read_gmsh if file.read(11) == b"$MeshFormat" else _read_meshio
        points, groups = reader(path, scratch, lambda: _limit(path.stat().st_size, seconds))
        np.savez(scratch / "arrays.npz", points, *(group.simplices for group in groups))
        answer = {"groups": [(group.dimension, group.name) for group in groups]}
    except Gm97Error as error:
        answer = {"error": str(error), "is_input": isinstance(error, InputError)}
    (scratch / "answer.json").write_text(json.dumps(answer))


def contents(path: Path) -> Contents:
    """The file's points, and its simplices of every dimension but 0."""
    with tempfile.TemporaryDirectory() as folder:
        done = subprocess.run(
            [sys.executable, "-P", "-m", __name__, path, folder, str(SECONDS)],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))},
        )
        if not (written := Path(folder, "answer.json")).exists():
            ending = "found no end to it" if b"Timeout (" in done.stderr else "failed on it"
            raise InputError(f"it is damaged: the reader {ending}. Export the mesh again")
        if "error" in (answer := json.loads(written.read_text())):
            raise (InputError if answer["is_input"] else Gm97Error)(answer["error"])
        with np.load(Path(folder, "arrays.npz")) as arrays:
            points, *simplices = (arrays[f"arr_{i}"] for i in range(len(arrays)))
    return points, [
        Group(dimension, each, name)
        for (dimension, name), each in zip(answer["groups"], simplices, strict=True)
    ]


if __name__ == "__main__":
    _convert(Path(sys.argv[1]), Path(sys.argv[2]), float(sys.argv[3]))
