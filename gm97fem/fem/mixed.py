"""The weak form of the momentum balance where there is ice, with a linear pressure beside the velocity."""

from functools import cached_property
from typing import Any

import dolfinx
import ufl

from gm97fem.fem import forms, linear
from gm97fem.fem.conditions import FlowCondition
from gm97fem.fem.momentum import Loading, Momentum
from gm97fem.geometry.domain import Domain
from gm97fem.physics import flow_law
from gm97fem.physics.algebra import Array, inner
from gm97fem.physics.flow_law import Firn
from gm97fem.physics.tangent import Tangent

_SLACK = 0.1  # see `Tangent`


class MixedMomentum(Momentum):
    """After the pressure come scalars of the `extra` degrees, whose equations a subclass adds."""

    def __init__(
        self,
        domain: Domain,
        conditions: dict[str, FlowCondition],
        linear_solver: str = "auto",
        extra: tuple[int, ...] = (),
    ) -> None:
        super().__init__(domain, conditions, (1, *extra), linear_solver)
        self._a, self._b, self._rate_factor = (forms.AtPoints(domain) for _ in range(3))
        self._about, self.given_rate = (forms.AtPoints(domain, (3, 3)) for _ in range(2))
        self.force = forms.AtPoints(domain, (domain.dimension,))
        self._n, self._floor = forms.constant(domain), forms.constant(domain)
        firn = Firn(self._a.ufl, self._b.ufl, self._rate_factor.ufl, self._n)
        self.tangent = Tangent(self._about.ufl, firn, self._floor, _SLACK)
        self.fields, self.tests = ufl.split(self.unknowns), ufl.TestFunctions(self.space)
        self._add_term(self.interior())
        self._matrix = None

    def interior(self) -> Any:
        rate = forms.strain_rate(self.domain, self.fields[0]) + self.given_rate.ufl
        stress, test_rate = (
            self.tangent.stress(rate, self.fields[1]),
            forms.strain_rate(self.domain, self.tests[0]),
        )
        return forms.Measure(self.domain)(self.balance(stress, self.force.ufl, test_rate))

    def balance(self, stress: Any, force: Any, test_rate: Any) -> Any:
        """The integrand of the momentum balance, and of the pressure's constraint."""
        v, q = self.tests[:2]
        work = inner(stress, test_rate) - ufl.dot(force, v)
        return work + self.tangent.slack * (flow_law.pressure(stress) - self.fields[1]) * q

    def load(self, loading: Loading, velocity: Array) -> None:
        self.force.set(loading.force)
        self.given_rate.set(loading.given_rate)
        super().load(loading, velocity)

    def _linearise_law(self, stress: Array, firn: Firn, floor: float) -> Tangent:
        self._a.set(firn.a)
        self._b.set(firn.weighted_b)
        self._rate_factor.set(firn.rate_factor)
        self._about.set(stress)
        self._n.value, self._floor.value = firn.n, floor
        return Tangent(stress, firn, floor, _SLACK)

    def jacobian(self) -> Any:
        self._matrix = linear.assemble(self._jacobians, self._matrix)
        return self._matrix

    @cached_property
    def _slope_forms(self) -> tuple[Any, list[Any]]:
        direction = dolfinx.fem.Function(self.space)
        return direction, [
            forms.compiled(ufl.derivative(term, self.unknowns, direction)) for term in self._terms
        ]

    def slope_along(self, direction: Array) -> Array:
        """The Jacobian times a vector, without the matrix."""
        function, slopes = self._slope_forms
        function.x.array[: self.size] = direction
        function.x.scatter_forward()
        return linear.assemble_vector(slopes)
