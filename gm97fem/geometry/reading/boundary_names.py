"""Naming the boundary of a user's mesh: by the file's own names, and by inference where it has none.

A number is not a name: it says nothing of a boundary's role, so that is inferred too.
"""

import logging
import re
from collections.abc import Collection
from dataclasses import replace

import numpy as np

from gm97fem.errors import InputError
from gm97fem.geometry import raw_mesh
from gm97fem.geometry.raw_mesh import (
    AXIS,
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
    place,
)
from gm97fem.geometry.reading.boundary_roles import UNCLEAR, roles
from gm97fem.geometry.reading.mesh_checks import components
from gm97fem.physics.algebra import Array

log = logging.getLogger("gm97fem")

_SYNONYMS = {"top": SURFACE, "bottom": BASE, "bed": BASE, "side": SIDES, "cavities": CAVITY}
_NUMBER = re.compile(r"(Line|Surface)?\d+")  # gmsh writes its entities to Abaqus files as Line1, …


def extent(points: Array) -> str:
    """The ranges of some points' coordinates, as messages give them."""
    points = points.reshape(-1, points.shape[-1])
    letters = "xz" if points.shape[1] == 2 else "xyz"
    ranges = zip(letters, points.min(0).round(3) + 0, points.max(0).round(3) + 0, strict=True)
    return ", ".join(
        f"{x} = {low:.9g}" if low == high else f"{x} from {low:.9g} to {high:.9g}" for x, low, high in ranges
    )


def _given_names(groups: dict[str, Array], count: int, notes: list[str]) -> Array:
    """Each facet's name in the file, or "". A facet may be in `sides` or `cavity` and have its own too."""
    names, grouped = np.full((2, count), "", dtype=object)
    for given, where in groups.items():
        lower = given.strip().lower()
        name = _SYNONYMS.get(lower, lower if lower in (*TAGS, SIDES, CAVITY) else given)
        if lower in _SYNONYMS:
            notes.append(f"the boundary {given!r} is taken as {name}")
        into = grouped if name in (SIDES, CAVITY) else names
        if clash := set(into[where]) - {"", name}:
            raise InputError(f"some facets are in both {given!r} and {min(clash)!r}. Give each one name")
        into[where] = name
    for name, group in sorted(set(zip(names, grouped, strict=True))):
        is_member = name in WALLS if group == SIDES else name not in TAGS
        if name and group and not is_member:
            raise InputError(f"some facets are in both {name!r} and {group!r}. Give each one name")
    return np.where(names == "", grouped, names)


def _pieces(points: Array, facets: Array, chosen: Array) -> list[Array]:
    """The connected pieces of some facets, from left to right."""
    piece, rows = components(facets[chosen]), np.flatnonzero(chosen)
    pieces = [rows[piece == i] for i in np.unique(piece)]
    return sorted(pieces, key=lambda rows: tuple(points[facets[rows]].min((0, 1))))


def _cavities(points: Array, facets: Array, names: Array, role: Array) -> tuple[list[str], dict[str, Array]]:
    """Give each cavity a name of its own in `names`. Returns those, and the names that several shared."""
    kinds = {name for name in set(names) if name.lower().startswith(CAVITY)}
    for hole in _pieces(points, facets, role == CAVITY):
        called, where = set(names[hole]), extent(points[facets[hole]])
        own = called - set(TAGS)
        if own and len(called) == 1 and (role[names == min(own)] == CAVITY).all():
            kinds |= own
        elif len(called) > 1 and own & kinds:
            raise InputError(
                f"the wall of the cavity at {where} has several names ({', '.join(sorted(called))}), "
                "so it cannot be measured. Give all of it one name"
            )
        elif not own & kinds:
            log.warning(
                "The hole at %s has no name of its own, so it is neither measured nor watched for closing.",
                where,
            )
    cavities, shared = [], {}
    # Those that the file names come first, with cavity-2 before cavity-10.
    for kind in sorted(kinds, key=lambda k: (k == CAVITY, re.sub(r"\d+", lambda n: n[0].zfill(9), k))):
        pieces = _pieces(points, facets, names == kind)
        if kind != CAVITY and len(pieces) == 1:
            cavities.append(kind)
            continue
        shared[kind], taken = np.concatenate(pieces), set(names)
        free = (name for n in range(1, len(facets) + 1) if (name := f"{kind}-{n}") not in taken)
        for rows, name in zip(pieces, free, strict=False):
            names[rows] = name
            cavities.append(name)
    return cavities, {kind: rows for kind, rows in shared.items() if kind != CAVITY}


