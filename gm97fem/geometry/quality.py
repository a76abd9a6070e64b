"""How far the moving mesh has come from the shape that it was made in."""

import numpy as np

from gm97fem import parallel
from gm97fem.geometry.domain import Domain
from gm97fem.geometry.reference import inverse_and_determinant
from gm97fem.physics.algebra import Array

_WORN = 0.3  # a cell this distorted or uneven, where 1 is as new, calls for a new mesh


class Quality:
    """Compares each cell with itself, so that a mesh that was made stretched does not count as worn."""

    def __init__(self, domain: Domain) -> None:
        self._domain = domain
        self._gradients = domain.cell.tabulate(domain.cell.nodes)[1]
        self._first_inverse, self._sign = domain.inverse_jacobian, np.sign(domain.determinant[:, :1])
        self._first_determinant = domain.determinant
        self._first_evenness = self._evenness()

    def _evenness(self) -> Array:
        """Each cell's least det J, at its nodes and points, over its mean size."""
        domain = self._domain
        at_nodes = inverse_and_determinant(domain.reference_gradient(domain.x, self._gradients))[1]
        signed = (np.hstack([at_nodes, domain.determinant]) * self._sign).T.copy()
        return signed.min(0) / np.abs(signed).mean(0)

    def folded(self) -> Array | None:
        """If a cell has turned inside out, values at the points that are largest in the worst one."""
        domain, evenness = self._domain, self._evenness()
        if parallel.smallest(domain.comm, evenness) > 0:
            return None
        return np.broadcast_to(-evenness[:, None], domain.volume.shape)

    def worn(self) -> bool:
        domain = self._domain
        deformation = np.einsum(
            "ik...,kj...->ij...", domain.reference_gradient(domain.x), self._first_inverse
        )
        swelling = np.abs(domain.determinant / self._first_determinant) ** (2 / domain.dimension)
        likeness = domain.dimension * swelling / (deformation**2).sum((0, 1))
        worst = np.minimum(
            np.where(domain.in_band, 1, likeness.min(1)), self._evenness() / self._first_evenness
        )
        return parallel.smallest(domain.comm, worst) < _WORN
