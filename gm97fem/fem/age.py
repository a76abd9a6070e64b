"""The age of firn that passes through the mesh: ∂age/∂t + c·∇age = 1, with new snow at age 0."""

import numpy as np
import ufl

from gm97fem.fem import forms, linear, sdirk, solvers
from gm97fem.fem.advection import Streamline
from gm97fem.geometry.domain import Domain
from gm97fem.geometry.raw_mesh import SURFACE
from gm97fem.physics.algebra import Array


class AgeSolver:
    """Continuous quadratics with SUPG. Snow enters by an upwind flux, so none is needed."""

    def __init__(self, domain: Domain) -> None:
        self._domain, self._streamline = domain, Streamline(domain)
        self._rate, self._base, self._burial = (
            forms.constant(domain),
            forms.AtNodes(domain),
            forms.AtNodes(domain),
        )
        age, test, dx = ufl.TrialFunction(domain.space), ufl.TestFunction(domain.space), forms.Measure(domain)
        leaning = self._streamline.leaning(test)
        entering = self._burial.ufl * ufl.FacetNormal(domain.mesh)[domain.dimension - 1]
        left = dx((self._rate * age + self._streamline.along(age)) * leaning)
        self._left = forms.compiled(left + forms.on(domain.boundary(SURFACE))(entering * age * test))
        self._right = forms.compiled(dx((self._rate * self._base.ufl + 1) * leaning))
        self._matrix = None
        self._solver = solvers.DirectSolver(
            domain.comm, "age", "dominant" if domain.dimension < 3 else "general"
        )

    def _stage(self, base: Array) -> Array:
        self._base.set(base)
        return self._domain.with_ghosts(self._solver.solve(linear.assemble_vector([self._right])))

    def advance(self, age: Array, drift: Array, burial: Array, span: float) -> Array:
        """The nodal age after `span` years, or if that is infinite the steady one.

        The drift c is at the points. `burial` is the thickness of a year's snow, at the nodes.
        """
        self._streamline.set(drift)
        self._burial.set(burial)
        self._rate.value = 1 / (sdirk.GAMMA * span)
        self._matrix = linear.assemble([self._left], self._matrix)
        self._solver.use(self._matrix)
        first = self._stage(age)
        return first if np.isinf(span) else self._stage(sdirk.second_base(age, first))
