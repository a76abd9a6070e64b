"""Time steps and the steady state on a mesh that follows the terrain, with the firn passing through it.

A step holds the forcing at its mean, and solves flow, density and height together in each stage of
SDIRK2, so that it may be much longer than the firn takes to cross a cell. Heat and age follow on the
half-step mesh.
"""

from collections.abc import Callable
from dataclasses import asdict, dataclass, replace

import numpy as np

from gm97fem import parallel
from gm97fem.fem import sdirk
from gm97fem.fem.age import AgeSolver
from gm97fem.fem.coupled import CoupledSystem, Shape, Stage
from gm97fem.fem.enthalpy import HeatSolver, HeatStep
from gm97fem.fem.flow import Flow, FlowSolver
from gm97fem.fem.momentum import Loading
from gm97fem.geometry.domain import Domain
from gm97fem.geometry.terrain import Grid, Terrain
from gm97fem.physics import heat
from gm97fem.physics.algebra import Array, trace
from gm97fem.simulation.schemes.budget import Budget
from gm97fem.simulation.schemes.outlet import Outlet
from gm97fem.simulation.schemes.problem import Field, Problem, at_points
from gm97fem.simulation.schemes.state import Attempt, Cost, State, Stored

_DENSITY_TOLERANCE = 1.5  # kg/m³, of a step's first-order error, as the root mean square of the worst post
STAGE_TOLERANCE = 3e-3  # of Newton's last move in D; what is left is of the order of its square


@dataclass(frozen=True)
class FollowingState(State):
    shape: Shape
    trend: Shape  # its change in a year
    nodal_age: Array


def terrain_from(domain: Domain, stored: Stored) -> Terrain:
    """The terrain of a checkpoint."""
    positions, levels, base, length = stored.values["grid"]
    return Terrain(
        domain.comm, Grid(positions and np.array(positions), np.array(levels), base, length), domain
    )


