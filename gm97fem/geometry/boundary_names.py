"""Naming the boundary of a user's mesh: by the file's own names, and by inference where it has none."""

import numpy as np

from gm97fem.errors import InputError
from gm97fem.geometry import raw_mesh
from gm97fem.geometry.raw_mesh import (
    BASE,
    CAVITY,
    FIRST_FREE_TAG,
    SEAM,
    SIDES,
    SIMPLEX,
    SURFACE,
    TAGS,
    WALLS,
    Layout,
    RawMesh,
)
from gm97fem.physics.algebra import Array

_UPRIGHT = 0.02  # the vertical part of a side's normal, at most
_SYNONYMS = {"top": SURFACE, "bottom": BASE, "bed": BASE, "side": SIDES}


def components(simplices: Array) -> Array:
    """For each simplex, which of the connected pieces it is in, counting from 0."""
    from scipy.sparse import coo_array, csgraph

    count = simplices.max(initial=0) + 1
    links = (np.repeat(simplices[:, 0], simplices.shape[1]), simplices.ravel())
    labels = csgraph.connected_components(coo_array((np.ones(simplices.size), links), (count, count)), False)[
        1
    ]
    return np.unique(labels[simplices[:, 0]], return_inverse=True)[1]


def _inferred(points: Array, facets: Array, normals: Array) -> Array:
    """A name for each facet of the whole boundary.

    The sides are upright and lie on the outside of the footprint. What is left falls into pieces: the
    one that reaches highest faces up as the surface, the lowest faces down as the base, and any others
    are cavities.
    """
    names = np.full(len(facets), CAVITY, dtype=object)
    upright = np.flatnonzero(np.abs(normals[:, -1]) < _UPRIGHT)
    corners, centres = points[np.unique(facets), :-1], points[facets[upright], :-1].mean(1)
    outermost = np.array([(corners @ normal).max() for normal in normals[upright, :-1]])
    beyond = outermost - (centres * normals[upright, :-1]).sum(1)
    names[upright[beyond < _UPRIGHT * np.ptp(points, axis=0).min()]] = SIDES
    rest = np.flatnonzero(names != SIDES)
    piece, height = components(facets[rest]), points[facets[rest], -1].mean(1)
    top, bottom = piece == piece[np.argmax(height)], piece == piece[np.argmin(height)]
    names[rest[top]], names[rest[bottom]] = SURFACE, BASE
    both = rest[top & bottom]  # no sides part them
    names[both[normals[both, -1] > 0]] = SURFACE
    return names


def _extent(points: Array, facets: Array) -> str:
    corners = points[facets].reshape(-1, points.shape[1])
    letters = "xz" if points.shape[1] == 2 else "xyz"
    ranges = zip(letters, corners.min(0).round(3) + 0, corners.max(0).round(3) + 0, strict=True)
    return ", ".join(
        f"{x} = {low:g}" if low == high else f"{x} from {low:g} to {high:g}" for x, low, high in ranges
    )


def tagged(points: Array, cells: Array, named: list[tuple[str, Array]], notes: list[str]) -> RawMesh:
    """The mesh with a tag on every boundary facet. Named facets inside the body become seams."""
    dimension = points.shape[1]
    vertices = cells[:, : dimension + 1]
    facets, owners = raw_mesh.exterior(vertices)
    normals = raw_mesh.outward_normals(points, facets, vertices[owners])
    names, seams = np.full(len(facets), "", dtype=object), [facets[:0]]
    for given, group in named:
        lower = given.strip().lower()
        name = _SYNONYMS.get(lower, lower if lower in (*TAGS, SIDES, CAVITY) else given)
        if lower in _SYNONYMS:
            notes.append(f"the boundary {given!r} is taken as {name}")
        where = raw_mesh.rows_in(group, facets)
        if clash := set(names[where[where >= 0]]) - {"", name}:
            raise InputError(f"some facets are in both {given!r} and {clash.pop()!r}. Give each one name")
        names[where[where >= 0]] = name
        if (where < 0).any():
            inside = group[where < 0]
            seams.append(
                inside[raw_mesh.rows_in(inside, raw_mesh.faces(vertices).reshape(-1, dimension)) >= 0]
            )
    if (unnamed := names == "").any():
        names[unnamed] = _inferred(points, facets, normals)[unnamed]
        for name in (SURFACE, BASE, SIDES, CAVITY):
            if (these := unnamed & (names == name)).any():
                notes.append(
                    f"inferred {name} for {these.sum()} unnamed facets, at {_extent(points, facets[these])}"
                )

    sides = np.flatnonzero(names == SIDES)
    axis = np.abs(normals[sides, :-1]).argmax(1)
    names[sides] = np.array(WALLS, dtype=object)[2 * axis + (normals[sides, axis] > 0)]
    cavities = list(
        dict.fromkeys(name for name in names if name.lower().startswith(CAVITY) and name != CAVITY)
    )
    cavities.sort()
    walls = np.flatnonzero(names == CAVITY)
    piece = components(facets[walls])
    for i in sorted(np.unique(piece), key=lambda i: points[facets[walls[piece == i]], 0].min()):
        name = next(name for n in range(1, len(facets)) if (name := f"{CAVITY}-{n}") not in cavities)
        names[walls[piece == i]] = name
        cavities.append(name)
    others = [name for name in dict.fromkeys(names) if name not in TAGS and name not in cavities]
    tags = TAGS | {name: FIRST_FREE_TAG + i for i, name in enumerate(cavities + others)}
    parts = {name: tags[name] for name in tags if name in set(names) and name not in cavities}
    layout = Layout.of(SIMPLEX[dimension], parts, {name: tags[name] for name in cavities})
    inner = np.vstack(seams)
    return RawMesh(
        points,
        cells,
        np.vstack([facets, inner]),
        np.array([*map(tags.get, names), *[SEAM] * len(inner)]),
        layout,
    )
