"""Finding points in the curved, distributed mesh, and reading fields there.

DOLFINx's own interpolation between meshes gives zero at points that it misses. Here every point gets
its nearest cell and its distance from it, so that the caller has to decide what is too far.
"""

import dolfinx
import numpy as np

from gm97fem.geometry.domain import Domain
from gm97fem.geometry.reference import inverse_and_determinant
from gm97fem.physics.algebra import Array

_ON_EDGE = 1e-8  # m
_AT_ONCE = 2000  # points: each has dozens of candidate cells in 3-D


def _pull_back(domain: Domain, cells: Array, points: Array) -> tuple[Array, Array]:
    """The nearest reference coordinates within each cell, and the distance that is left."""
    cell, nodes = domain.cell, domain.cell_x[cells]
    reference = np.tile(cell.nodes.mean(0), (len(cells), 1))
    for _ in range(8):
        basis, gradients = cell.tabulate(reference)
        inverse = inverse_and_determinant(np.einsum("pni,jpn->ijp", nodes, gradients))[0]
        step = np.nan_to_num(np.einsum("jip,pi->pj", inverse, points - np.einsum("pn,pni->pi", basis, nodes)))
        previous, reference = reference, np.clip(reference + step, -0.2, 1.2)
        if np.abs(reference - previous).max() < 1e-10:
            break
    reference = cell.nearest_inside(reference)
    return reference, np.linalg.norm(
        points - np.einsum("pn,pni->pi", cell.tabulate(reference)[0], nodes), axis=1
    )


def _search(domain: Domain, points: Array, reach: float) -> tuple[Array, Array, Array]:
    """Among this rank's cells: each point's cell, reference coordinates and distance."""
    cells, reference = np.zeros(len(points), np.int32), np.zeros_like(points)
    distance = np.full(len(points), np.inf)
    # A curved edge can bulge beyond the box around its nodes, but not beyond that of its control points.
    nodes = domain.cell_x[: domain.own_cells]
    sagitta = np.abs(nodes - domain.cell.straight @ nodes[:, : domain.cell.straight.shape[1]]).max(initial=0)
    own = np.arange(domain.own_cells, dtype=np.int32)
    tree = dolfinx.geometry.bb_tree(domain.mesh, domain.dimension, entities=own, padding=reach + sagitta / 4)
    for start in range(0, len(points), _AT_ONCE):
        batch = np.pad(points[start : start + _AT_ONCE], [(0, 0), (0, 3 - domain.dimension)])
        found = dolfinx.geometry.compute_collisions_points(tree, batch)
        if len(found.array):
            point = start + np.repeat(np.arange(len(batch)), np.diff(found.offsets))
            inside, left = _pull_back(domain, found.array, points[point])
            left[left < _ON_EDGE] = 0  # so that rounding does not choose among the cells round a point
            order = np.lexsort((found.array, left, point))
            best = order[np.unique(point[order], return_index=True)[1]]
            cells[point[best]], reference[point[best]] = found.array[best], inside[best]
            distance[point[best]] = left[best]
    return cells, reference, distance


class Located:
    """Each rank's own `points`, found in whichever rank's cells they lie.

    `distance` is how far each lies outside the mesh: zero inside, and infinite well beyond `reach`.
    """

    def __init__(self, domain: Domain, points: Array, reach: float = 0.0) -> None:
        self._domain, comm = domain, domain.comm
        low, high = domain.cell_x.min((0, 1), initial=np.inf), domain.cell_x.max((0, 1), initial=-np.inf)
        margin = reach + 0.05 * np.maximum(high - low, 0).max()
        boxes = comm.allgather((low - margin, high + margin))
        self._asked = [np.flatnonzero(((points >= low) & (points <= high)).all(1)) for low, high in boxes]
        questions = comm.alltoall([points[asked] for asked in self._asked])
        self._splits = np.cumsum([len(question) for question in questions])[:-1]
        self._cells, reference, distance = _search(domain, np.concatenate(questions), reach)
        self._found = np.isfinite(distance)
        self._basis = domain.cell.tabulate(reference[self._found])[0] if self._found.any() else None
        self.distance, self._owner = np.full(len(points), np.inf), np.full(len(points), -1)
        for rank, answer in enumerate(comm.alltoall(np.split(distance, self._splits))):
            nearer = answer < self.distance[self._asked[rank]]
            self.distance[self._asked[rank][nearer]], self._owner[self._asked[rank][nearer]] = (
                answer[nearer],
                rank,
            )

    def cellwise(self, values: Array, bounds: tuple[Array, Array] | None = None) -> Array:
        """A field given at each cell's nodes, as (cells, nodes, …), within each cell's `bounds`.

        Points that were not found get NaN.
        """
        here = np.full((len(self._cells), *values.shape[2:]), np.nan)
        if self._basis is not None:
            cells = self._cells[self._found]
            found = np.einsum("pn,pn...->p...", self._basis, values[cells])
            here[self._found] = np.clip(found, bounds[0][cells], bounds[1][cells]) if bounds else found
        result = np.full((len(self.distance), *values.shape[2:]), np.nan)
        for rank, answer in enumerate(self._domain.comm.alltoall(np.split(here, self._splits))):
            theirs = self._owner[self._asked[rank]] == rank
            result[self._asked[rank][theirs]] = answer[theirs]
        return result

    def nodal(self, values: Array) -> Array:
        return self.cellwise(values[self._domain.cell_nodes])

    def pointwise(self, values: Array, low: float = -np.inf, high: float = np.inf) -> Array:
        """A scalar given at the quadrature points, which is known to lie between `low` and `high`."""
        return self.cellwise(*fitted(self._domain, values, low, high))


def fitted(domain: Domain, values: Array, low: float, high: float) -> tuple[Array, tuple[Array, Array]]:
    """Each cell's quadratic through its values at the points, and the range it can be trusted in.

    A smooth field goes on beyond its values at the points, which lie inside the cell. A quadratic
    through a step would overshoot much further.
    """
    by_point = values.T.copy()  # NumPy is slow to reduce short rows
    least, most = by_point.min(0), by_point.max(0)
    margin = 0.3 * (most - least)
    least = np.maximum(least - margin, low if low != 0 else least / 2)
    return values @ domain.cell.fit.T, (least, np.minimum(most + margin, high))


def at_nodes(domain: Domain, values: Array, low: float = -np.inf, high: float = np.inf) -> Array:
    """A scalar at the points as a continuous field: the neighbouring cells' quadratics, weighted by size."""
    quadratics, (least, most) = fitted(domain, values, low, high)
    own = slice(domain.own_cells)
    bounded = np.clip(quadratics, least[:, None], most[:, None])[own]
    sizes = domain.volume[own] @ np.ones((domain.volume.shape[1], bounded.shape[1]))
    sums, weights = (domain.sum_at_nodes(domain.cell_nodes[own], each) for each in (bounded * sizes, sizes))
    return np.clip(sums / weights, low, high)  # the division can round past a bound
