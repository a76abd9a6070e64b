"""The steady state of a column, transect or slab, solved for directly."""

import logging
from contextlib import suppress
from dataclasses import replace

import numpy as np

from gm97fem import parallel
from gm97fem.errors import SolveError
from gm97fem.fem.coupled import Shape, Stage
from gm97fem.fem.flow import Flow
from gm97fem.physics import heat
from gm97fem.simulation.schemes.budget import Budget
from gm97fem.simulation.schemes.following import STAGE_TOLERANCE, FollowingScheme, FollowingState

log = logging.getLogger("gm97fem")

_STEADY_TOLERANCE = 1e-5
_STEADY_ATTEMPTS = 12  # implicit steps towards the steady state
_STEADY_ROUNDS = 40  # between the flow and the heat


class SteadyScheme(FollowingScheme):
    """A stage of infinite length is the steady state."""

    def steady(self, guess: Shape) -> FollowingState:
        """Newton's method from a guess such as independent columns, in turn with the heat if it is solved."""
        domain, problem = self.domain, self._problem
        self._place(guess)
        enthalpy = self._enthalpy_given(0.0, heat.enthalpy(problem.initial.temperature(domain.x)))
        flow = self._flow_now(0.0, guess, enthalpy, None, tolerance=0.05 / problem.accuracy**2)
        state = self._state(0.0, guess, 0 * enthalpy, enthalpy, flow)
        for _ in range(_STEADY_ROUNDS):
            stage = self._stage(state, np.inf, self._rate_factor(state.enthalpy, 0, 0))
            shape, flow = self._settle(stage, state.shape, state.flow)
            if problem.heat is None:
                state = self._state(0.0, shape, state.nodal_age, enthalpy, flow)
                break
            warmed = self._prepare_heat(self._density(shape), flow.velocity, flow.heating).steady(
                state.enthalpy, 0.0
            )
            change = np.abs(heat.temperature(warmed.enthalpy) - heat.temperature(state.enthalpy))
            state = self._state(0.0, shape, state.nodal_age, warmed.enthalpy, flow)
            budget = self._with_heat(state.budget, warmed, 1.0, shape, flow.velocity, flow.heating, stage)
            state = replace(state, budget=budget.audited(domain, state.density, state.enthalpy))
            if parallel.largest(domain.comm, change) < 0.05 * problem.heat_tolerance:
                break
        else:
            raise SolveError(
                "temperature and flow did not settle together near "
                f"{domain.where_largest(domain.at_points(change))}"
            )
        age = self._ages(state.nodal_age, flow.velocity, stage, np.inf)
        return replace(
            state, age=domain.at_points(age), nodal_age=age, budget=self._steady_books(state, stage)
        )

    def _settle(self, stage: Stage, shape: Shape, flow: Flow) -> tuple[Shape, Flow]:
        """The first post keeps its height, since nothing else fixes the mean.

        Where Newton's method goes astray, implicit steps of growing length bring it nearer first.
        """
        system, let_out, edge, years = self._coupled, self._outlet.during(0, 0), shape.heights[0], 10.0
        for attempt in range(_STEADY_ATTEMPTS):
            with suppress(SolveError):
                if attempt % 3 == 0:
                    level = replace(shape, heights=shape.heights + edge - shape.heights[0])
                    return system.solve(replace(stage, pinned=1), level, flow, _STEADY_TOLERANCE, 30, let_out)
            self._place(shape)
            step = replace(stage, rate=1 / years, base=shape, base_mass=self._masses(shape))
            try:
                shape, flow = system.solve(step, shape, flow, STAGE_TOLERANCE, 15, let_out)
                years *= 5
            except SolveError:
                years /= 5
        return system.solve(
            replace(stage, pinned=1),
            replace(shape, heights=shape.heights + edge - shape.heights[0]),
            flow,
            _STEADY_TOLERANCE,
            60,
            let_out,
        )

    def _steady_books(self, state: FollowingState, stage: Stage) -> Budget:
        """The mass gap is what one year of flow through the boundary fails to balance by."""
        domain, rim = self.domain, self.domain.exterior()
        flux = (rim.values(state.flow.velocity) * rim.area_vectors()).sum(-1)
        flux *= self._law.density(rim.values(state.shape.phi))
        net = rim.total(flux) + domain.integral(stage.given_rate[1, 1] * state.density)
        if abs(net) > 0.01 * rim.total(np.maximum(-flux, 0)):
            log.warning("The steady flows in and out differ by more than 1%. Raise domain.refinement.")
        return replace(state.budget, mass_gap=net)
