"""Starting and stopping gmsh."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from gm97fem.errors import Gm97Error, SolveError
from gm97fem.physics.algebra import Array

# gmsh's simplices by (dimension, order): the element type, and where Basix's nodes are among gmsh's.
SIMPLICES = {
    (1, 1): (1, [0, 1]),
    (1, 2): (8, [0, 1, 2]),
    (2, 1): (2, [0, 1, 2]),
    (2, 2): (9, [0, 1, 2, 4, 5, 3]),
    (3, 1): (4, [0, 1, 2, 3]),
    (3, 2): (11, [0, 1, 2, 3, 8, 9, 5, 7, 6, 4]),
}


@contextmanager
def session(failing: str = "gmsh failed") -> Iterator[Any]:
    """A silent gmsh that ignores the user's gmsh settings, so that meshes are the same everywhere.

    Its errors become a SolveError that begins with `failing`.
    """
    try:
        import gmsh
    except (ImportError, OSError) as error:
        raise Gm97Error(f"gmsh does not load ({error}). 'gm97fem doctor' says what to install.") from None
    gmsh.initialize(readConfigFiles=False, interruptible=False)
    try:
        gmsh.option.setNumber("General.Terminal", 0)
        for source in ("ExtendFromBoundary", "FromPoints", "FromCurvature"):
            gmsh.option.setNumber(f"Mesh.MeshSize{source}", 0)
        yield gmsh
    except Exception as error:
        if type(error) is not Exception:  # gmsh raises nothing more specific
            raise
        raise SolveError(f"{failing}: {error}") from None
    finally:
        gmsh.finalize()


def nodes(gmsh: Any) -> tuple[Array, Array]:
    """The mesh's points, and the row of each node tag among them."""
    tags, coordinates, _ = gmsh.model.mesh.getNodes()
    row = np.zeros(int(tags.max(initial=0)) + 1, dtype=np.int64)
    row[tags] = np.arange(len(tags))
    return coordinates.reshape(-1, 3), row


def simplices(gmsh: Any, row: Array, dimension: int, order: int, entity: int = -1) -> Array:
    kind, ordering = SIMPLICES[dimension, order]
    return row[gmsh.model.mesh.getElementsByType(kind, entity)[1].reshape(-1, len(ordering))][:, ordering]
