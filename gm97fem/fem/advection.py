"""Streamline upwinding (SUPG) for continuous fields that the firn carries through the mesh."""

from typing import Any

import numpy as np
import ufl

from gm97fem.fem import forms
from gm97fem.geometry.domain import Domain
from gm97fem.physics.algebra import Array


def upwind_time(domain: Domain, drift: Array, diffusivity: Any = 0.0, step: float = np.inf) -> Array:
    """τ at the points: the time that the drift takes to pass half the spacing of the nodes.

    It is zero where diffusion (m²/yr) is resolved, and so the scheme keeps its order there.
    """
    if domain.layout.period:  # nothing changes along the period, however fast the firn passes
        drift = drift * np.array([1, 0, 1])[:, None, None]
    crossings = 2 * np.abs(np.einsum("ij...,j...->i...", domain.inverse_jacobian, drift)).max(
        0
    )  # nodes a year
    advective = (drift**2).sum(0) / np.maximum(2 * crossings, 1e-30)
    needed = np.maximum(1 - diffusivity / np.maximum(advective, 1e-300), 0)
    return needed / np.maximum(np.hypot(2 * crossings, 2 / step), 1e-30) * (crossings > 0)


class Streamline:
    """The drift c of the firn through the mesh, and test functions that lean into it."""

    def __init__(self, domain: Domain) -> None:
        self._domain = domain
        self._drift, self._time = forms.AtPoints(domain, (domain.dimension,)), forms.AtPoints(domain)

    def set(self, drift: Array, diffusivity: Any = 0.0, step: float = np.inf) -> None:
        self._drift.set(drift)
        self._time.set(upwind_time(self._domain, drift, diffusivity, step))

    def along(self, field: Any) -> Any:
        """c·∇field"""
        return ufl.dot(self._drift.ufl, ufl.grad(field))

    def leaning(self, test: Any) -> Any:
        return test + self._time.ufl * self.along(test)
