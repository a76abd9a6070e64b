"""Flow, density and surface height in one Newton system, on a mesh that follows the terrain.

Beside the momentum balance it holds, with c = u − (the mesh's velocity),

    ∂φ/∂t + c·∇φ = −F p βbD/φ                       for φ = √(1 − D), with SUPG, and
    ∂/∂t ∫ρ dz + ∂/∂x ∫ρ u_x dz = snowfall − losses   for each post, which sets its height.

The height has to come from that balance and not from the kinematic condition: sideways flow is so weak
that it answers a small error in mass with a deep false trough.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import ufl

from gm97fem import parallel
from gm97fem.errors import SolveError
from gm97fem.fem import forms
from gm97fem.fem.advection import Streamline
from gm97fem.fem.conditions import FlowCondition
from gm97fem.fem.flow import Flow
from gm97fem.fem.mixed import MixedMomentum
from gm97fem.fem.momentum import Loading, judge, stress_floor
from gm97fem.fem.reduction import Reduction
from gm97fem.fem.relaxation import Relaxation
from gm97fem.geometry.raw_mesh import SURFACE
from gm97fem.geometry.terrain import Terrain
from gm97fem.physics import flow_law
from gm97fem.physics.algebra import Array
from gm97fem.physics.constants import Constants
from gm97fem.physics.porosity import PorousLaw
from gm97fem.physics.tangent import Tangent

_LONGEST_MOVE = 0.1  # of D, and of the height over the thickness, in one iteration
_TYPICAL_SPEED, _TYPICAL_PRESSURE = 3.0, 1e4  # m/yr and kPa: what weighs like a φ of 1 in a linear solve
_ASTRAY = 3.0  # a move from which Newton's method does not come back
_NEAR = 3e-3  # a move below which the iteration is close to linear
_DIFFERENCE = 2.5e-4  # in φ, for the law's slopes


@dataclass(frozen=True)
class Shape:
    """φ at the nodes, and the surface's height on the posts."""

    phi: Array
    heights: Array


@dataclass(frozen=True)
class Stage:
    """One implicit solve, in which ∂y/∂t stands for rate · (y − base). A rate of zero is the steady state."""

    time: float
    rate: float
    base: Shape
    base_mass: Array  # on the posts
    gain: Array  # snowfall less outflow on the posts, in kg/yr
    loss: Any  # the share of the mass that leaves in a year besides, at the points
    rate_factor: Array  # at the points
    given_rate: Array  # at the points
    burial: Array  # m of snow a year, at the nodes
    snow_phi: Array  # at the nodes
    pinned: int = 0  # so many of the first posts keep their heights