class FollowingScheme:
    """`outflow` is the mass that the base lets out, in kg/m²/yr, less what stretching takes; or None."""

    def __init__(self, problem: Problem, terrain: Terrain, outflow: Field | None) -> None:
        self._problem, self.terrain, self.domain, self._outflow = problem, terrain, terrain.domain, outflow
        self._ice, self._law = problem.constants.ice_density, problem.porous_law
        self._outlet = Outlet(problem, terrain, outflow)
        self.conditions = self._outlet.conditions
        self._flow = FlowSolver(self.domain, self.conditions, "direct")
        self._plan_weights = terrain.plan_weights()
        self._areas = terrain.shared_out(self._plan_weights)
        self._spent = Cost()
        self._system: CoupledSystem | None = None
        self._heat: HeatSolver | None = None
        self._age: AgeSolver | None = None

    @property
    def cost(self) -> Cost:
        system = self._system
        return Cost(
            newton_iterations=self._spent.newton_iterations
            + self._flow.iterations
            + (system.iterations if system else 0),
            heat_steps=self._spent.heat_steps + (self._heat.steps if self._heat else 0),
            unknowns=system.count if system else self._flow.unknowns or self._spent.unknowns,
        )

    @property
    def _coupled(self) -> CoupledSystem:
        self._system = self._system or CoupledSystem(
            self.terrain, self.conditions, self._law, self._problem.constants
        )
        return self._system

    def _place(self, shape: Shape) -> Array:
        """Move the mesh. Returns the density at its points."""
        self.domain.move_to(self.terrain.coordinates(shape.heights))
        return self._density(shape)

    def _density(self, shape: Shape) -> Array:
        return self._law.density(self.domain.at_points(shape.phi))

    def _masses(self, shape: Shape) -> Array:
        return self.terrain.shared_out(self._density(shape) * self.domain.volume)

    def _enthalpy_given(self, time: float, held: Array) -> Array:
        given = self._problem.given_temperature
        return held if given is None else heat.enthalpy(np.minimum(given(time, self.domain.x), 0))

    def _rate_factor(self, enthalpy: Array, start: float, end: float) -> Array:
        """Without a heat balance: its mean over a time, at the points."""
        problem, given = self._problem, self._problem.given_temperature
        if given is None:
            return problem.rheology.rate_factor(heat.temperature(self.domain.at_points(enthalpy)))
        count = problem.heat_steps(start, end)
        times = start + (end - start) * (np.arange(count) + 0.5) / count
        return at_points(
            self.domain,
            lambda x: np.mean([problem.rheology.rate_factor(np.minimum(given(t, x), 0)) for t in times], 0),
        )

    def _flow_now(
        self, time: float, shape: Shape, enthalpy: Array, start: Flow | None, tolerance: float | None = None
    ) -> Flow:
        domain, problem, density = self.domain, self._problem, self._density(shape)
        self._outlet.during(time, time)(shape)
        firn = self._law.firn(domain.at_points(shape.phi), self._rate_factor(enthalpy, time, time))
        loading = Loading(time, problem.weight(domain, density), problem.out_of_plane(domain, time, time))
        return self._flow.solve(firn, loading, start, tolerance or problem.flow_tolerance())

    def _state(
        self, time: float, shape: Shape, age: Array, enthalpy: Array, flow: Flow, budget: Budget | None = None
    ) -> FollowingState:
        """Of the mesh where it is now."""
        domain, density = self.domain, self._density(shape)
        budget = (
            budget.audited(domain, density, enthalpy) if budget else Budget.opened(domain, density, enthalpy)
        )
        still = Shape(0 * shape.phi, 0 * shape.heights)
        return FollowingState(
            time,
            domain.x,
            density,
            domain.at_points(age),
            enthalpy,
            flow,
            flow.velocity,
            budget,
            True,
            shape,
            still,
            age,
        )

    def start(self) -> FollowingState:
        initial, x = self._problem.initial, self.domain.x
        shape = Shape(self._law.phi(initial.density(x)), self.terrain.heights())
        enthalpy = self._enthalpy_given(0.0, heat.enthalpy(initial.temperature(x)))
        return self._state(0.0, shape, initial.age(x), enthalpy, self._flow_now(0.0, shape, enthalpy, None))

    def stored(self, state: FollowingState) -> Stored:
        grid = self.terrain.grid
        values = {
            "grid": [
                None if grid.positions is None else grid.positions.tolist(),
                grid.levels.tolist(),
                grid.base,
                grid.length,
            ],
            "heights": state.shape.heights.tolist(),
            "heights_trend": state.trend.heights.tolist(),
            "cost": asdict(self.cost),
        }
        return Stored(
            {"phi": state.shape.phi, "phi_trend": state.trend.phi, "nodal_age": state.nodal_age}, {}, values
        )

    def restored(self, state: State, stored: Stored) -> FollowingState:
        self._spent = Cost(**stored.values["cost"])
        shape, trend = (
            Shape(stored.nodal[f"phi{end}"], np.array(stored.values[f"heights{end}"]))
            for end in ("", "_trend")
        )
        return FollowingState(**vars(state), shape=shape, trend=trend, nodal_age=stored.nodal["nodal_age"])

    def first_step(self, state: FollowingState) -> float:
        compaction = parallel.largest(self.domain.comm, np.abs(trace(state.flow.strain_rate)))
        return min(1.0, max(0.2 / (compaction + 1e-300), 1e-4)) / self._problem.accuracy

    def with_flow(self, state: FollowingState) -> FollowingState:
        self.domain.move_to(state.x)
        if state.flow_is_current:
            return state
        return replace(
            state,
            flow=self._flow_now(state.time, state.shape, state.enthalpy, state.flow),
            flow_is_current=True,
        )

    def renewed(self, state: FollowingState) -> FollowingState:
        return state

    def _stage(self, state: FollowingState, span: float, rate_factor: Array) -> Stage:
        """A step's first stage, or with an infinite span the steady state. The mesh has to be the state's."""
        domain, problem, start = self.domain, self._problem, state.time
        end = start if np.isinf(span) else start + span
        given = problem.out_of_plane(domain, start, end)
        gain = at_points(
            domain,
            lambda x: problem.accumulation.mean(start, end, x) - (self._outflow(x) if self._outflow else 0),
        )
        snow = problem.surface_density.mean(start, end, domain.x)
        return Stage(
            (start + end) / 2,
            1 / (sdirk.GAMMA * span),
            state.shape,
            self._masses(state.shape),
            self.terrain.shared_out(gain * self._plan_weights),
            0.0 if self._outflow else given[1, 1],
            rate_factor,
            given,
            problem.accumulation.mean(start, end, domain.x) / snow,
            self._law.phi(snow),
        )

    def _prepare_heat(self, density: Array, drift: Array, heating: Array) -> HeatSolver:
        problem = self._problem
        assert problem.heat is not None
        self._heat = self._heat or HeatSolver(self.domain, problem.heat, self._ice, problem.heat_tolerance)
        self._heat.prepare(density, self.domain.at_points(drift), heating)
        return self._heat

    def _conduct(
        self, state: FollowingState, span: float, halfway: Shape, drift: Array, heating: Array
    ) -> HeatStep:
        problem, end = self._problem, state.time + span
        density = self._place(halfway)
        if problem.heat is None:
            enthalpy = self._enthalpy_given(end, state.enthalpy)
            return HeatStep(enthalpy, enthalpy, self._rate_factor(enthalpy, state.time, end))
        solver = self._prepare_heat(density, drift, heating)
        return solver.advance(
            state.enthalpy,
            state.time,
            span,
            problem.heat_steps(state.time, end),
            problem.rheology.rate_factor,
        )

    def _with_heat(
        self,
        budget: Budget,
        warmed: HeatStep,
        span: float,
        shape: Shape,
        drift: Array,
        heating: Array,
        stage: Stage,
    ) -> Budget:
        rim = self.domain.exterior()
        passed = span * rim.values(drift) * self._law.density(rim.values(shape.phi))[..., None]
        return budget.with_heat(
            self.domain, warmed, span * heating, passed, span * self._density(shape) * stage.given_rate[1, 1]
        )

    def _ages(self, age: Array, drift: Array, stage: Stage, span: float) -> Array:
        self._age = self._age or AgeSolver(self.domain)
        return self._age.advance(age, self.domain.at_points(drift), stage.burial, span)

    def step(self, state: FollowingState, span: float) -> Attempt[FollowingState]:
        domain, problem, system, old = self.domain, self._problem, self._coupled, state.shape

        def ahead(years: float) -> Shape:
            return _each(lambda now, trend: now + years * trend, old, state.trend)

        warmed = self._conduct(state, span, ahead(span / 2), state.drift, state.flow.heating)
        domain.move_to(state.x)
        early = self._stage(state, span, warmed.mean_of_watched)
        options = STAGE_TOLERANCE / problem.accuracy, 12, self._outlet.during(state.time, state.time + span)
        first, first_flow = system.solve(early, ahead(sdirk.GAMMA * span), state.flow, *options)
        lost = (1 - sdirk.GAMMA) * domain.integral(early.loss * self._density(first))
        late = replace(
            early,
            base=_each(sdirk.second_base, old, first),
            base_mass=sdirk.second_base(early.base_mass, self._masses(first)),
        )
        shape, flow = system.solve(late, _each(sdirk.second_guess, old, first), first_flow, *options)
        lost += sdirk.GAMMA * domain.integral(early.loss * self._density(shape))
        gap = self._density(shape) - self._density(_each(sdirk.second_guess, old, first))
        error = np.sqrt((self.terrain.shared_out(gap**2 * self._plan_weights) / self._areas).max())

        last_drift = system.drift(late, shape, flow.velocity)
        drift = (1 - sdirk.GAMMA) * system.drift(early, first, first_flow.velocity) + sdirk.GAMMA * last_drift
        heating = (1 - sdirk.GAMMA) * first_flow.heating + sdirk.GAMMA * flow.heating
        halfway = _each(lambda before, after: (before + after) / 2, old, shape)
        warmed = self._conduct(state, span, halfway, drift, heating)
        budget = state.budget.plus(span * (early.gain.sum() - lost))
        if self._heat:
            budget = self._with_heat(budget, warmed, span, halfway, drift, heating, early)
        age = self._ages(state.nodal_age, drift, early, span)

        self._place(shape)
        reached = replace(
            self._state(state.time + span, shape, age, warmed.enthalpy, flow, budget),
            drift=drift,
            trend=_each(lambda *values: sdirk.last_change(*values) / span, old, first, shape),
            flow_is_current=not problem.changes,
        )
        advice = reached.budget.advice(state.budget, problem.accuracy) if self._heat else 0.0
        advice = max(advice, warmed.overrun / problem.accuracy)
        return Attempt(
            reached, problem.accuracy * np.sqrt(error / _DENSITY_TOLERANCE), problem.accuracy * advice
        )


def _each(operation: Callable[..., Array], *shapes: Shape) -> Shape:
    return Shape(operation(*(shape.phi for shape in shapes)), operation(*(shape.heights for shape in shapes)))
