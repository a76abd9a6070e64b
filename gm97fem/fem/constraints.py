"""The directions in which the boundary conditions hold each node's velocity."""

from itertools import combinations
from typing import Any

import numpy as np

from gm97fem import parallel
from gm97fem.errors import InputError
from gm97fem.fem import linear
from gm97fem.fem.conditions import FlowCondition, Friction, Slip, Velocity
from gm97fem.geometry.domain import Domain
from gm97fem.physics.algebra import Array

_CORNER = np.tan(np.radians(30) / 2) ** 2  # walls that meet at more than 30° both hold the node


class Constraints:
    """At each node, an orthonormal `frame` (as columns) of which the directions in `held` are prescribed.

    A slipping wall holds its mean normal at the node, so it may slope or curve. A given velocity
    overrides a wall that it meets.
    """

    def __init__(self, domain: Domain, conditions: dict[str, FlowCondition]) -> None:
        self._domain = domain
        self._walls = domain.boundary(*(name for name, c in conditions.items() if isinstance(c, Slip)))
        self._given = [
            (domain.boundary(name), c) for name, c in conditions.items() if isinstance(c, Velocity)
        ]
        self._rough = domain.boundary(*(name for name, c in conditions.items() if isinstance(c, Friction)))
        holding = domain.boundary(*(name for name, c in conditions.items() if isinstance(c, Slip | Velocity)))
        self._nodes = np.flatnonzero(holding.has_node)

    def update(self, time: float) -> None:
        """For the mesh where it is now."""
        domain, identity, nodes = self._domain, np.eye(self._domain.dimension), self._nodes
        normals = self._walls.normals()
        spread = domain.sum_at_nodes(self._walls.nodes, normals[..., None] * normals[..., None, :])
        given = np.full(domain.x.shape, np.nan)
        for boundary, condition in self._given:
            values = np.where(boundary.has_node[:, None], condition.value(time, domain.x), np.nan)
            given = np.where(np.isnan(values), given, values)
        self.velocity = np.nan_to_num(given)
        spread, is_given = spread[nodes], ~np.isnan(given[nodes])
        spread /= np.maximum(np.trace(spread, axis1=1, axis2=2), 1)[:, None, None]
        spread *= ~is_given[:, None] & ~is_given[..., None]
        spread += is_given[..., None] * identity

        strength = np.diagonal(spread, axis1=1, axis2=2).copy()
        self.frame, self.held = np.tile(identity, (len(given), 1, 1)), np.zeros(given.shape, bool)
        sloping = np.abs(spread * (1 - identity)).max((1, 2)) > 1e-6
        strength[sloping], self.frame[nodes[sloping]] = np.linalg.eigh(spread[sloping])
        self.held[nodes] = strength > _CORNER * strength.max(1, keepdims=True)
        self.rotated = parallel.anywhere(domain.comm, sloping)

    def applied(self, velocity: Array) -> Array:
        """The velocity with its held components set."""
        nodes, velocity = self._nodes, velocity.copy()
        change = np.einsum("nij,ni->nj", self.frame[nodes], self.velocity[nodes] - velocity[nodes])
        velocity[nodes] += np.einsum("nij,nj->ni", self.frame[nodes], change * self.held[nodes])
        return velocity

    def rotation(self, dofs: Array, size: int) -> Any:
        """The matrix from components in the nodes' frames to Cartesian ones, among `size` owned unknowns."""
        comm, own = self._domain.comm, dofs[: self._domain.own_nodes]
        others = np.setdiff1d(np.arange(size), own)
        rows, columns = np.broadcast_arrays(own[:, :, None], own[:, None, :])
        return linear.sparse(
            comm,
            (size, size),
            np.concatenate([rows.ravel(), others]),
            np.concatenate([columns.ravel(), others]) + (comm.exscan(size) or 0),
            np.concatenate([self.frame[: len(own)].ravel(), np.ones(len(others))]),
        )

    def check_anchored(self) -> None:
        """Refuse conditions that leave a rigid motion free."""
        domain, own = self._domain, slice(self._domain.own_nodes)
        count = domain.node_map.size_global
        x = domain.x[own] - domain.comm.allreduce(domain.x[own].sum(0)) / count
        x /= np.sqrt(domain.comm.allreduce((x**2).sum()) / count)
        letters, identity = ("z", "xz", "xyz")[domain.dimension - 1], np.eye(domain.dimension)
        motions = {
            f"drift along {letter}": np.tile(identity[i], (len(x), 1)) for i, letter in enumerate(letters)
        }
        for i, j in combinations(range(domain.dimension), 2):
            turn = np.outer(x[:, i], identity[j]) - np.outer(x[:, j], identity[i])
            motions[f"turn in the {letters[i]}–{letters[j]} plane"] = turn
        if domain.axisymmetric:
            motions = {"drift along z": motions["drift along z"]}
        held = self.held[own] | self._rough.has_node[own, None]
        resisted = np.einsum("nij,mni->mnj", self.frame[own], np.array(list(motions.values()))) * held
        strengths, modes = np.linalg.eigh(domain.comm.allreduce(np.einsum("mnj,knj->mk", resisted, resisted)))
        if strengths[0] < 1e-7 * max(strengths[-1], 1):
            motion = list(motions)[np.argmax(abs(modes[:, 0]))]
            raise InputError(
                f"boundaries: nothing holds the firn, which is free to {motion}. "
                'Make a boundary "fixed" or "friction", or let walls that face different ways "slip".'
            )
