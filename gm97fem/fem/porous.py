"""The weak form of the momentum balance in porous firn, ∫ σ(u):∇v − f·v = 0, in the velocity alone.

Most runs spend most of their time here, so the cells' matrices are not left to a kernel generated from UFL.
The law's slope is taken to the reference cell, where all cells share one table of products of basis
functions, and one large matrix product gives them all. There is nothing to compile.

Subscripts: i, j, m are axes; k, l rows of the table; a, b nodes; q points; c cells.
"""

from typing import Any

import numpy as np

from gm97fem.fem import linear
from gm97fem.fem.conditions import FlowCondition
from gm97fem.fem.momentum import Loading, Momentum
from gm97fem.geometry.domain import AXES, Domain
from gm97fem.physics.algebra import Array
from gm97fem.physics.flow_law import Firn
from gm97fem.physics.tangent import Tangent

_BATCH = 50_000  # matrix entries at a time: few enough to stay in the processor's cache


class PorousMomentum(Momentum):
    """The table holds the basis functions' reference gradients and, for the hoop strain, their values."""

    def __init__(
        self, domain: Domain, conditions: dict[str, FlowCondition], linear_solver: str = "auto"
    ) -> None:
        super().__init__(domain, conditions, (), linear_solver)
        cell, d = domain.cell, domain.dimension
        self._table = np.vstack([cell.gradients, cell.basis[None]]) if domain.axisymmetric else cell.gradients
        nodes = len(cell.nodes)
        self._products = np.einsum("kqa,lqb->abklq", self._table, self._table).reshape(nodes**2, -1)
        self._by_node = np.arange((d * nodes) ** 2).reshape(d, d, nodes, nodes).transpose(2, 0, 3, 1).ravel()
        self._matrix = linear.empty(self.space)

    def load(self, loading: Loading, velocity: Array) -> None:
        super().load(loading, velocity)
        domain = self.domain
        self._force = domain.moments(np.broadcast_to(loading.force, domain.points.shape) * domain.volume)
        self._gradient = self._from_table(domain.inverse_jacobian.swapaxes(0, 1), 0.0)

    def _linearise_law(self, stress: Array, firn: Firn, floor: float) -> Tangent:
        self._tangent = Tangent(stress, firn, floor)
        return self._tangent

    def _from_table(self, in_plane: Array, hoop: Any) -> Array:
        """Weights (i, k, c, q) for the rows of the table, with `hoop`/r for the radial velocity's value."""
        if not self.domain.axisymmetric:
            return in_plane
        values = np.zeros((2, 1, *self.domain.volume.shape))
        values[0] = hoop / self.domain.points[0]
        return np.concatenate([in_plane, values], 1)

    def _work(self, stress: Array) -> Array:
        """σ:∇v, as weights for the table."""
        axes = AXES[self.domain.dimension]
        in_plane = np.einsum("imcq,kmcq->ikcq", stress[np.ix_(axes, axes)], self.domain.inverse_jacobian)
        return self._from_table(in_plane, stress[1, 1])

    def residual(self) -> Array:
        domain, own = self.domain, slice(self.domain.own_cells)
        stress = self._tangent.stress(self.strain_rate)
        work = np.moveaxis((self._work(stress) * domain.volume @ self._table).sum(1), 0, -1)
        nodal = domain.sum_at_nodes(domain.cell_nodes[own], work[own]) - self._force
        residual = super().residual()
        residual[self.velocity_dofs[: domain.own_nodes]] += nodal[: domain.own_nodes]
        return residual

    def jacobian(self) -> Any:
        domain, tangent, dofs = self.domain, self._tangent, self.space.dofmap.list
        fields = [modulus * domain.volume for modulus in tangent.moduli()]
        divergence = self._from_table(self._gradient[:, : domain.dimension], 1.0)
        fields += [self._gradient, divergence, self._work(tangent.about)]
        count = max(1, _BATCH // len(self._by_node))
        self._matrix.zeroEntries()
        for first in range(0, domain.own_cells, count):
            cells = slice(first, min(first + count, domain.own_cells))
            slope = self._slope(*(np.ascontiguousarray(field[..., cells, :].mT) for field in fields))
            blocks = self._products @ slope.reshape(domain.dimension**2, self._products.shape[1], -1)
            values = blocks.reshape(len(self._by_node), -1)[self._by_node].T.copy()
            self._matrix.setValuesBlockedLocalRCV(dofs[cells], dofs[cells], values, addv=True)
        return linear.add(self._jacobians, self._matrix)

    def _slope(
        self,
        shear: Array,
        volumetric: Array,
        yielding: Array,
        gradient: Array,
        divergence: Array,
        work: Array,
    ) -> Array:
        """2μ ε̇(u):ε̇(v) + λ (∇·u)(∇·v) − κ (σ₀:∇u)(σ₀:∇v), as (i, j, k, l, q, c)."""
        crossed = (shear * gradient)[None, :, :, None] * gradient[:, None, None]
        slope = crossed + (volumetric * divergence)[:, None, :, None] * divergence[None, :, None]
        slope -= (yielding * work)[:, None, :, None] * work[None, :, None]
        laplacian = np.trace(crossed)
        for i in range(len(slope)):
            slope[i, i] += laplacian
        if self.domain.axisymmetric:
            slope[0, 0, 2, 2] += 2 * shear * divergence[0, 2] ** 2
        return slope
