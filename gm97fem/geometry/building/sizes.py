"""How large cells should be."""

from dataclasses import dataclass, replace

import numpy as np

from gm97fem.physics.algebra import Array


@dataclass(frozen=True)
class Sizing:
    """Edge lengths in m: on tagged facets, and at most anywhere. `refinement` divides them all."""

    on_tag: dict[int, float]
    largest: float
    refinement: float = 1.0

    def of(self, tag: int) -> float:
        return min(self.on_tag.get(tag, self.largest), self.largest) / self.refinement

    def refined(self, factor: float) -> "Sizing":
        return replace(self, refinement=self.refinement * factor)

    @property
    def turn(self) -> float:
        """The angle through which one edge may follow a curve, in radians."""
        return min(0.4 / self.refinement, 0.8)

    def field(self, points: Array, sizes: Array) -> "SizeField":
        return SizeField(points, sizes, 0.35 / self.refinement, self.largest / self.refinement)


@dataclass(frozen=True)
class SizeField:
    """Sizes that grow linearly away from source points, up to a limit."""

    points: Array
    sizes: Array
    growth: float
    largest: float

    def at(self, point: Array) -> float:
        distances = np.sqrt(((self.points - point) ** 2).sum(1))
        return float((self.sizes + self.growth * distances).min(initial=self.largest))

    def __call__(self, points: Array) -> Array:
        sizes = np.full(len(points), self.largest)
        for start in range(0, len(self.points), 256):
            block = slice(start, start + 256)
            squares = sum((points[:, None, i] - self.points[block, i]) ** 2 for i in range(points.shape[1]))
            sizes = np.minimum(sizes, (self.sizes[block] + self.growth * np.sqrt(squares)).min(1))
        return sizes
