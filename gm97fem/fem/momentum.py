"""The momentum balance, ∇·σ + f = 0, linearised about a stress at the quadrature points.

Here are its unknowns, boundary conditions and linear solves. Its weak form is in `porous` and `mixed`.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import basix.ufl
import dolfinx
import numpy as np
import ufl

from gm97fem.fem import forms, linear, solvers
from gm97fem.fem.conditions import FlowCondition, Friction, Pressure
from gm97fem.fem.constraints import Constraints
from gm97fem.fem.friction import Drag
from gm97fem.fem.multigrid import MultigridSolver
from gm97fem.geometry.domain import Domain
from gm97fem.physics import flow_law
from gm97fem.physics.algebra import Array, inner
from gm97fem.physics.flow_law import Firn
from gm97fem.physics.tangent import Tangent

_ITERATE_FROM = {False: (500_000, 2000), True: (500_000, 15_000)}  # unknowns in 2-D and 3-D, by whether mixed
_FLOOR = 1e-5  # of the typical stress: keeps the viscosity finite where the firn is unstressed
_LEAST_STRESS = 0.5  # to linearise about, as a share of that which the strain rate calls for


@dataclass(frozen=True)
class Loading:
    """What drives the flow, at the points: a force in kPa/m, and a strain rate that the mesh does not see."""

    time: float
    force: Array
    given_rate: Any = 0.0


class Momentum(ABC):
    """The unknowns are the velocity and any `scalars`, given by their degrees. The first is the pressure."""

    def __init__(
        self,
        domain: Domain,
        conditions: dict[str, FlowCondition],
        scalars: tuple[int, ...],
        linear_solver: str,
    ) -> None:
        self.domain, self.mixed, cell = domain, bool(scalars), domain.cell.name
        element = basix.ufl.element("Lagrange", cell, 2, shape=(domain.dimension,))
        if self.mixed:
            element = basix.ufl.mixed_element(
                [element, *(basix.ufl.element("Lagrange", cell, p) for p in scalars)]
            )
        self.space = dolfinx.fem.functionspace(domain.mesh, element)
        self.unknowns = dolfinx.fem.Function(self.space)
        self.size = self.space.dofmap.index_map.size_local * self.space.dofmap.index_map_bs
        self.velocity_dofs = forms.node_dofs(domain, self.space.sub(0) if self.mixed else self.space)
        self.constraints = Constraints(domain, conditions)
        self.drags = [
            Drag(domain.boundary(name), c) for name, c in conditions.items() if isinstance(c, Friction)
        ]
        self._pressures = [
            (domain.boundary(name), c) for name, c in conditions.items() if isinstance(c, Pressure)
        ]
        self._terms: list[Any] = []
        self._residuals: list[Any] = []
        self._jacobians: list[Any] = []
        for drag in self.drags:
            velocity = ufl.split(self.unknowns)[0] if self.mixed else self.unknowns
            test = ufl.TestFunctions(self.space)[0] if self.mixed else ufl.TestFunction(self.space)
            self._add_term(drag.residual(velocity, test))
        self._linear_solver = linear_solver

    def _add_term(self, residual: Any) -> None:
        """A UFL form that belongs to the residual. The last one sets the Jacobian's sparsity."""
        self._terms.append(residual)
        self._residuals.insert(0, forms.compiled(residual))
        self._jacobians.insert(0, forms.compiled(ufl.derivative(residual, self.unknowns)))

    @property
    def count(self) -> int:
        """Of the unknowns on all ranks."""
        return self.space.dofmap.index_map.size_global * self.space.dofmap.index_map_bs

    @cached_property
    def solver(self) -> solvers.Solver:
        domain = self.domain
        if not solvers.is_large(self._linear_solver, domain.dimension, self.count, _ITERATE_FROM[self.mixed]):
            patience = 12 if domain.dimension == 3 else 0 if self.mixed else 6
            patience *= self.count > solvers.REUSE_FROM
            return solvers.DirectSolver(
                domain.comm, "flow", "symmetric" if self.mixed else "definite", patience, domain.dimension < 3
            )
        pressure_dofs = None
        if self.mixed:
            pressure_dofs = np.zeros(len(domain.x), np.int32)
            pressure_dofs[domain.cell_nodes[:, : domain.cell.hats.shape[1]]] = self.space.sub(1).dofmap.list
        return MultigridSolver(domain, self.constraints, self.velocity_dofs, pressure_dofs)

    @property
    def velocity(self) -> Array:
        return self.unknowns.x.array[self.velocity_dofs]

    @cached_property
    def strain_rate(self) -> Array:
        """At the points, with the given part."""
        return self.domain.strain_rate(self.velocity) + self._given_rate

    @property
    def smooth_pressure(self) -> Any:
        """p_h at the points."""
        return (
            self.unknowns.x.array[self.space.sub(1).dofmap.list] @ self.domain.cell.hats.T
            if self.mixed
            else 0.0
        )

    def load(self, loading: Loading, velocity: Array) -> None:
        """Set what drives the flow, and start from `velocity`."""
        self._given_rate = loading.given_rate
        vars(self).pop("strain_rate", None)
        self.constraints.update(loading.time)
        self.unknowns.x.array[self.velocity_dofs] = self.constraints.applied(velocity)
        self._surface_load = np.zeros(self.domain.x.shape)
        for boundary, condition in self._pressures:
            pressure = boundary.values(condition.value(loading.time, self.domain.x))
            self._surface_load += boundary.moments(pressure[..., None] * boundary.area_vectors())

    def linearise(self, stress: Array, firn: Firn, floor: float, cold: bool = False) -> Tangent:
        for drag in self.drags:
            drag.linearise(floor, cold)
        return self._linearise_law(stress, firn, floor)

    @abstractmethod
    def _linearise_law(self, stress: Array, firn: Firn, floor: float) -> Tangent: ...

    @abstractmethod
    def jacobian(self) -> Any:
        """Before the velocity's constraints. It is the same matrix every time."""

    def residual(self) -> Array:
        """Of the UFL terms and the surface's loads, before the velocity's constraints."""
        residual = linear.assemble_vector(self._residuals) if self._residuals else np.zeros(self.size)
        own = self.domain.own_nodes
        residual[self.velocity_dofs[:own]] += self._surface_load[:own]
        return residual

    def step(self, tangent: Tangent, tolerance: float) -> None:
        """Solve the linearised problem, to a relative `tolerance` or better."""
        matrix, residual = self.jacobian(), self.residual()
        constraints, own = self.constraints, self.domain.own_nodes
        if rotate := constraints.rotated:
            rotation = linear.Operator(constraints.rotation(self.velocity_dofs, self.size))
            matrix, residual = matrix.ptap(rotation.matrix), rotation.transposed_times(residual)
        held = self.velocity_dofs[:own][constraints.held[:own]]
        matrix.zeroRowsColumns(held + matrix.getOwnershipRange()[0])
        residual[held] = 0
        if isinstance(self.solver, MultigridSolver):
            self.solver.use(matrix, tangent.slack)
        else:
            self.solver.use(matrix)
        change = self.solver.solve(-residual, tolerance)
        self.add(rotation @ change if rotate else change)

    def add(self, change: Array) -> None:
        self.unknowns.x.array[: self.size] += change
        self.unknowns.x.scatter_forward()
        vars(self).pop("strain_rate", None)


