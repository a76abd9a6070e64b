"""Measuring cavities, and noticing when one closes or breaks open."""

from dataclasses import dataclass

import numpy as np

from gm97fem import parallel
from gm97fem.geometry.boundary import crossings
from gm97fem.geometry.building.block import THINNEST_COVER
from gm97fem.geometry.domain import Domain
from gm97fem.geometry.locate import Located
from gm97fem.geometry.raw_mesh import AXIS, BASE, SURFACE, place
from gm97fem.geometry.remeshing import tracing

_TOUCHING = 0.002  # of a cavity's first size: walls closer than this have met
_WELD = 0.015  # of its present size: the radius that is left in a welded crease
_SHRUNK = 0.05  # a cavity that has shrunk to this share of its first size, all round, has closed


@dataclass(frozen=True)
class Measures:
    """Full extents along the curved wall, in m, and the clear height on the vertical through its middle."""

    height: float
    width: float
    volume: float
    headroom: float

    @property
    def size(self) -> float:
        return min(self.height, self.width)


@dataclass(frozen=True)
class Ending:
    """Why a run cannot go on: a cavity has "closed" or "opened"."""

    status: str
    message: str


def _volume(domain: Domain, name: str) -> float:
    """By the divergence theorem, with a field that does not cross whatever cuts the cavity off."""
    wall = domain.boundary(name)
    x, outward = wall.values(domain.x), -wall.area_vectors()
    rim = domain.x[: domain.own_nodes][
        (wall.has_node & domain.boundary(SURFACE, BASE).has_node)[: domain.own_nodes]
    ]
    if not len(rim := parallel.joined(domain.comm, rim)):
        return wall.total(x[..., -1] * outward[..., -1])
    if domain.axisymmetric:
        return wall.total(x[..., 0] * outward[..., 0]) / 2
    # A trench or shaft. If a side cuts it too, x counts from that side.
    sides = domain.boundary("left", "right").has_node & wall.has_node
    origin = parallel.joined(domain.comm, domain.x[sides, 0])
    return wall.total((x[..., 0] - (origin if len(origin) else rim[:, 0]).mean()) * outward[..., 0])


def measure(domain: Domain, name: str) -> Measures:
    wall = domain.boundary(name).gathered(12 if domain.dimension == 2 else 4)
    low, high = wall.min((0, 1)), wall.max((0, 1))
    middle = (low + high)[:-1] / 2
    if (
        domain.axisymmetric
        and parallel.largest(domain.comm, domain.boundary(name).has_node & domain.boundary(AXIS).has_node) > 0
    ):
        low[0], middle[0] = -high[0], 0.0
    met = crossings(wall, middle)
    if len(met) % 2:  # open at the top
        met = np.append(met, high[-1])
    headroom = float((met[1::2] - met[::2]).max(initial=0))
    return Measures(float(high[-1] - low[-1]), float(high[0] - low[0]), _volume(domain, name), headroom)


@dataclass(frozen=True)
class Crease:
    """Walls that have met only in the tip of a fold, which a new mesh can weld shut with this radius."""

    tag: int
    radius: float


def _crease(domain: Domain, name: str, first: Measures) -> Crease | None:
    tag, rings = domain.layout.cavities[name], tracing.rings(*tracing.edges(domain.exterior()))
    least = 1.5 * _TOUCHING * first.size
    # The usual weld may not pass between walls that are near but have yet to meet.
    for radius in (max(_WELD * measure(domain, name).size, least), least):
        if any(tracing.welded(ring, tag, radius) for ring in rings):
            return Crease(tag, radius)
    return None


def trouble(domain: Domain, name: str, first: Measures) -> Ending | Crease | None:
    """Look a little way out of each node of the wall for more firn, and a little way in for none."""
    wall = domain.boundary(name)
    others = domain.boundary(*(names[0] for tag, names in domain.layout.parts.items() if name not in names))
    normals = domain.sum_at_nodes(wall.nodes, wall.normals())
    nodes = np.flatnonzero((wall.has_node & ~others.has_node)[: domain.own_nodes])
    x, normals = domain.x[nodes], normals[nodes] / np.linalg.norm(normals[nodes], axis=1, keepdims=True)
    gap, cover = _TOUCHING * first.size, THINNEST_COVER * first.size
    in_firn = Located(domain, np.vstack([x + gap * normals, x - cover * normals])).distance < 1e-4 * gap
    if len(met := parallel.joined(domain.comm, x[in_firn[: len(x)]])):
        crease = _crease(domain, name, first) if domain.dimension == 2 else None
        return crease or Ending(
            "closed", f"{name} closed: its walls met near {place(met[np.argmax(met[:, 0])])}"
        )
    if len(bare := parallel.joined(domain.comm, x[~in_firn[len(x) :]])):
        where = place(bare[np.argmax(bare[:, -1])])
        return Ending("opened", f"{name} broke open: less than {cover:.2g} m of firn is left near {where}")
    if _volume(domain, name) < first.volume * _SHRUNK**2:
        return Ending("closed", f"{name} closed: less than {_SHRUNK**2:.2%} of its volume is left")
    return None
