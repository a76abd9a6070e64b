"""The heat balance, ρ (∂H/∂t + c·∇H) = ∇·(k_T ∇T) + σ:ε̇, on a mesh that stands still for one step.

With Kirchhoff's potential Θ(H) taken at the nodes, the matrices depend on the density alone:

    M dH/dt + C H + K Θ(H) = f.

So one factorisation serves all the sub-steps of a step, which are of the L-stable, second-order
SDIRK2 method. Melting only flattens Θ(H).
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import ceil

import numpy as np
import ufl
from petsc4py import PETSc

from gm97fem import parallel
from gm97fem.errors import SolveError
from gm97fem.fem import forms, linear, sdirk, solvers
from gm97fem.fem.advection import Streamline
from gm97fem.fem.conditions import HeatCondition, HeatFlux, Temperature
from gm97fem.fem.sdirk import GAMMA
from gm97fem.geometry.domain import Domain
from gm97fem.physics import heat
from gm97fem.physics.algebra import Array
from gm97fem.physics.constants import YEAR

_JOULES_PER_KELVIN = 2000.0  # per kg: turns tolerances in K into enthalpy
_MOST_STEPS = 64  # that the error estimate may ask for; the forcing may ask for more
_ITERATE_FROM = (1_000_000, 40_000)  # unknowns, in 2-D and 3-D
_MAX_ITERATIONS = 100
_COLDEST = heat.enthalpy(-200.0)  # for iterates; a solution that stayed there would not converge


@dataclass
class HeatStep:
    """The enthalpy at the nodes after a step, and the step's sums. Heat is in J, or J per m in 2-D."""

    enthalpy: Array
    mean_enthalpy: Array  # over the step, at the nodes
    mean_of_watched: Array  # over the step, at the points
    conducted: float = 0.0  # net, into the firn
    crossed: float = 0.0  # through any boundary, either way
    error: float = 0.0  # in K
    overrun: float = 0.0  # if even the most sub-steps were too few, by how much the step was too long


