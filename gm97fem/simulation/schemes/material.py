"""Time steps on a mesh that moves with the firn.

A step predicts the half-step mesh from the last flow, conducts heat on it in sub-steps, solves the
flow there once with the rate factor averaged over those sub-steps, and moves by that flow. This is a
midpoint rule, of second order. The gap between the predicted and the solved flow estimates its error.
"""

import gc
import logging
from dataclasses import asdict, dataclass, replace

import numpy as np

from gm97fem import parallel
from gm97fem.fem.enthalpy import HeatSolver, HeatStep
from gm97fem.fem.flow import Flow, FlowSolver
from gm97fem.fem.momentum import Loading
from gm97fem.geometry import cavities, pieces
from gm97fem.geometry.building.sizes import Sizing
from gm97fem.geometry.domain import Domain
from gm97fem.geometry.raw_mesh import SURFACE, TAGS
from gm97fem.geometry.remeshing import remesh
from gm97fem.geometry.remeshing.transfer import Transfer
from gm97fem.physics import heat
from gm97fem.physics.algebra import Array, inner, isotropic
from gm97fem.simulation.schemes.budget import Budget
from gm97fem.simulation.schemes.carrying import Carrier
from gm97fem.simulation.schemes.problem import Problem, at_points
from gm97fem.simulation.schemes.state import Attempt, Cost, State, Stored

log = logging.getLogger("gm97fem")

_STRAIN_TOLERANCE = 2e-3  # of the strain that a step mispredicts
_STRESS_TOLERANCE = 0.1  # of the stress's change in a step, through which the mean rate factor errs
_FIRST_FLOW_TOLERANCE = 1e-6  # tighter than in the steps, since that solve may be all that is asked for
_SOLID = 1 - 1e-4  # the relative density from which firn is taken as ice


@dataclass(frozen=True)
class MaterialState(State):
    """`mass` is at the points. It may pass ice for a step; `density` never does, and the budget sees it."""

    mass: Array
    creases: tuple[cavities.Crease, ...] = ()


def sizing_from(stored: Stored) -> Sizing:
    """The sizing of a checkpoint."""
    on_tag, largest, refinement = stored.values["sizing"]
    return Sizing(dict(on_tag), largest, refinement)