def stress_floor(domain: Domain, stress: Array) -> float:
    return max(_FLOOR * np.sqrt(domain.integral(inner(stress, stress)) / domain.integral(1.0)), 1e-12)


def judge(domain: Domain, tangent: Tangent, stress: Array) -> tuple[float, Array, Array]:
    """How far the stress of a linear solve is from obeying the law itself.

    Returns the relative misfit in the strain rate, its size at each point, and the stress to linearise
    about next. Where the velocity is imposed and the stress was too low, the tangent overshoots by
    orders of magnitude, so the stress is held below that of the inverse law. In porous firn it is kept from
    falling far under it too, or the point would turn rigid and draw its neighbours' load. In ice that would
    blow up the pressure, which the strain rate does not bound.
    """
    firn, driving = tangent.firn, tangent.driving_stress(stress)
    squared = flow_law.effective_stress_squared(stress, firn)
    linearised = tangent.fluidity * driving
    difference = flow_law.fluidity(squared + tangent.floor**2, firn) * stress - linearised
    rate_squared = flow_law.effective_stress_squared(linearised, firn)  # ε_E²
    misfit = flow_law.effective_stress_squared(difference, firn) * firn.a
    # Under a hydrostatic stress ice stands still, and the floor sets the scale.
    at_floor = (flow_law.fluidity(tangent.floor**2, firn) * tangent.floor) ** 2
    relative = np.sqrt(domain.integral(misfit) / domain.integral((rate_squared + at_floor) * firn.a))
    called_for = (np.sqrt(rate_squared) / firn.rate_factor) ** (1 / firn.n)
    size, least = np.sqrt(squared + 1e-300), np.where(tangent.slack > 0, 0.0, _LEAST_STRESS)
    return relative, misfit, stress * (np.clip(size, least * called_for, called_for + tangent.floor) / size)
