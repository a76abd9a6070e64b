"""The momentum balance, ∇·σ + f = 0, by Newton's method on the forward flow law.

The stress is kept at the quadrature points, and each iteration linearises the law about it. That stress
is close to equilibrium from the first iteration on, so the count of iterations hardly depends on the
mesh or on the starting guess.
"""

from dataclasses import dataclass

import numpy as np

from gm97fem import parallel
from gm97fem.errors import SolveError
from gm97fem.fem import solvers
from gm97fem.fem.conditions import FlowCondition
from gm97fem.fem.mixed import MixedMomentum
from gm97fem.fem.momentum import Loading, Momentum, judge, stress_floor
from gm97fem.fem.porous import PorousMomentum
from gm97fem.geometry.domain import Domain
from gm97fem.physics.algebra import Array, inner
from gm97fem.physics.flow_law import Firn

_NEARLY_ICE = 3e-3  # βb/a below which the pressure becomes an unknown
_LOOSEST = 0.02  # tolerance of a linear solve
MAX_ITERATIONS = 60


@dataclass(frozen=True)
class Flow:
    """The velocity at the nodes, in m/yr; the stress (kPa) and strain rate (1/yr) at the points."""

    velocity: Array
    stress: Array
    strain_rate: Array

    @property
    def heating(self) -> Array:
        """σ:ε̇, in J/(m³ yr)."""
        return 1000 * inner(self.stress, self.strain_rate)


def _size(domain: Domain, velocity: Array) -> float:
    return np.sqrt(parallel.total(domain.comm, velocity[: domain.own_nodes] ** 2))


class FlowSolver:
    """Solves for the flow on a domain, wherever its nodes are at the time."""

    def __init__(
        self, domain: Domain, conditions: dict[str, FlowCondition], linear_solver: str = "auto"
    ) -> None:
        self._domain, self._conditions, self._linear_solver = domain, conditions, linear_solver
        self._systems: dict[bool, Momentum] = {}
        self.iterations = 0
        self.unknowns = 0

    @property
    def krylov_iterations(self) -> int:
        return sum(system.solver.iterations for system in self._systems.values())

    def _system(self, firn: Firn) -> Momentum:
        mixed = parallel.smallest(self._domain.comm, firn.weighted_b / firn.a) < _NEARLY_ICE
        if mixed not in self._systems:
            kind = MixedMomentum if mixed else PorousMomentum
            self._systems[mixed] = kind(self._domain, self._conditions, self._linear_solver)
        self.unknowns = self._systems[mixed].count
        return self._systems[mixed]

    def _first_floor(self, loading: Loading) -> float:
        """A stress of the right order, at which the first iteration takes its viscosity."""
        domain = self._domain
        height = parallel.largest(domain.comm, domain.x[:, -1]) - parallel.smallest(
            domain.comm, domain.x[:, -1]
        )
        return parallel.largest(domain.comm, np.abs(loading.force)) * height + 10.0

    @np.errstate(over="ignore", invalid="ignore")  # iterates that run away end in the error below
    def solve(self, firn: Firn, loading: Loading, start: Flow | None = None, tolerance: float = 1e-7) -> Flow:
        """Iterate, from `start` or from rest, until the law holds to `tolerance` in the strain rate."""
        domain, system = self._domain, self._system(firn)
        solvers.release(domain.comm)
        system.load(loading, start.velocity if start else np.zeros(domain.x.shape))
        about = start.stress if start else np.zeros((3, 3, *domain.volume.shape))
        error = 1.0 if start is None else 0.01
        for iteration in range(MAX_ITERATIONS):
            cold = start is None and iteration == 0
            floor = self._first_floor(loading) if cold else stress_floor(domain, about)
            tangent = system.linearise(about, firn, floor, cold)
            before, forcing = system.velocity, min(max(error / 10, np.sqrt(tolerance) / 10), _LOOSEST)
            forcing /= 30 if system.mixed else 1  # there the norm sees the pressure more than the velocity
            system.step(tangent, forcing)
            # An iterative solve leaves that share of its step undone.
            undone = (
                forcing * _size(domain, system.velocity - before) / (_size(domain, system.velocity) + 1e-300)
            )
            undone *= system.solver.was_inexact
            self.iterations += 1
            stress = tangent.stress(system.strain_rate, system.smooth_pressure)
            error, misfit, about = judge(domain, tangent, stress)
            error = max([error, *(drag.update(system.velocity) for drag in system.drags)])
            if max(error, undone) < tolerance and floor < 2 * stress_floor(domain, stress):
                return Flow(system.velocity, stress, system.strain_rate)
        raise SolveError(
            f"the flow did not converge in {MAX_ITERATIONS} iterations; it misses the law by {error:.1e}, "
            f"most of all near {domain.where_largest(misfit)}"
        )
