"""The outline of a 2-D domain as fine polylines, and its division into curved edges."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import shapely

from gm97fem.geometry.building.sizes import SizeField, Sizing
from gm97fem.geometry.raw_mesh import SEAM, Layout
from gm97fem.physics.algebra import Array

_FEWEST_EDGES = 12  # on a cavity's wall, to keep its shape


@dataclass(frozen=True)
class Ring:
    """A closed polyline, whose last point repeats its first, with a tag for each segment."""

    points: Array
    tags: Array


@dataclass(frozen=True)
class Outline:
    """The outer ring and then the holes, and the seams that edges should follow.

    A turn sharper than `corner` (radians) is kept as a vertex. Gentler ones are taken as a curve,
    unless they join two long straight stretches.
    """

    rings: list[Ring]
    seams: list[shapely.LineString]
    layout: Layout
    corner: float


@dataclass(frozen=True)
class Curve:
    """A smooth stretch of one ring (or of a seam, with `ring` −1) that has one tag."""

    points: Array
    tag: int
    ring: int

    def divided(self, size: SizeField, turn: float, least: float) -> Array:
        """The nodes of quadratic edges along it: ends at the even rows, middles at the odd ones."""
        along = _lengths(self.points)
        fine = np.union1d(
            along, np.linspace(0, along[-1], 2 + int(2 * along[-1] / size(self.points[[0, -1]]).min()))
        )
        coarse = np.linspace(0, along[-1], 2 + min(len(fine), 400))
        by_size = np.diff(fine) / np.interp(fine[1:], coarse, size(_at(self.points, along, coarse)))
        turns = np.concatenate([[0], _turns(self.points), [0]])
        turned = np.interp(fine, along, np.concatenate([[0], np.cumsum(turns[:-1] + turns[1:]) / 2]))
        by_turn = np.minimum(np.diff(turned) / turn, np.diff(fine) / least)
        edges = np.concatenate([[0], np.cumsum(np.maximum(by_size, by_turn))])
        closed = np.array_equal(self.points[0], self.points[-1])
        count = max(int(np.ceil(edges[-1] - 0.25)), 4 if closed else 1)
        ends = np.interp(np.linspace(0, edges[-1], count + 1), edges, fine)
        return _at(self.points, along, np.interp(np.arange(2 * count + 1) / 2, np.arange(count + 1), ends))


def _lengths(points: Array) -> Array:
    return np.concatenate([[0], np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1))])


def _at(points: Array, along: Array, wanted: Array) -> Array:
    return np.column_stack([np.interp(wanted, along, coordinate) for coordinate in points.T])


def _turns(points: Array) -> Array:
    """The angle turned at each point but the first and last."""
    heading = np.diff(points, axis=0) @ np.array([1, 1j])
    return np.abs(np.angle(heading[1:] * heading[:-1].conj()))


def _sources(outline: Outline, sizing: Sizing) -> SizeField:
    """The sizes wanted on the rings and seams, smaller at re-entrant corners and in narrow places."""
    lines = [shapely.LineString(ring.points) for ring in outline.rings]
    points, sizes = [], []
    for index, ring in enumerate(outline.rings):
        along, wanted = _lengths(ring.points), np.array([sizing.of(tag) for tag in ring.tags])
        for wall in (ring.tags == tag for tag in outline.layout.cavities.values()):
            wanted[wall] = np.minimum(wanted[wall], np.diff(along)[wall].sum() / _FEWEST_EDGES)
        cells = np.concatenate([[0], np.cumsum(np.diff(along) / wanted)])
        spots = np.interp(np.arange(min(0.25, cells[-1] / 2), cells[-1], 0.5), cells, along)
        here, size = _at(ring.points, along, spots), wanted[np.searchsorted(along, spots) - 1]
        if others := lines[:index] + lines[index + 1 :]:
            gap = shapely.distance(shapely.MultiLineString(others), shapely.points(here))
            size = np.clip(1.2 * gap / sizing.refinement, size / 8, size)
        sharp = _turns(np.vstack([ring.points[-2], ring.points])) > 0.6
        sharp &= np.isin(ring.tags, list(outline.layout.cavities.values()))
        points += [here, ring.points[:-1][sharp]]
        sizes += [size, wanted[sharp] / 3]
    for seam in outline.seams:
        here = shapely.get_coordinates(
            shapely.segmentize(seam.simplify(sizing.of(SEAM) / 10), sizing.of(SEAM))
        )
        points.append(here)
        sizes.append(np.full(len(here), sizing.of(SEAM)))
    return sizing.field(np.vstack(points), np.concatenate(sizes))


def _clear_of(seam: shapely.LineString, other: shapely.Geometry, size: SizeField) -> list[shapely.LineString]:
    """The parts of a seam that do not graze `other`: there its edges would make slivers."""
    step = size(shapely.get_coordinates(seam)).min() / 4
    points = shapely.get_coordinates(shapely.segmentize(seam, step))
    gap, local = shapely.distance(other, shapely.points(points)), size(points)[1:]
    grazing = (np.minimum(gap[1:], gap[:-1]) < 0.25 * local) & (
        np.abs(np.diff(gap)) < 0.4 * np.diff(_lengths(points))
    )
    changes = np.flatnonzero(np.diff(np.concatenate([[1], grazing, [1]])))
    kept = []
    for start, stop in changes.reshape(-1, 2):
        # An end that was cut loose keeps its distance too.
        clear = start + np.flatnonzero(gap[start : stop + 1] > 0.2 * local[start])
        if len(clear):
            start, stop = (
                (start if gap[start] < 1e-7 else clear[0]),
                (stop if gap[stop] < 1e-7 else clear[-1]),
            )
            if (
                stop > start
                and (part := shapely.LineString(points[start : stop + 1])).length > 0.3 * local[start]
            ):
                kept.append(part)
    return kept


def _lines(geometry: shapely.Geometry) -> list[shapely.LineString]:
    return [
        part for part in shapely.get_parts(geometry) if part.geom_type == "LineString" and part.length > 0
    ]


def _usable_seams(outline: Outline, size: SizeField) -> list[Array]:
    """The seams within the domain, cut where they cross, and clear of the boundary and each other."""
    body = shapely.Polygon(outline.rings[0].points, [ring.points for ring in outline.rings[1:]])
    kept: list[shapely.LineString] = []
    for seam in outline.seams:
        for inside in _lines(shapely.line_merge(shapely.MultiLineString(_lines(seam.intersection(body))))):
            kept += _clear_of(inside, shapely.union_all([body.boundary, *kept]), size)
    return [shapely.get_coordinates(line) for line in _lines(shapely.line_merge(shapely.union_all(kept)))]


def _cut(points: Array, along: Array, breaks: Array) -> list[Array]:
    pieces = []
    for start, stop in pairwise(breaks):
        between = along[(along > start + 1e-9) & (along < stop - 1e-9)]
        pieces.append(_at(points, along, np.concatenate([[start], between, [stop]])))
    return pieces


def _ring_curves(ring: Ring, index: int, corner: float, seams: list[Array], size: SizeField) -> list[Curve]:
    """Cut a ring at corners, changes of tag and the ends of seams, which are moved onto the cuts."""
    turns, lengths = _turns(np.vstack([ring.points[-2], ring.points])), np.diff(_lengths(ring.points))
    long = np.minimum(size(ring.points[:-1]) / 2, lengths.sum() / 100)
    kinked = (turns > 1e-6) & (np.minimum(lengths, np.roll(lengths, 1)) > long)
    sharp = (turns > corner) | kinked | (ring.tags != np.roll(ring.tags, 1))
    start = int(np.argmax(sharp)) if sharp.any() else int(np.argmin(ring.points[:-1, 1]))
    points, tags = np.roll(ring.points[:-1], -start, axis=0), np.roll(ring.tags, -start)
    points = np.vstack([points, points[0]])
    along, line = _lengths(points), shapely.LineString(points)
    breaks = np.union1d(along[:-1][np.roll(sharp, -start)], [0, along[-1]])
    for end in (seam[i] for seam in seams for i in (0, -1)):
        if line.distance(shapely.Point(end)) < 1e-7:
            spot = line.project(shapely.Point(end))
            if abs((nearest := breaks[np.argmin(abs(breaks - spot))]) - spot) < 0.15 * size.at(end):
                spot = nearest
            breaks = np.union1d(breaks, [spot])
            end[:] = _at(points, along, np.array([spot]))[0]
    middles = np.searchsorted(along, (breaks[1:] + breaks[:-1]) / 2) - 1
    return [
        Curve(piece, int(tags[i]), index)
        for piece, i in zip(_cut(points, along, breaks), middles, strict=True)
    ]


def edges(outline: Outline, sizing: Sizing) -> tuple[list[tuple[Curve, Array]], SizeField]:
    """Every curve with the nodes of its edges, and the size field that grades away from them."""
    size = _sources(outline, sizing)
    seams = _usable_seams(outline, size)
    curves = [
        curve
        for i, ring in enumerate(outline.rings)
        for curve in _ring_curves(ring, i, outline.corner, seams, size)
    ]
    for seam in seams:
        along = _lengths(seam)
        breaks = [0.0]
        for spot in along[1:-1][_turns(seam) > max(outline.corner, 0.3)]:
            if min(spot - breaks[-1], along[-1] - spot) > 0.15 * size.at(
                _at(seam, along, np.array([spot]))[0]
            ):
                breaks.append(spot)
        curves += [Curve(piece, SEAM, -1) for piece in _cut(seam, along, np.array([*breaks, along[-1]]))]

    # However coarse the cells, a ring has edges short enough to keep its shape.
    least = {i: _lengths(ring.points)[-1] / 200 for i, ring in enumerate(outline.rings)} | {-1: np.inf}

    def divide() -> list[tuple[Curve, Array]]:
        return [
            (curve, curve.divided(size, sizing.turn, min(sizing.of(curve.tag) / 8, least[curve.ring])))
            for curve in curves
        ]

    # Tight bends of the boundary give short edges, from which the cells around them have to grow.
    bends = [nodes for curve, nodes in divide() if curve.tag != SEAM]
    lengths = np.concatenate([np.linalg.norm(np.diff(nodes[::2], axis=0), axis=1) for nodes in bends])
    size = sizing.field(
        np.vstack([size.points, *(nodes[1::2] for nodes in bends)]),
        np.concatenate([size.sizes, 1.3 * lengths]),
    )
    return divide(), size