class CoupledSystem(MixedMomentum):
    """The extra unknowns are the changes of φ and of the height. The latter is tied along each post."""

    def __init__(
        self, terrain: Terrain, conditions: dict[str, FlowCondition], law: PorousLaw, constants: Constants
    ) -> None:
        self._terrain, self._law, self._constants = terrain, law, constants
        domain = terrain.domain
        self._streamline, self._rate = Streamline(domain), forms.constant(domain)
        self._phi, self._share, self._burial, self._snow_phi = (forms.AtNodes(domain) for _ in range(4))
        self._share.set(terrain.share)
        self._trend, self._rising, self._loss, self._closing_b = (forms.AtPoints(domain) for _ in range(4))
        self._density, self._density_slope, self._closing, self._closing_slope = (
            forms.AtPoints(domain) for _ in range(4)
        )
        self._rate_slope, self._gravity = (
            forms.AtPoints(domain, (3, 3)),
            forms.constant(domain, constants.weight_per_mass),
        )
        super().__init__(domain, conditions, extra=(2, 1))
        self._phi_dofs = forms.node_dofs(domain, self.space.sub(2))[:, 0]
        self._height_dofs, first = np.unique(self.space.sub(3).dofmap.list, return_index=True)
        self._posts = terrain.vertical[domain.cell_nodes[:, : domain.cell.hats.shape[1]].ravel()[first]] // 2
        self._reductions: dict[int, Reduction] = {}
        self.iterations = 0

    def interior(self) -> Any:
        domain, up = self.domain, self.domain.dimension - 1
        (u, pressure, change, rise), (v, _, w, psi) = self.fields, self.tests
        lift = self._share.ufl * rise  # of the mesh: gradients and volumes follow it to first order
        upward = ufl.unit_vector(up, domain.dimension)

        def grad(field: Any) -> Any:
            return ufl.grad(field) - (
                ufl.outer(field.dx(up), ufl.grad(lift)) if field.ufl_shape else field.dx(up) * ufl.grad(lift)
            )

        rate = forms.embedded(domain, grad(u), u) + self.given_rate.ufl - self._rate_slope.ufl * change
        stress = self.tangent.stress(rate, pressure)
        density = self._density.ufl + self._density_slope.ufl * change
        momentum = self.balance(stress, -self._gravity * density * upward, forms.embedded(domain, grad(v), v))

        phi, drift = self._phi.ufl + change, u - (self._rising.ufl + self._rate * lift) * upward
        closing = Tangent(
            self.tangent.about, replace(self.tangent.firn, weighted_b=self._closing_b.ufl), self.tangent.floor
        )
        squeeze = flow_law.pressure(closing.driving_stress(stress))
        falling = self._closing.ufl * squeeze + self._closing_slope.ufl * change
        transport = (
            self._trend.ufl + self._rate * change + ufl.dot(drift, grad(phi)) + falling
        ) * self._streamline.leaning(w)

        mass = density * ((self._rate + self._loss.ufl) * psi - sum(u[i] * psi.dx(i) for i in range(up)))
        entering = self._burial.ufl * ufl.FacetNormal(domain.mesh)[up] * (phi - self._snow_phi.ufl) * w
        body = forms.Measure(domain)((momentum + transport + mass) * (1 + lift.dx(up)))
        return body + forms.on(domain.boundary(SURFACE))(entering)

    def density(self, phi: Array) -> Array:
        """At the points."""
        return self._law.density(self.domain.at_points(phi))

    def drift(self, stage: Stage, shape: Shape, velocity: Array) -> Array:
        """Of the firn through the mesh, at the nodes."""
        rising = stage.rate * self._terrain.share * self._terrain.at_nodes(shape.heights - stage.base.heights)
        return velocity - np.outer(rising, np.eye(self.domain.dimension)[-1])

    def _linearise(self, stage: Stage, shape: Shape, velocity: Array, about: Array) -> tuple[Tangent, Array]:
        """Returns the law's tangent, and the slope of its strain rate with φ."""
        domain = self.domain
        self.unknowns.x.array[self._phi_dofs] = self.unknowns.x.array[self._height_dofs] = 0
        self.load(Loading(stage.time, np.zeros(()), stage.given_rate), velocity)
        phi, floor = domain.at_points(shape.phi), stress_floor(domain, about)
        tangent = self.linearise(about, self._law.firn(phi, stage.rate_factor), floor)
        looser = Tangent(about, self._law.firn(phi + _DIFFERENCE, stage.rate_factor), floor)
        rate_slope = (looser.about_rate() - tangent.about_rate()) / _DIFFERENCE
        closings = [self._law.closing(value, stage.rate_factor) for value in (phi, phi + _DIFFERENCE)]
        closing, looser_closing = (share * Tangent(about, firn, floor).fluidity for firn, share in closings)
        self._closing_b.set(closings[0][0].weighted_b)
        drift = domain.at_points(self.drift(stage, shape, self.velocity))

        self._rate.value = stage.rate
        self._rate_slope.set(rate_slope)
        self._closing.set(closing)
        self._closing_slope.set((looser_closing - closing) / _DIFFERENCE * flow_law.pressure(about))
        self._density.set(self.density(shape.phi))
        self._density_slope.set(self._slope(shape.phi))
        self._phi.set(shape.phi)
        self._trend.set(stage.rate * (phi - domain.at_points(stage.base.phi)))
        self._rising.set(domain.at_points(self.velocity[:, -1]) - drift[-1])
        self._streamline.set(drift)
        self._loss.set(stage.loss)
        self._burial.set(stage.burial)
        self._snow_phi.set(stage.snow_phi)
        return tangent, rate_slope

    def _reduction(self, pinned: int) -> Reduction:
        if pinned not in self._reductions:
            assert not self.constraints.rotated, "the walls are upright, and the base is flat"
            own = self.domain.own_nodes
            held, tied = self.velocity_dofs[:own][self.constraints.held[:own]], self._height_dofs < self.size
            typical = np.full(len(self.unknowns.x.array), _TYPICAL_PRESSURE)
            typical[self.velocity_dofs], typical[self._phi_dofs] = _TYPICAL_SPEED, 1.0
            self._reductions[pinned] = Reduction(
                self.domain,
                typical[: self.size],
                held,
                self._height_dofs[tied],
                self._posts[tied] - pinned,
                len(self._terrain.posts) - pinned,
            )
        return self._reductions[pinned]

    def _balanced(self, shape: Shape, step: Array, lift: Array, lacking: Array) -> Shape:
        """Finish the last iteration for the posts' masses, whose small errors would add up over the steps.

        `lacking` is the mass that the linear solve has left out.
        """
        domain, terrain, before = self.domain, self._terrain, shape.phi - step
        density = self.density(before)
        density += density * domain.gradient(lift)[0, -1] + self._slope(before) * domain.at_points(step)
        balanced = terrain.shared_out(density * domain.volume) + lacking
        domain.move_to(terrain.coordinates(shape.heights))
        scale = balanced / terrain.shared_out(self.density(shape.phi) * domain.volume)
        return replace(shape, heights=terrain.base + scale * (shape.heights - terrain.base))

    def _slope(self, phi: Array) -> Array:
        """dρ/dφ at the points."""
        return -2 * self._constants.ice_density * np.maximum(self.domain.at_points(phi), 0)

    @np.errstate(over="ignore", invalid="ignore")  # iterates that run away end in the error below
    def solve(
        self,
        stage: Stage,
        shape: Shape,
        flow: Flow,
        tolerance: float,
        most: int,
        prepare: Callable[[Shape], None],
    ) -> tuple[Shape, Flow]:
        """Iterate from a guess, until D moves by less than `tolerance`. The mesh is left at the result.

        `prepare` is told of each iterate, for what depends on it too weakly to be in the Jacobian.
        """
        domain, terrain, pinned = self.domain, self._terrain, stage.pinned
        velocity, about, relaxation = flow.velocity, flow.stress, Relaxation(domain.comm)
        for _ in range(most):
            domain.move_to(terrain.coordinates(shape.heights))
            prepare(shape)
            tangent, rate_slope = self._linearise(stage, shape, velocity, about)
            sources = stage.rate * stage.base_mass + stage.gain
            change, rise, lacking = self._reduction(pinned).solve(self, sources[pinned:], tolerance)
            self.iterations += 1
            self.add(change)
            step, rise = self.unknowns.x.array[self._phi_dofs], np.concatenate([[0.0] * pinned, rise])

            lift = (terrain.share * terrain.at_nodes(rise))[:, None]
            rate = domain.strain_rate(self.velocity, lift) + stage.given_rate
            stress = tangent.stress(rate - rate_slope * domain.at_points(step), self.smooth_pressure)
            error, _, settled = judge(domain, tangent, stress)
            change_of_density = self._law.density(shape.phi + step) - self._law.density(shape.phi)
            moves = np.abs(change_of_density) / self._law.densest
            move = max(
                parallel.largest(domain.comm, moves), (np.abs(rise) / (shape.heights - terrain.base)).max()
            )
            if not move < _ASTRAY:
                break
            share = min(1, _LONGEST_MOVE / max(move, 1e-300))
            if pinned and move < _NEAR:  # the steady state has no shorter step to fall back on
                share = relaxation.share(change_of_density[: domain.own_nodes])
            shape = replace(shape, phi=shape.phi + share * step, heights=shape.heights + share * rise)
            velocity, about = velocity + share * (self.velocity - velocity), about + share * (settled - about)
            error = max([error, *(drag.update(velocity) for drag in self.drags)])
            if move < tolerance and error < tolerance:
                shape = shape if pinned else self._balanced(shape, step, lift, lacking / stage.rate)
                domain.move_to(terrain.coordinates(shape.heights))
                return shape, Flow(velocity, stress, rate)
        raise SolveError(
            f"flow, density and surface did not converge; they move most near "
            f"{domain.where_largest(domain.at_points(moves))}"
        )