class MaterialScheme:
    """`sizing` is for new meshes, which get a snow band of so many `layers` and are then subdivided."""

    def __init__(
        self, problem: Problem, domain: Domain, sizing: Sizing, layers: int, subdivisions: int = 0
    ) -> None:
        self._layers, self._subdivisions = layers, subdivisions
        self._problem, self._sizing, self._ice = problem, sizing, problem.constants.ice_density
        self._spent, self._first_band = Cost(), True
        self._first_cavities = {name: cavities.measure(domain, name) for name in domain.layout.cavities}
        self._attach(domain)

    def _attach(self, domain: Domain) -> None:
        self.domain, self._made_x, self._carrier = domain, domain.x, Carrier(self._problem, domain)
        self._flow = FlowSolver(domain, self._problem.flow, self._problem.linear_solver)
        self._heat: HeatSolver | None = None

    @property
    def cost(self) -> Cost:
        return replace(
            self._spent,
            newton_iterations=self._spent.newton_iterations + self._flow.iterations,
            krylov_iterations=self._spent.krylov_iterations + self._flow.krylov_iterations,
            heat_steps=self._spent.heat_steps + (self._heat.steps if self._heat else 0),
            unknowns=self._flow.unknowns or self._spent.unknowns,
        )

    def start(self) -> MaterialState:
        domain, problem = self.domain, self._problem
        density, age = at_points(domain, problem.initial.density), at_points(domain, problem.initial.age)
        density[domain.in_band] = at_points(domain, lambda x: problem.surface_density(0, x))[domain.in_band]
        age[domain.in_band] = 0
        enthalpy = heat.enthalpy(problem.initial.temperature(domain.x))
        flow = self._flow_now(
            0.0, density, enthalpy, None, tolerance=problem.flow_tolerance(_FIRST_FLOW_TOLERANCE)
        )
        budget = Budget.opened(domain, density, enthalpy)
        return MaterialState(
            0.0, domain.x, density, age, enthalpy, flow, 0 * domain.x, budget, True, density * domain.volume
        )

    def stored(self, state: MaterialState) -> Stored:
        values = {
            "sizing": [list(self._sizing.on_tag.items()), self._sizing.largest, self._sizing.refinement],
            "first_cavities": {name: asdict(first) for name, first in self._first_cavities.items()},
            "first_band": self._first_band,
            "creases": [asdict(crease) for crease in state.creases],
            "cost": asdict(self.cost),
        }
        return Stored({"made_x": self._made_x}, {"mass": state.mass}, values)

    def restored(self, state: State, stored: Stored) -> MaterialState:
        values = stored.values
        self._first_cavities = {
            name: cavities.Measures(**first) for name, first in values["first_cavities"].items()
        }
        self._spent, self._first_band = Cost(**values["cost"]), values["first_band"]
        self.domain.move_to(stored.nodal["made_x"])
        self._attach(self.domain)
        self.domain.move_to(state.x)
        creases = tuple(cavities.Crease(**crease) for crease in values["creases"])
        return MaterialState(**vars(state), mass=stored.pointwise["mass"], creases=creases)

    def inherited(self, state: State, stored: Stored) -> MaterialState:
        """Another case's state as this one's first: the clock, the books and the cost start anew."""
        first, self._spent = self.restored(state, stored), Cost()
        budget = Budget.opened(self.domain, first.density, first.enthalpy)
        return self.with_flow(replace(first, time=0.0, budget=budget, flow_is_current=False))

    def _solid(self, density: Array) -> Array:
        return density > _SOLID * self._ice

    def _flow_now(
        self,
        time: float,
        density: Array,
        enthalpy: Array,
        start: Flow | None,
        tolerance: float | None = None,
    ) -> Flow:
        domain, problem = self.domain, self._problem
        rate_factor = problem.rheology.rate_factor(heat.temperature(domain.at_points(enthalpy)))
        firn = problem.firn(np.where(self._solid(density), self._ice, density), rate_factor)
        loading = Loading(time, problem.weight(domain, density), problem.out_of_plane(domain, time, time))
        return self._flow.solve(firn, loading, start, tolerance or problem.flow_tolerance())

    def with_flow(self, state: MaterialState) -> MaterialState:
        self.domain.move_to(state.x)
        if state.flow_is_current:
            return state
        return replace(
            state,
            flow=self._flow_now(state.time, state.density, state.enthalpy, state.flow),
            flow_is_current=True,
        )

    def _typical(self, values: Array, rate: Array) -> float:
        """The mean size of a tensor, weighted by the strain rate, so that idle firn does not dilute it."""
        weight = np.sqrt(inner(rate, rate))
        return self.domain.integral(np.sqrt(inner(values, values)) * weight) / (
            self.domain.integral(weight) + 1e-300
        )

    def first_step(self, state: MaterialState) -> float:
        rate = state.flow.strain_rate
        burial = parallel.largest(self.domain.comm, -self._carrier.snowfall(state.x, 0, 0)[0])
        return (
            min(0.01 / (self._typical(rate, rate) + 1e-300), 0.02 / (burial + 1e-300))
            / self._problem.accuracy
        )

    def _conduct(self, state: MaterialState, density: Array, drift: Array, span: float) -> HeatStep:
        domain, problem = self.domain, self._problem
        if problem.heat is None:
            rate_factor = problem.rheology.rate_factor(heat.temperature(domain.at_points(state.enthalpy)))
            return HeatStep(state.enthalpy, state.enthalpy, rate_factor)
        self._heat = self._heat or HeatSolver(
            domain, problem.heat, self._ice, problem.heat_tolerance, problem.linear_solver
        )
        self._heat.prepare(density, domain.at_points(drift), state.flow.heating)
        fewest = problem.heat_steps(state.time, state.time + span)
        return self._heat.advance(state.enthalpy, state.time, span, fewest, problem.rheology.rate_factor)

    def step(self, state: MaterialState, span: float) -> Attempt[MaterialState]:
        domain, problem, start, end = self.domain, self._problem, state.time, state.time + span
        # Ice that is a little too dense or too light makes up for it in this step.
        domain.move_to(state.x)
        solid = self._solid(state.density)
        swelling = isotropic(solid * (state.mass / domain.volume / self._ice - 1) / (3 * span))

        half = self._carrier.move(state, state.mass, state.flow.velocity, span / 2)
        density = np.minimum(half.mass / domain.volume, self._ice)
        drift, snow_density = self._carrier.snowfall(half.x, start, end)
        warmed = self._conduct(state, density, drift, span)
        given = problem.out_of_plane(domain, start, end)
        flow = self._flow.solve(
            problem.firn(np.where(solid, self._ice, density), warmed.mean_of_watched),
            Loading(start + span / 2, problem.weight(domain, density), given - swelling),
            state.flow,
            problem.flow_tolerance(),
        )
        if self._heat:
            self._heat.add(warmed, span * (flow.heating - state.flow.heating))

        rim = domain.exterior()
        stretched = span * density * given[1, 1]
        budget = state.budget.with_heat(
            domain, warmed, span * flow.heating, rim.values(span * drift * snow_density[:, None]), stretched
        )

        rate = flow.strain_rate
        mispredicted = span * self._typical(rate - state.flow.strain_rate, rate)
        restressed = self._typical(flow.stress - state.flow.stress, rate) / (
            self._typical(flow.stress, rate) + 1e-300
        )

        moved = self._carrier.move(state, state.mass, flow.velocity, span)
        density = np.minimum(moved.mass / domain.volume, self._ice)
        budget = budget.plus(moved.gain).audited(domain, density, warmed.enthalpy)
        advice = max(
            restressed / _STRESS_TOLERANCE, budget.advice(state.budget, problem.accuracy) if self._heat else 0
        )
        advice = max(advice, warmed.overrun / problem.accuracy)
        troubles = [cavities.trouble(domain, name, first) for name, first in self._first_cavities.items()]
        return Attempt(
            MaterialState(
                end,
                moved.x,
                density,
                moved.age,
                warmed.enthalpy,
                flow,
                drift,
                budget,
                False,
                moved.mass,
                tuple(each for each in troubles if isinstance(each, cavities.Crease)),
            ),
            problem.accuracy * np.sqrt(mispredicted / _STRAIN_TOLERANCE),
            problem.accuracy * advice,
            next((each for each in troubles if isinstance(each, cavities.Ending)), None),
        )

    def renewed(self, state: MaterialState) -> MaterialState:
        old, layers = self.domain, self.domain.layout.band_levels // 2
        old.move_to(state.x)
        band_cells = remesh.band_thickness(old) / self._sizing.of(TAGS[SURFACE]) if layers else 0.0
        if not (
            state.creases
            or self._carrier.quality.worn()
            or band_cells > 0.9 * layers
            or (self._layers and not layers)
        ):
            return state
        shares = {
            old.layout.cavities[name]: (cavities.measure(old, name).volume / first.volume)
            ** (1 / old.dimension)
            for name, first in self._first_cavities.items()
        }
        keep_band = bool(layers) and band_cells < 0.7
        new = remesh.remeshed(
            old,
            remesh.shrunk(self._sizing, shares),
            layers or self._layers,
            keep_band,
            self._first_band,
            {crease.tag: crease.radius for crease in state.creases},
        )
        new = pieces.subdivided(new, self._subdivisions)
        self._first_band &= keep_band
        gc.collect()  # the mesh before the old one, whose forms refer to each other

        transfer = Transfer(old, new)
        mass, corrected = transfer.mass(state.mass, self._ice)
        age = transfer.age(state.age, state.mass, mass)
        enthalpy = transfer.enthalpy(state.enthalpy, state.mass, mass)
        self._spent = replace(self.cost, remeshes=self._spent.remeshes + 1)
        self._attach(new)
        log.log(
            logging.WARNING if corrected > 1e-3 else logging.INFO,
            f"new mesh at {state.time:.4g} years: {new.cell_map.size_global} cells; "
            f"{'a crease in a wall was welded shut; ' if state.creases else ''}"
            f"{corrected:.1e} of the mass was spread to keep its total",
        )
        density = np.minimum(mass / new.volume, self._ice)
        flow = self._flow_now(state.time, density, enthalpy, None)
        budget = state.budget.audited(new, density, enthalpy)
        return MaterialState(state.time, new.x, density, age, enthalpy, flow, 0 * new.x, budget, True, mass)
