"""A block's mesh, from gm97fem's results to Elmer's native files.

Cells are quadratic triangles or tetrahedra. VTK and Elmer order their nodes alike.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from benchmarks.errors import Failed
from gm97fem.physics.algebra import Array

# Boundaries 1 to `dimension` are the walls that face along each axis. The last of them is the base alone.
FREE = 4  # the surface and the cavity
_TYPES = {2: (306, 203), 3: (510, 306)}  # Elmer's codes for the cells and for their sides
_SIDES = {  # each side's nodes, turning outwards
    2: [[0, 1, 3], [1, 2, 4], [2, 0, 5]],
    3: [[0, 2, 1, 6, 5, 4], [0, 1, 3, 4, 8, 7], [1, 2, 3, 5, 9, 8], [2, 0, 3, 6, 7, 9]],
}
_MIRRORED = {2: [0, 2, 1, 5, 4, 3], 3: [0, 2, 1, 3, 6, 5, 4, 7, 9, 8]}
_NEAR = 1e-6  # m, of a wall
_AT_PROBE = 0.05  # m. The crown and floor are level, so the velocity changes with the square of this.


@dataclass(frozen=True)
class Mesh:
    """The last coordinate points up."""

    points: Array
    cells: Array

    @classmethod
    def of_results(cls, folder: Path) -> "Mesh":
        """The first mesh of a run on one rank."""
        import meshio

        stored = meshio.read(min((folder / "fields").glob("*.vtu")))
        (block,) = stored.cells
        dimension = {"triangle6": 2, "tetra10": 3}[block.type]
        return cls(stored.points[:, :dimension].astype(float), block.data)

    @property
    def dimension(self) -> int:
        return self.points.shape[1]

    def node_at(self, place: list[float]) -> int:
        """Elmer's number of the node at a probe."""
        distances = np.linalg.norm(self.points - place, axis=1)
        if distances.min() > _AT_PROBE:
            raise Failed(f"The mesh has no node within {_AT_PROBE} m of the probe at {place}.")
        return int(distances.argmin()) + 1


def _positive(mesh: Mesh) -> Array:
    corners = mesh.points[mesh.cells[:, : mesh.dimension + 1]]
    mirrored = np.linalg.det(corners[:, 1:] - corners[:, :1]) < 0
    return np.where(mirrored[:, None], mesh.cells[:, _MIRRORED[mesh.dimension]], mesh.cells)


def _boundary(points: Array, cells: Array) -> tuple[Array, Array, Array]:
    """The sides that belong to one cell only, those cells, and the sides' boundaries."""
    dimension = points.shape[1]
    every = cells[:, _SIDES[dimension]].reshape(len(cells) * (dimension + 1), -1)
    _, first, counts = np.unique(np.sort(every), axis=0, return_index=True, return_counts=True)
    outer = first[counts == 1]
    tags, places = np.full(len(outer), FREE), points[every[outer]]
    for axis in range(dimension):
        ends = [points[:, axis].min(), points[:, axis].max()]
        for end in ends if axis < dimension - 1 else ends[:1]:
            tags[(np.abs(places[..., axis] - end) < _NEAR).all(1)] = axis + 1
    return every[outer], outer // (dimension + 1), tags


def write(mesh: Mesh, folder: Path) -> None:
    """mesh.header, mesh.nodes, mesh.elements and mesh.boundary. Elmer counts from 1."""
    cells = _positive(mesh)
    sides, parents, tags = _boundary(mesh.points, cells)
    cell_type, side_type = _TYPES[mesh.dimension]

    def table(name: str, *columns: Array | int, formats: str = "%d") -> None:
        count = len(np.atleast_1d(columns[-1]))
        whole = [np.full(count, each) if isinstance(each, int) else each for each in columns]
        np.savetxt(folder / f"mesh.{name}", np.column_stack([np.arange(1, count + 1), *whole]), formats)

    folder.mkdir(parents=True, exist_ok=True)
    places = np.pad(mesh.points, [(0, 0), (0, 3 - mesh.dimension)])
    table("nodes", -1, places, formats="%d %d %.17g %.17g %.17g")
    table("elements", 1, cell_type, cells + 1)
    table("boundary", tags, parents + 1, 0, side_type, sides + 1)
    (folder / "mesh.header").write_text(
        f"{len(places)} {len(cells)} {len(sides)}\n2\n{side_type} {len(sides)}\n{cell_type} {len(cells)}\n",
        encoding="ascii",
    )
