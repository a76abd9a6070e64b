"""The built-in domain: a block of firn with mounds and patches on it and cavities in it."""

from dataclasses import dataclass, field

import numpy as np
import shapely

from gm97fem.geometry.building.outline import Outline, Ring
from gm97fem.geometry.building.shapes import Shape
from gm97fem.geometry.building.sizes import Sizing
from gm97fem.geometry.raw_mesh import AXIS, BASE, FIRST_FREE_TAG, SEAM, SIMPLEX, SURFACE, TAGS, WALLS, Layout
from gm97fem.physics.algebra import Array

THINNEST_COVER = 0.01  # of a cavity's size: with less firn than this around it, it counts as open


@dataclass(frozen=True)
class Cavity:
    name: str
    shape: Shape
    cell_size: float | None = None
    is_open: bool = False


@dataclass(frozen=True)
class Patch:
    """The part of the surface over a range of x, and of y."""

    name: str
    across: tuple[float, float]
    span: tuple[float, float] = (-np.inf, np.inf)
    cell_size: float | None = None

    @property
    def size(self) -> float:
        return min(high - low for low, high in (self.across, self.span))

    def covers(self, points: Array) -> Array:
        low, high = np.transpose([self.across, self.span][: points.shape[1] - 1])
        return ((points[:, :-1] > low) & (points[:, :-1] < high)).all(1)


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
    patches: list[Patch] = field(default_factory=list)

    @property
    def dimension(self) -> int:
        return 2 if self.length is None else 3

    @property
    def _tags(self) -> dict[str, int]:
        names = [part.name for parts in (self.cavities, self.patches) for part in parts]
        return TAGS | {name: tag for tag, name in enumerate(names, FIRST_FREE_TAG)}

    @property
    def layout(self) -> Layout:
        walls = (AXIS, "right") if self.axisymmetric else WALLS[: 2 * self.dimension - 2]
        parts = (SURFACE, BASE, *walls, *(patch.name for patch in self.patches))
        cavities = {cavity.name: self._tags[cavity.name] for cavity in self.cavities}
        return Layout.of(SIMPLEX[self.dimension], {name: self._tags[name] for name in parts}, cavities)

    def sizing(self, refinement: float) -> Sizing:
        coarser = 1.0 if self.length is None else 1.7  # cells in 3-D cost far more
        extents = [self.width, self.depth, *([self.length] if self.length else [])]
        largest = self.cell_size or max(coarser * sorted(extents)[-2] / 5, max(extents) / 100)
        sizes = {self._tags[c.name]: c.cell_size or coarser * c.shape.size / 9 for c in self.cavities}
        sizes[TAGS[SURFACE]] = on_top = self.surface_cell_size or coarser**2 * max(1.0, self.width / 100)
        sizes |= {self._tags[p.name]: p.cell_size or min(coarser * p.size / 9, on_top) for p in self.patches}
        sizes[SEAM] = coarser * min((shape.size for shape, _ in self.seams), default=np.inf) / 9
        sizes[SEAM] = max(sizes[SEAM], min(largest, on_top) / 2)
        return Sizing(sizes, largest, refinement)

    def cells(self, sizing: Sizing) -> float:
        """Roughly how many cells a sizing asks for."""
        plan, power = self.width * (self.length or 1), self.dimension - 1
        bulk = plan * self.depth * (sizing.refinement / sizing.largest) ** self.dimension
        lengths = {cavity.name: cavity.shape.section.length for cavity in self.cavities}
        lengths |= {patch.name: patch.across[1] - patch.across[0] for patch in self.patches}
        walls = sum((length / sizing.of(self._tags[name])) ** power for name, length in lengths.items())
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

    def tags_at(self, points: Array) -> Array:
        """The tags of points on the boundary."""
        tolerance = 1e-7 * self.width
        tags = np.full(len(points), TAGS[SURFACE])
        for i, wall in enumerate(WALLS[: 2 * self.dimension - 2]):
            extent = (self.width, self.length or 0)[i // 2]
            tags[(-1) ** (i + 1) * points[:, i // 2] > extent / 2 - tolerance] = TAGS[wall]
        tags[points[:, -1] < tolerance - self.depth] = TAGS[BASE]
        inner = tags == TAGS[SURFACE]
        for patch in self.patches:
            tags[inner & patch.covers(points)] = self._tags[patch.name]
        for cavity in self.cavities:
            on_wall = cavity.shape.distance(points) < THINNEST_COVER * cavity.shape.size
            tags[inner & on_wall] = self._tags[cavity.name]
        if self.axisymmetric:
            tags[points[:, 0] < tolerance] = TAGS[AXIS]
        return tags

    def _cut_on_top(self, points: Array, x: float) -> Array:
        """A ring of points, with one more where its surface passes this x."""
        beyond, tags = points[:, 0] - x, self.tags_at((points[1:] + points[:-1]) / 2)
        on_top = np.isin(tags, [TAGS[SURFACE], *(self._tags[patch.name] for patch in self.patches)])
        passes = np.minimum(beyond[:-1], beyond[1:]) < -1e-6
        (cut,) = np.nonzero(on_top & passes & (np.maximum(beyond[:-1], beyond[1:]) > 1e-6))
        share = (beyond[cut] / (beyond[cut] - beyond[cut + 1]))[:, None]
        return np.insert(points, cut + 1, points[cut] + share * (points[cut + 1] - points[cut]), axis=0)

    def outline(self) -> Outline:
        """The outline of a 2-D block."""
        body = self.section()
        if self.axisymmetric:
            body = body.intersection(shapely.box(0, -2 * self.depth, self.width, body.bounds[3] + 1))
        body = body.difference(shapely.union_all([cavity.shape.section for cavity in self.cavities]))
        rings = []
        for ring in (body.exterior, *body.interiors):
            points = shapely.get_coordinates(shapely.remove_repeated_points(ring, 1e-9))
            for x in (x for patch in self.patches for x in patch.across):
                points = self._cut_on_top(points, x)
            rings.append(Ring(points, self.tags_at((points[1:] + points[:-1]) / 2)))
        seams = [shape.section.exterior for shape, _ in self.seams]
        seams += [
            shape.section.buffer(width, join_style="mitre").exterior for shape, width in self.seams if width
        ]
        return Outline(rings, [shapely.LineString(seam) for seam in seams], self.layout, corner=0.05)