def _layout(dimension: int, names: Array, cavities: list[str], aliases: dict[str, Array]) -> Layout:
    """A tag answers to its own name, then to its aliases, and last to its group's."""
    present = dict.fromkeys(names)
    others = [name for name in present if name not in TAGS and name not in cavities]
    tags = TAGS | {name: FIRST_FREE_TAG + i for i, name in enumerate(cavities + others)}
    parts = {name: tag for name, tag in tags.items() if name in present and name not in cavities}
    plain = Layout.of(SIMPLEX[dimension], parts, {name: tags[name] for name in cavities})
    own = {name: tags for name, tags in plain.boundaries.items() if name not in (SIDES, CAVITY)}
    own |= {alias: tuple(sorted({tags[name] for name in names[rows]})) for alias, rows in aliases.items()}
    return replace(plain, boundaries=own | plain.boundaries)


def _infer(points: Array, facets: Array, normals: Array, names: Array, role: Array, notes: list[str]) -> None:
    """Fill in the names that are missing, and say which way each side faces."""
    unnamed = names == ""
    if (unclear := unnamed & (role == UNCLEAR)).any():
        raise InputError(
            f"the steep wall near {place(points[facets[np.argmax(unclear)]].mean(0))} could be a side, "
            "the base or a cavity. Name the boundaries: surface, base, sides, cavity"
        )
    names[unnamed] = role[unnamed]
    for name in (SURFACE, BASE, SIDES, CAVITY):
        if (these := unnamed & (names == name)).any():
            notes.append(
                f"inferred {name} for {these.sum()} unnamed facets, at {extent(points[facets[these]])}"
            )
    sides = np.flatnonzero(names == SIDES)
    axis = np.abs(normals[sides, :-1]).argmax(1)
    names[sides] = np.array(WALLS, dtype=object)[2 * axis + (normals[sides, axis] > 0)]


def _numbered(numbers: dict[str, Array], names: Array, notes: list[str]) -> dict[str, Array]:
    """A number that covers whole boundaries is their alias. Any other becomes a boundary of its own."""
    aliases = {}
    for number, rows in numbers.items():
        covered = sorted(set(names[rows]))
        if np.isin(names, covered).sum() == len(rows):
            aliases[number] = rows
            notes.append(f"the boundary {number} is {' and '.join(covered)}")
        elif any(name.lower().startswith(CAVITY) for name in covered):
            raise InputError(f"the boundary {number} is only part of {covered[0]}, which takes one condition")
        else:
            notes.append(
                f"the boundary {number} is taken out of {' and '.join(covered)}, for its own conditions"
            )
            names[rows] = number
    return aliases


def tagged(
    points: Array,
    cells: Array,
    named: dict[str, Array],
    notes: list[str],
    axisymmetric: bool = False,
    wanted: Collection[str] = (),
) -> RawMesh:
    """The mesh with a tag on every boundary facet. Named facets inside the body become seams."""
    dimension = points.shape[1]
    vertices = cells[:, : dimension + 1]
    facets, owners = raw_mesh.exterior(vertices)
    normals = raw_mesh.outward_normals(points, facets, vertices[owners])
    groups, inside = {}, [facets[:0]]
    for name, group in named.items():
        where = raw_mesh.rows_in(group, facets)
        inside.append(group[where < 0])
        if (where >= 0).any():
            groups[name] = np.unique(where[where >= 0])
        elif not _NUMBER.fullmatch(name):
            notes.append(f"{name!r} is not on the body's boundary, so it takes no conditions")
    seams = np.unique(np.sort(np.vstack(inside), axis=1), axis=0)
    if len(seams):
        seams = seams[raw_mesh.rows_in(seams, raw_mesh.faces(vertices).reshape(-1, dimension)) >= 0]

    numbers = {name: groups.pop(name) for name in list(groups) if _NUMBER.fullmatch(name)}
    names, role = _given_names(groups, len(facets), notes), roles(points, facets, normals)
    if axisymmetric:
        tolerance = 1e-9 * np.ptp(points[:, 0])
        if dimension != 2 or points[:, 0].min() < -tolerance:
            raise InputError("with domain.axisymmetric, the mesh has to be 2-D, and to lie in x ≥ 0")
        names[(points[facets, 0] < tolerance).all(1)] = AXIS
    _infer(points, facets, normals, names, role, notes)
    cavities, aliases = _cavities(points, facets, names, role)
    aliases |= _numbered({name: rows for name, rows in numbers.items() if name in wanted}, names, notes)
    for name in cavities:
        cuts = np.isin(facets, facets[names == name]).any(1) & np.isin(names, ("left", "right", BASE))
        if cuts.any():
            notes.append(
                f"{name} meets {names[np.argmax(cuts)]}, so its measures are those of the part in the mesh"
            )

    layout = _layout(dimension, names, cavities, aliases)
    tags = [*(layout.boundaries[name][0] for name in names), *[SEAM] * len(seams)]
    return RawMesh(points, cells, np.vstack([facets, seams]), np.array(tags), layout)
