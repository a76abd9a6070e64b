"""The stored fields as flat triangles in one upright plane, with x across and height as the second axis."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
import pyvista

from gm97fem.errors import InputError
from gm97fem.outputs.pictures.stored import Stored, reading
from gm97fem.physics.algebra import Array

_FIELDS = ("density", "temperature", "velocity", "stress")
_TRIANGLES = 60_000  # beyond which finer pieces of the curved cells would be smaller than pixels


@dataclass(frozen=True)
class Plane:
    """`cavities` are points on their walls, as (x, z). `y` is where a 3-D body was cut."""

    surface: Any
    cavities: Array
    y: float | None = None


def last_plane(stored: Stored) -> Plane | None:
    """None for a column, and for a run that has stored no fields."""
    if stored.last_fields is None or stored.domain.get("shape") == "column":
        return None
    grid = _read(stored.last_fields[1])
    dimension = grid.get_cell(0).dimension
    if dimension == 3:
        return _cut(grid, _through_first_cavity(grid, stored.domain))
    walls = [times[max(times)].reshape(-1, 2) for times in stored.outlines.values()]
    levels = int(np.clip(math.log(_TRIANGLES / grid.n_cells, 4), 1, 3))
    surface = _skin(grid, levels).triangulate()
    for name in ("density", "temperature"):  # a parabola overshoots at a step, past ice or melting
        surface[name] = np.clip(surface[name], grid[name].min(), grid[name].max())
    return Plane(surface, np.vstack([np.empty((0, 2)), *walls]))


def _read(path: Path) -> Any:
    """Piece by piece, since VTK passes over a missing or damaged one, which would look like a hole."""
    files = [path]
    if path.suffix == ".pvtu":
        with reading(path):
            files = [path.parent / piece.attrib["Source"] for piece in ElementTree.parse(path).iter("Piece")]
    pieces = []
    for file in files:
        if not file.is_file():
            raise InputError(f"{file} is missing")
        with reading(file):
            pieces.append(piece := pyvista.read(file))
            if not piece.n_cells or not set(_FIELDS) <= set(piece.point_data):
                raise ValueError(file)
        for name in set(piece.point_data) - set(_FIELDS):
            del piece.point_data[name]
    if len(pieces) == 1:
        return pieces[0]
    return pyvista.merge(pieces, merge_points=False).clean(tolerance=1e-9, produce_merge_map=False)


def _skin(grid: Any, levels: int) -> Any:
    """The boundary, with each curved edge cut into 2**levels pieces."""
    from vtkmodules.vtkFiltersGeometry import vtkDataSetSurfaceFilter

    # PyVista's own `extract_surface` has changed its arguments between the versions that are supported.
    skin = vtkDataSetSurfaceFilter()
    skin.SetInputData(grid)
    skin.SetNonlinearSubdivisionLevel(levels)
    skin.Update()
    return pyvista.wrap(skin.GetOutput())


def _inner_parts(mesh: Any) -> list[Array]:
    """The points of each connected part but the outermost, the largest first."""
    if not mesh.n_cells:
        return []
    labelled = mesh.connectivity()
    region = labelled.point_data["RegionId"]
    parts = [np.asarray(labelled.points[region == each]) for each in np.unique(region)]
    return sorted(parts, key=lambda points: -np.linalg.norm(np.ptp(points, axis=0)))[1:]


def _through_first_cavity(grid: Any, domain: dict[str, Any]) -> float:
    """The y of its middle. In a user's mesh, of the largest closed one. Without either, the body's middle."""
    ends = np.array(grid.bounds[2:4])
    if first := next(iter(domain.get("cavities", ())), None):
        span = [first["centre"][1]] if len(first.get("centre", ())) == 3 else first.get("span", ends)
    elif "mesh" in domain and (closed := _inner_parts(_skin(grid, 0))):
        span = [closed[0][:, 1].min(), closed[0][:, 1].max()]
    else:
        span = ends
    return float(np.clip(span, *ends).mean())


def _cut(grid: Any, y: float) -> Plane:
    # A little aside, since a cut along the faces of cells has gaps.
    low, high = grid.bounds[2:4]
    at = y + 1e-5 * (high - low) * (1 if y <= (low + high) / 2 else -1)
    surface = grid.slice(normal="y", origin=(0, at, 0), generate_triangles=True)
    surface.points = np.asarray(surface.points)[:, [0, 2, 1]] * [1, 1, 0]
    surface["velocity"] = np.asarray(surface["velocity"])[:, [0, 2, 1]]
    rims = surface.clean(tolerance=1e-7, absolute=False).extract_feature_edges(
        non_manifold_edges=False, feature_edges=False, manifold_edges=False, clear_data=True
    )
    holes = [points for points in _inner_parts(rims) if np.ptp(points, axis=0)[:2].min() > 1e-3 * grid.length]
    return Plane(surface, np.vstack([np.empty((0, 3)), *holes])[:, :2], y)
