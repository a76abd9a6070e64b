"""Refusing a block whose parts do not fit together. Messages name the keys of the case."""

from dataclasses import replace
from itertools import combinations

import shapely

from gm97fem.errors import InputError
from gm97fem.geometry.building.block import THINNEST_COVER, Block, Cavity


def check(block: Block) -> None:
    if abs(block.slope) * block.width / 2 >= block.depth:
        raise InputError("domain.slope: the surface would dip below the base")
    for i, mound in enumerate(block.mounds):
        if abs(mound.centre) + mound.foot_width / 2 > block.width / 2:
            raise InputError(f"domain.mounds.{i} reaches beyond the sides of the domain")
    for i, cavity in enumerate(block.cavities):
        _check_place(block, cavity, f"domain.cavities.{i} ({cavity.name})")
    for first, second in combinations(block.cavities, 2):
        gap = 2 * THINNEST_COVER * max(first.shape.size, second.shape.size)
        beside = first.shape.section.distance(second.shape.section)
        if beside < gap and _gap(first.shape.reach, second.shape.reach) < gap:
            raise InputError(
                f"domain.cavities: {first.name} and {second.name} touch. Join them into one polygon."
            )
    _check_patches(block)
    if block.axisymmetric:
        _check_turned(block)


def _gap(first: tuple[float, float], second: tuple[float, float]) -> float:
    """Between two ranges. It is negative if they overlap."""
    return max(first[0] - second[1], second[0] - first[1])


def _stretches(lines: shapely.Geometry) -> int:
    return shapely.get_num_geometries(
        shapely.line_merge(lines) if lines.geom_type == "MultiLineString" else lines
    )


def _check_place(block: Block, cavity: Cavity, key: str) -> None:
    hole, (low, high), cover = cavity.shape.section, cavity.shape.reach, THINNEST_COVER * cavity.shape.size
    # A mound that ends before the cavity does is no cover for it.
    mounds = [m for m in block.mounds if not m.span or m.span[0] <= low <= high <= m.span[1]]
    body, half = replace(block, mounds=mounds).section(), block.width / 2
    walls = shapely.box(-half, -block.depth, half, max(body.bounds[3], hole.bounds[3]) + 3 * cover)
    beyond = block.length and high < float("inf") and max(-low, high) + cover > block.length / 2
    padded = hole.buffer(2 * cover)
    within = not beyond and walls.contains(padded)
    if not within or not (cavity.is_open or body.contains(padded)):
        raise InputError(
            f"{key} is not inside the domain with at least {2 * cover:.2g} m of firn around it. "
            f"The block spans x = ±{half:g}{f', y = ±{block.length / 2:g}' if block.length else ''} and "
            f"z = {-block.depth:g} to 0." + within * " For a trench or shaft, give open = true."
        )
    if cavity.is_open:
        mouth = block.section().exterior.intersection(hole)
        if mouth.length < 2 * cover or _stretches(mouth) > 1 or hole.intersection(body).area < cover**2:
            raise InputError(f"{key} is open, so it has to reach down through the surface in one place")


def _check_patches(block: Block) -> None:
    for i, patch in enumerate(block.patches):
        if max(map(abs, patch.across)) > block.width / 2 or (
            block.length and block.length / 2 < max(map(abs, patch.span)) < float("inf")
        ):
            raise InputError(f"domain.patches.{i} ({patch.name}) reaches beyond the sides of the domain")
    for first, second in combinations(block.patches, 2):
        if max(_gap(first.across, second.across), _gap(first.span, second.span)) < -1e-9:
            raise InputError(f"domain.patches: {first.name} and {second.name} overlap")


def _check_turned(block: Block) -> None:
    """Only x ≥ 0 is turned about the axis, so whatever lies in x < 0 has to be its mirror image."""
    parts = {f"domain.mounds.{i}": block.mound_section(mound) for i, mound in enumerate(block.mounds)}
    parts |= {f"domain.cavities.{i}": cavity.shape.section for i, cavity in enumerate(block.cavities)}
    for i, patch in enumerate(block.patches):
        parts[f"domain.patches.{i}"] = shapely.box(patch.across[0], 0, patch.across[1], 1)
    for key, part in parts.items():
        mirrored = shapely.transform(part, lambda points: points * [-1, 1])
        if part.bounds[0] < -1e-9 * block.width and part.difference(mirrored).area > 1e-9 * part.area:
            raise InputError(
                f"{key}: in an axisymmetric block it has to be centred on x = 0, or lie in x ≥ 0"
            )
    axis = shapely.LineString([(0, -block.depth), (0, block.section().bounds[3])])
    for i, cavity in enumerate(block.cavities):
        hole, cover = cavity.shape.section, THINNEST_COVER * cavity.shape.size
        on_axis = hole.intersection(axis)
        if 0 < hole.bounds[0] < 2 * cover or (
            not on_axis.is_empty and (on_axis.length < cover or _stretches(on_axis) > 1)
        ):
            raise InputError(
                f"domain.cavities.{i} ({cavity.name}) has to meet the axis along one stretch, or keep "
                f"{2 * cover:.2g} m from it"
            )
