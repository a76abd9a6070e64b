"""The shapes of cavities and regions."""

from dataclasses import dataclass

import numpy as np
import shapely

from gm97fem.errors import InputError
from gm97fem.physics.algebra import Array

_QUARTER = np.linspace(0, np.pi / 2, 181)  # half a degree apart: an arc is met to 1e-5 of its radius


@dataclass(frozen=True)
class Prism:
    """A section in x and z. In 3-D it runs from y = span[0] to span[1], or through the whole domain."""

    section: shapely.Polygon
    span: tuple[float, float] | None = None

    @property
    def reach(self) -> tuple[float, float]:
        """Its least and greatest y."""
        return self.span or (-np.inf, np.inf)

    @property
    def size(self) -> float:
        """The smaller of its width and height."""
        left, bottom, right, top = self.section.bounds
        return min(right - left, top - bottom)

    def distance(self, points: Array) -> Array:
        """From points, as (…, dimension), to the shape; zero inside."""
        across = shapely.distance(self.section, shapely.points(points[..., 0], points[..., -1]))
        if self.span is None or points.shape[-1] < 3:
            return across
        return np.hypot(across, points[..., 1] - np.clip(points[..., 1], *self.span))


@dataclass(frozen=True)
class Sphere:
    centre: tuple[float, ...]
    radius: float

    @property
    def reach(self) -> tuple[float, float]:
        return self.centre[1] - self.radius, self.centre[1] + self.radius

    @property
    def size(self) -> float:
        return 2 * self.radius

    @property
    def section(self) -> shapely.Polygon:
        return circle((self.centre[0], self.centre[-1]), self.radius)

    def distance(self, points: Array) -> Array:
        return np.maximum(np.linalg.norm(points - np.array(self.centre), axis=-1) - self.radius, 0)


@dataclass(frozen=True)
class Cylinder:
    """Upright."""

    centre: tuple[float, ...]
    radius: float
    height: float

    @property
    def reach(self) -> tuple[float, float]:
        return self.centre[1] - self.radius, self.centre[1] + self.radius

    @property
    def size(self) -> float:
        return min(2 * self.radius, self.height)

    @property
    def section(self) -> shapely.Polygon:
        return box((self.centre[0], self.centre[-1]), 2 * self.radius, self.height)

    def distance(self, points: Array) -> Array:
        offset = points - np.array(self.centre)
        beside = np.linalg.norm(offset[..., :2], axis=-1) - self.radius
        return np.hypot(np.maximum(beside, 0), np.maximum(np.abs(offset[..., 2]) - self.height / 2, 0))


type Shape = Prism | Sphere | Cylinder


def _mirrored(right: Array, x: float) -> shapely.Polygon:
    """The polygon whose right half, from bottom to top, is `right`, centred on `x`."""
    whole = np.vstack([right, right[::-1] * [-1, 1]]) + np.array([x, 0])
    return shapely.remove_repeated_points(shapely.Polygon(whole), 1e-9)


def circle(centre: tuple[float, ...], radius: float) -> shapely.Polygon:
    return arch((centre[0], centre[1] - radius), 2 * radius, 2 * radius, radius, radius)


def arch(
    floor: tuple[float, ...], width: float, height: float, roof_height: float, corner_radius: float
) -> shapely.Polygon:
    """A flat floor, rounded corners, straight walls and half an ellipse as the roof."""
    if roof_height > height * (1 + 1e-12):
        raise InputError("roof_height must be at most height")
    if roof_height < 0 or corner_radius > width / 2 or corner_radius + roof_height > height * (1 + 1e-12):
        raise InputError("corner_radius must be at most width/2, and at most height − roof_height")
    sin, cos = np.sin(_QUARTER), np.cos(_QUARTER)
    corner = np.column_stack([width / 2 + corner_radius * (sin - 1), floor[1] + corner_radius * (1 - cos)])
    roof = np.column_stack([width / 2 * cos, floor[1] + height + roof_height * (sin - 1)])
    return _mirrored(np.vstack([corner, roof]), floor[0])


def box(centre: tuple[float, ...], width: float, height: float) -> shapely.Polygon:
    return _mirrored(np.array([[width / 2, centre[1] + side * height / 2] for side in (-1, 1)]), centre[0])


def polygon(corners: list[tuple[float, ...]]) -> shapely.Polygon:
    made = shapely.Polygon(corners)
    if not made.is_valid or made.area == 0:
        raise InputError(f"the points do not make a simple polygon ({shapely.is_valid_reason(made)})")
    return shapely.remove_repeated_points(made)
