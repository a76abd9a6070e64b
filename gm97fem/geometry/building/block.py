"""The built-in domain: a block of firn with mounds on it and cavities in it."""

from dataclasses import dataclass, field
from itertools import combinations

import numpy as np
import shapely

from gm97fem.errors import InputError
from gm97fem.geometry.building.outline import Outline, Ring
from gm97fem.geometry.building.shapes import Prism, Shape
from gm97fem.geometry.building.sizes import Sizing
from gm97fem.geometry.raw_mesh import AXIS, BASE, FIRST_FREE_TAG, SEAM, SIMPLEX, SURFACE, TAGS, WALLS, Layout
from gm97fem.physics.algebra import Array

THINNEST_COVER = 0.01  # of a cavity's size: with less firn than this around it, it counts as open


@dataclass(frozen=True)
class Cavity:
    name: str
    shape: Shape
    cell_size: float | None = None


@dataclass(frozen=True)
class Mound:
    """A flat-topped heap on the surface. In 3-D a ridge, which ends with the same slope beyond `span`."""

    centre: float
    height: float
    top_width: float
    foot_width: float
    span: tuple[float, float] | None = None


@dataclass(frozen=True)
class Block:
    """Centred on x = 0 and y = 0, with its undisturbed surface at z = slope × x.

    An axisymmetric block is a cylinder of diameter `width`, of which the section x ≥ 0 is meshed.
    `seams` are shapes, each with the width of its transition, whose outlines the cells should follow.
    """

    width: float
    depth: float
    length: float | None = None
    slope: float = 0.0
    axisymmetric: bool = False
    cavities: list[Cavity] = field(default_factory=list)
    mounds: list[Mound] = field(default_factory=list)
    seams: list[tuple[Shape, float]] = field(default_factory=list)
    cell_size: float | None = None
    surface_cell_size: float | None = None

    @property
    def dimension(self) -> int:
        return 2 if self.length is None else 3

    @property
    def layout(self) -> Layout:
        cavities = {cavity.name: FIRST_FREE_TAG + i for i, cavity in enumerate(self.cavities)}
        walls = (AXIS, "right") if self.axisymmetric else WALLS[: 2 * self.dimension - 2]
        return Layout.of(
            SIMPLEX[self.dimension], {name: TAGS[name] for name in (SURFACE, BASE, *walls)}, cavities
        )

    def sizing(self, refinement: float) -> Sizing:
        coarser = 1.0 if self.length is None else 1.7  # cells in 3-D cost far more
        extents = [self.width, self.depth, *([self.length] if self.length else [])]
        largest = self.cell_size or max(coarser * sorted(extents)[-2] / 5, max(extents) / 100)
        sizes = {
            FIRST_FREE_TAG + i: cavity.cell_size or coarser * cavity.shape.size / 9
            for i, cavity in enumerate(self.cavities)
        }
        sizes[TAGS[SURFACE]] = self.surface_cell_size or coarser**2 * max(1.0, self.width / 100)
        sizes[SEAM] = coarser * min((shape.size for shape, _ in self.seams), default=np.inf) / 9
        sizes[SEAM] = max(sizes[SEAM], min(largest, sizes[TAGS[SURFACE]]) / 2)
        return Sizing(sizes, largest, refinement)

    def cells(self, sizing: Sizing) -> float:
        """Roughly how many cells a sizing asks for."""
        plan, power = self.width * (self.length or 1), self.dimension - 1
        bulk = plan * self.depth * (sizing.refinement / sizing.largest) ** self.dimension
        walls = sum(
            (c.shape.section.length / sizing.of(FIRST_FREE_TAG + i)) ** power
            for i, c in enumerate(self.cavities)
        )
        return 2.5**power * (
            bulk + 3 * sizing.refinement * (plan / sizing.of(TAGS[SURFACE]) ** power + walls)
        )

    def mound_section(self, mound: Mound) -> shapely.Polygon:
        x = (
            mound.centre
            + np.array([-mound.foot_width, -mound.top_width, mound.top_width, mound.foot_width]) / 2
        )
        top = np.column_stack([x, self.slope * x + [0, mound.height, mound.height, 0]])
        return shapely.Polygon(np.vstack([top, [[x[-1], -self.depth], [x[0], -self.depth]]]))

    def section(self) -> shapely.Polygon:
        """The block with its mounds, in x and z."""
        half = self.width / 2
        corners = [
            (-half, -self.depth),
            (half, -self.depth),
            (half, self.slope * half),
            (-half, -self.slope * half),
        ]
        return shapely.union_all([shapely.Polygon(corners), *map(self.mound_section, self.mounds)]).simplify(
            1e-9
        )

    def check(self) -> None:
        """Refuse what does not fit together."""
        if abs(self.slope) * self.width / 2 >= self.depth:
            raise InputError("domain.slope: the surface would dip below the base")
        for i, mound in enumerate(self.mounds):
            if abs(mound.centre) + mound.foot_width / 2 > self.width / 2:
                raise InputError(f"domain.mounds.{i} reaches beyond the sides of the domain")
        section = self.section()
        for i, cavity in enumerate(self.cavities):
            shape, cover = cavity.shape, THINNEST_COVER * cavity.shape.size
            low, high = self._span(shape)
            through = isinstance(shape, Prism) and shape.span is None
            beyond = self.length and not through and max(-low, high) + cover > self.length / 2
            if beyond or not section.contains(shape.section.buffer(2 * cover)):
                raise InputError(
                    f"domain.cavities.{i} ({cavity.name}) is not inside the domain with at least "
                    f"{2 * cover:.2g} m of firn around it. The block spans x = ±{self.width / 2:g} and "
                    f"z = {-self.depth:g} to 0."
                )
        if self.axisymmetric:
            self._check_turned(section)
        for first, second in combinations(self.cavities, 2):
            gap = 2 * THINNEST_COVER * max(first.shape.size, second.shape.size)
            (low, high), (other_low, other_high) = self._span(first.shape), self._span(second.shape)
            if (
                first.shape.section.distance(second.shape.section) < gap
                and max(low - other_high, other_low - high) < gap
            ):
                raise InputError(
                    f"domain.cavities: {first.name} and {second.name} touch. Join them into one polygon."
                )

    def _check_turned(self, section: shapely.Polygon) -> None:
        """Only x ≥ 0 is turned about the axis, so whatever lies in x < 0 has to be its mirror image."""
        axis = shapely.LineString([(0, -self.depth), (0, section.bounds[3])])
        parts = {f"domain.mounds.{i}": self.mound_section(mound) for i, mound in enumerate(self.mounds)}
        parts |= {f"domain.cavities.{i}": cavity.shape.section for i, cavity in enumerate(self.cavities)}
        for key, part in parts.items():
            mirrored = shapely.transform(part, lambda points: points * [-1, 1])
            if part.bounds[0] < -1e-9 * self.width and part.difference(mirrored).area > 1e-9 * part.area:
                raise InputError(
                    f"{key}: in an axisymmetric block it has to be centred on x = 0, or lie in x ≥ 0"
                )
        for i, cavity in enumerate(self.cavities):
            hole, cover = cavity.shape.section, THINNEST_COVER * cavity.shape.size
            on_axis = hole.intersection(axis)
            stretches = shapely.line_merge(on_axis) if on_axis.geom_type == "MultiLineString" else on_axis
            if 0 < hole.bounds[0] < 2 * cover or (
                not on_axis.is_empty and (on_axis.length < cover or shapely.get_num_geometries(stretches) > 1)
            ):
                raise InputError(
                    f"domain.cavities.{i} ({cavity.name}) has to meet the axis along one stretch, or keep "
                    f"{2 * cover:.2g} m from it"
                )

    def _span(self, shape: Shape) -> tuple[float, float]:
        if isinstance(shape, Prism):
            return shape.span or (-np.inf, np.inf)
        return shape.centre[1] - shape.radius, shape.centre[1] + shape.radius

    def tags_at(self, points: Array) -> Array:
        """The tags of points on the boundary."""
        tolerance = 1e-7 * self.width
        tags = np.full(len(points), TAGS[SURFACE])
        for i, wall in enumerate(WALLS[: 2 * self.dimension - 2]):
            extent = (self.width, self.length or 0)[i // 2]
            tags[(-1) ** (i + 1) * points[:, i // 2] > extent / 2 - tolerance] = TAGS[wall]
        tags[points[:, -1] < tolerance - self.depth] = TAGS[BASE]
        inner = tags == TAGS[SURFACE]
        for i, cavity in enumerate(self.cavities):
            tags[inner & (cavity.shape.distance(points) < THINNEST_COVER * cavity.shape.size)] = (
                FIRST_FREE_TAG + i
            )
        if self.axisymmetric:
            tags[points[:, 0] < tolerance] = TAGS[AXIS]
        return tags

    def outline(self) -> Outline:
        """The outline of a 2-D block."""
        body = self.section()
        if self.axisymmetric:
            body = body.intersection(shapely.box(0, -2 * self.depth, self.width, body.bounds[3] + 1))
        body = body.difference(shapely.union_all([cavity.shape.section for cavity in self.cavities]))
        rings = []
        for ring in (body.exterior, *body.interiors):
            points = shapely.get_coordinates(shapely.remove_repeated_points(ring, 1e-9))
            rings.append(Ring(points, self.tags_at((points[1:] + points[:-1]) / 2)))
        seams = [shape.section.exterior for shape, _ in self.seams]
        seams += [
            shape.section.buffer(width, join_style="mitre").exterior for shape, width in self.seams if width
        ]
        return Outline(rings, [shapely.LineString(seam) for seam in seams], self.layout, corner=0.05)