class HeatSolver:
    """`tolerance`, in K, bounds the sub-steps' error as a root mean square over the mass."""

    def __init__(
        self,
        domain: Domain,
        conditions: dict[str, HeatCondition],
        ice_density: float,
        tolerance: float,
        linear_solver: str = "auto",
    ) -> None:
        self._domain, self._ice_density, self._tolerance = domain, ice_density, tolerance
        self._fluxes = [
            (domain.boundary(name), c) for name, c in conditions.items() if isinstance(c, HeatFlux)
        ]
        self._held, taken = [], np.zeros(domain.own_nodes, bool)
        for name, condition in conditions.items():  # where two meet, the first holds
            if isinstance(condition, Temperature):
                here = domain.boundary(name).has_node[: domain.own_nodes] & ~taken
                self._held.append((np.flatnonzero(here), condition))
                taken |= here
        self._fixed = np.flatnonzero(taken).astype(PETSc.IntType)

        self._streamline = Streamline(domain)
        self._density, self._conductivity, self._heating = (forms.AtPoints(domain) for _ in range(3))
        u, v, dx = ufl.TrialFunction(domain.space), ufl.TestFunction(domain.space), forms.Measure(domain)
        leaning = self._streamline.leaning(v)
        self._forms = [
            forms.compiled(dx(self._density.ufl * u * leaning)),
            forms.compiled(dx(self._density.ufl * self._streamline.along(u) * leaning)),
            forms.compiled(dx(self._conductivity.ufl * ufl.dot(ufl.grad(u), ufl.grad(v)))),
        ]
        self._source_form = forms.compiled(dx(self._heating.ufl * leaning))
        self._mass, self._advection, self._conduction = (
            linear.Operator(linear.assemble([f])) for f in self._forms
        )
        self._jacobian = self._mass.matrix.duplicate()
        self._jacobian.setOption(PETSc.Mat.Option.KEEP_NONZERO_PATTERN, True)
        large = solvers.is_large(linear_solver, domain.dimension, domain.node_map.size_global, _ITERATE_FROM)
        self._solver = (
            solvers.KrylovSolver(domain.comm, "heat")
            if large
            else solvers.DirectSolver(domain.comm, "heat", "dominant" if domain.dimension < 3 else "general")
        )
        self._longest = np.inf  # sub-step, by the last error estimate
        self.steps = 0

    def prepare(self, density: Array, drift: Array, heating: Array) -> None:
        """For the mesh where it is now. All are at the points; the heating is in J/(m³ yr)."""
        domain = self._domain
        conductivity = heat.relative_conductivity(density, self._ice_density) * YEAR
        self._streamline.set(drift, conductivity * heat.conduction_slope(-40e3) / density)
        self._density.set(density)
        self._conductivity.set(conductivity)
        for form, operator in zip(self._forms, (self._mass, self._advection, self._conduction), strict=True):
            linear.assemble([form], operator.matrix)
        self._source = self._spread(heating)
        # Each held boundary's rows of M, C and K, added up: they give the heat that it lets in.
        marks = [np.bincount(nodes, minlength=domain.own_nodes) for nodes, _ in self._held]
        self._held_rows = [
            np.reshape([operator.transposed_times(mark) for mark in marks], (len(marks), domain.own_nodes))
            for operator in (self._mass, self._advection, self._conduction)
        ]
        shares = np.repeat(
            (density * domain.volume).sum(1, keepdims=True), domain.cell_nodes.shape[1], axis=1
        )
        weights = domain.sum_at_nodes(domain.cell_nodes[: domain.own_cells], shares[: domain.own_cells])
        self._weights = weights[: domain.own_nodes] / parallel.total(domain.comm, weights[: domain.own_nodes])

    def _spread(self, heating: Array) -> Array:
        self._heating.set(heating)
        return linear.assemble_vector([self._source_form])

    def _factorise(self, enthalpy: Array, rate: float) -> None:
        """The Jacobian of a stage, `rate` M + C + K Θ′."""
        same, jacobian = PETSc.Mat.Structure.SAME_NONZERO_PATTERN, self._jacobian
        self._slope = heat.conduction_slope(enthalpy)
        self._conduction.matrix.copy(jacobian, same)
        jacobian.diagonalScale(R=PETSc.Vec().createWithArray(self._slope, comm=self._domain.comm))
        jacobian.axpy(rate, self._mass.matrix, same)
        jacobian.axpy(1.0, self._advection.matrix, same)
        jacobian.zeroRows(self._fixed + jacobian.getOwnershipRange()[0])
        self._solver.use(jacobian)
        self._rate = rate
        self._is_dry = parallel.smallest(self._domain.comm, self._slope) > 0

    def _stage(self, time: float, guess: Array, base: Array, source: Array) -> tuple[Array, Array]:
        """Solve rate M (H − base) + C H + K Θ(H) = f. Also returns this rank's share of each boundary's
        inflow, in J/yr.
        """
        domain, enthalpy, inflows = self._domain, np.maximum(guess, _COLDEST), []
        for nodes, held in self._held:
            enthalpy[nodes] = heat.enthalpy(np.minimum(held.value(time, domain.x[nodes]), 0))
        for boundary, flux in self._fluxes:
            amounts = boundary.values(flux.value(time, domain.x)) * boundary.areas() * YEAR
            source = source + boundary.moments(amounts)[: domain.own_nodes]
            inflows.append(amounts.sum())
        enthalpy, potential = self._iterate(enthalpy, base, source)
        mass, advection, conduction = self._held_rows
        held = mass @ (self._rate * (enthalpy - base)) + advection @ enthalpy + conduction @ potential
        held -= [source[nodes].sum() for nodes, _ in self._held]
        return enthalpy, np.concatenate([inflows, held])

    def _iterate(self, enthalpy: Array, base: Array, source: Array) -> tuple[Array, Array]:
        """Returns the stage's H, and the Θ that balances it."""
        domain, limit = self._domain, 0.01 * self._tolerance * _JOULES_PER_KELVIN
        changes, potential = [np.inf, np.inf], heat.conduction_potential(enthalpy)
        for _ in range(_MAX_ITERATIONS):
            # The iteration is linear, so the error that is left follows from its last two changes.
            contraction = changes[-1] / changes[-2] if changes[-2] < np.inf else 1.0
            if changes[-1] * min(contraction, 1) < limit:
                return enthalpy, potential
            refrozen = not self._is_dry and parallel.largest(
                domain.comm, (self._slope == 0) & (enthalpy <= 0)
            )
            if refrozen or (changes[-2] < np.inf and contraction > 0.3):
                self._factorise(enthalpy, self._rate)
            residual = self._mass @ (self._rate * (enthalpy - base)) + self._advection @ enthalpy - source
            residual += self._conduction @ potential
            residual[self._fixed] = 0
            step = self._solver.solve(-residual, 1e-4)
            # Wet firn does not conduct, so its tangent would take it far past freezing. It stops there.
            lowest = _COLDEST if self._is_dry else np.where(self._slope == 0, 0, _COLDEST)
            enthalpy, linearised = np.maximum(enthalpy + step, lowest), potential + self._slope * step
            potential = heat.conduction_potential(enthalpy)
            if self._is_dry and self._left_by(potential - linearised, step) < limit:
                return enthalpy, linearised
            changes.append(parallel.largest(domain.comm, np.abs(step)))
            if parallel.largest(domain.comm, enthalpy * (self._slope > 0)) > 0:
                changes[-2] = min(changes[-2], changes[-1])  # melting: the contraction says nothing
        where = domain.where_largest(np.abs(domain.at_points(domain.with_ghosts(step))))
        raise SolveError(f"the heat balance did not converge near {where}")

    def _left_by(self, defect: Array, step: Array) -> float:
        """A bound on the next iteration's change in dry firn, as a root mean square over the mass.

        Conduction can do no more than to smooth out the `defect` of the linearised Θ.
        """
        left = np.abs(defect) / self._slope + self._solver.was_inexact * 1e-4 * np.abs(step)
        return np.sqrt(self._domain.comm.allreduce(float(self._weights @ left**2)))

    def _march(
        self, first: Array, time: float, span: float, count: int, watched: Callable[[Array], Array]
    ) -> HeatStep:
        domain, dt = self._domain, span / count
        enthalpy, trend = first[: domain.own_nodes], np.zeros(())
        self._factorise(enthalpy, 1 / (GAMMA * dt))
        means, squares, inflows = np.zeros((2, len(enthalpy))), 0.0, []
        for start in time + dt * np.arange(count):
            early, early_inflow = self._stage(
                start + GAMMA * dt, enthalpy + GAMMA * trend, enthalpy, self._source
            )
            guess, base = sdirk.second_guess(enthalpy, early), sdirk.second_base(enthalpy, early)
            late, late_inflow = self._stage(start + dt, guess, base, self._source)
            trend = sdirk.last_change(enthalpy, early, late)
            squares += self._weights @ sdirk.error(enthalpy, early, late) ** 2
            enthalpy = late
            inflows.append((1 - GAMMA) * early_inflow + GAMMA * late_inflow)
            for share, stage in ((1 - GAMMA, early), (GAMMA, late)):
                means[0] += share / count * stage
                means[1] += share / count * watched(heat.temperature(stage))
        mean, mean_of_watched = map(domain.with_ghosts, means)
        # What the swings add is taken from the nodes, which are far fewer than the points.
        gain = np.exp(domain.at_points(np.log(mean_of_watched / watched(heat.temperature(mean)))))
        at_mean = watched(heat.temperature(domain.at_points(mean)))
        entered = dt * domain.comm.allreduce(np.array(inflows))
        self.steps += count
        return HeatStep(
            domain.with_ghosts(enthalpy),
            mean,
            gain * at_mean,
            conducted=entered.sum(),
            crossed=np.abs(entered).sum(),
            error=np.sqrt(parallel.total(domain.comm, squares) / count) / _JOULES_PER_KELVIN,
        )

    def advance(
        self, enthalpy: Array, time: float, span: float, fewest: int, watched: Callable[[Array], Array]
    ) -> HeatStep:
        """Go on by `span` years, in `fewest` sub-steps or more.

        `watched` is a positive function of temperature.
        """
        count = max(fewest, min(ceil(span / self._longest), _MOST_STEPS))
        while True:
            done = self._march(enthalpy, time, span, count, watched)
            self._longest = span / count * min(np.sqrt(self._tolerance / max(done.error, 1e-30)), 3.0)
            if done.error < 2 * self._tolerance:
                return done
            if count >= _MOST_STEPS:
                done.overrun = np.sqrt(done.error / self._tolerance)
                return done
            count = min(ceil(span / self._longest), _MOST_STEPS)

    def add(self, done: HeatStep, heat_per_volume: Array) -> None:
        """Add heat (J/m³) that the last step was not yet told of, by one implicit stage."""
        own, source = self._domain.own_nodes, self._rate * self._spread(heat_per_volume)
        right = source.copy()
        right[self._fixed] = 0
        change = self._solver.solve(right)
        residual = self._mass @ (self._rate * change) + self._advection @ change - source
        residual += self._conduction @ (self._slope * change)
        done.enthalpy = self._domain.with_ghosts(done.enthalpy[:own] + change)
        done.conducted += parallel.total(self._domain.comm, residual[self._fixed]) / self._rate

    def steady(self, guess: Array, time: float) -> HeatStep:
        """The steady enthalpy, with the heat flows of one year."""
        own = guess[: self._domain.own_nodes]
        self._factorise(own, 0.0)
        enthalpy, inflow = self._stage(time, own, own, self._source)
        enthalpy, inflow = self._domain.with_ghosts(enthalpy), self._domain.comm.allreduce(inflow)
        return HeatStep(
            enthalpy, enthalpy, np.zeros(()), conducted=inflow.sum(), crossed=np.abs(inflow).sum()
        )
