"""What is reported of a state: its fields, its cavities, its probes and its budgets."""

from typing import Any

import numpy as np

from gm97fem import parallel
from gm97fem.case.case import Probe
from gm97fem.errors import InputError
from gm97fem.fem.momentum import stress_floor
from gm97fem.geometry import cavities
from gm97fem.geometry.domain import Domain
from gm97fem.geometry.locate import Located, at_nodes
from gm97fem.geometry.raw_mesh import place
from gm97fem.physics import flow_law, heat
from gm97fem.physics.algebra import Array
from gm97fem.simulation.schemes.problem import Problem
from gm97fem.simulation.schemes.state import State

MEASURES = ("height", "width", "volume", "headroom")
_DRIFT_STEPS = 2  # of the midpoint rule, that carry a probe through the mesh in one step


def fields(domain: Domain, problem: Problem, state: State) -> dict[str, Array]:
    """Every field at the nodes. Tensors are (nodes, 3, 3)."""

    def tensor(values: Array) -> Array:
        nodal = np.zeros((len(domain.x), 3, 3))
        for i, j in zip(*np.triu_indices(3), strict=True):
            if parallel.anywhere(domain.comm, values[i, j]):
                nodal[:, i, j] = nodal[:, j, i] = at_nodes(domain, values[i, j])
        return nodal

    flow = state.flow
    firn = problem.firn(
        state.density, problem.rheology.rate_factor(heat.temperature(domain.at_points(state.enthalpy)))
    )
    squared = flow_law.effective_stress_squared(flow.stress, firn) + stress_floor(domain, flow.stress) ** 2
    stress = tensor(flow.stress)
    return {
        "density": at_nodes(domain, state.density, 0, problem.constants.ice_density),
        "velocity": flow.velocity,
        "temperature": heat.temperature(state.enthalpy),
        "age": at_nodes(domain, state.age, 0),
        "water_content": heat.water_content(state.enthalpy),
        "pressure": flow_law.pressure(stress.T),
        "stress": stress,
        "strain_rate": tensor(flow.strain_rate),
        "viscosity": np.exp(at_nodes(domain, np.log(flow_law.viscosity(squared, firn)))),
    }


def cavity_values(measured: dict[str, cavities.Measures]) -> dict[str, Any]:
    """The first cavity's measures as plain keys, and all of them by name."""
    each = {name: {key: getattr(measures, key) for key in MEASURES} for name, measures in measured.items()}
    return (
        {f"cavity_{key}": value for key, value in next(iter(each.values())).items()} | {"cavities": each}
        if each
        else {}
    )


class Probes:
    """Points that stay where they are, or that move with the firn."""

    def __init__(self, domain: Domain, probes: list[Probe], follow: bool) -> None:
        for i, probe in enumerate(probes):
            if len(probe.at) != domain.dimension:
                raise InputError(f"probes.{i}.at ({probe.name}): needs {domain.dimension} coordinates")
        if domain.layout.period and any(probe.follow for probe in probes):
            raise InputError("probes: cannot follow the firn through a slab that repeats")
        self._names = [probe.name for probe in probes]
        self._follows = np.array([follow if probe.follow is None else probe.follow for probe in probes], bool)
        self.places = np.array([probe.at for probe in probes], float).reshape(-1, domain.dimension)

    def check_inside(self, domain: Domain) -> None:
        if self._names:
            distance = self._located(domain).distance
            # A curved edge leaves the boundary that it stands for by a little.
            for i in np.flatnonzero(distance > self._reach / 2).tolist():
                raise InputError(
                    f"probes.{i} ({self._names[i]}) at {place(self.places[i])} lies outside the firn"
                )

    def _located(self, domain: Domain) -> Located:
        sizes = np.ptp(domain.cell_x, axis=1).min(1)[~domain.in_band]
        self._reach = 0.2 * parallel.smallest(domain.comm, sizes)
        return Located(domain, self.places, self._reach)

    def carry(self, domain: Domain, before: State, after: State) -> None:
        """Move the probes through a step: with the mesh, and with the firn's drift through it."""
        if not self._follows.any():
            return
        domain.move_to(before.x)
        moved, span = self._located(domain).nodal(after.x), (after.time - before.time) / _DRIFT_STEPS
        domain.move_to(after.x)

        def drift(places: Array) -> Array:
            return np.nan_to_num(Located(domain, np.nan_to_num(places), self._reach).nodal(after.drift))

        for _ in range(_DRIFT_STEPS if parallel.largest(domain.comm, np.abs(after.drift)) > 0 else 0):
            if not (first := drift(moved)).any():
                break
            moved = moved + span * drift(moved + span / 2 * first)
        self.places = np.where(self._follows[:, None] & np.isfinite(moved), moved, self.places)

    def read(self, domain: Domain, problem: Problem, state: State) -> dict[str, dict[str, Any]]:
        """Each probe's values. One that is no longer in the firn has only its place."""
        if not self._names:
            return {}
        located = self._located(domain)
        enthalpy = located.nodal(state.enthalpy)
        values = {
            "density": located.pointwise(state.density, 0, problem.constants.ice_density),
            "temperature": heat.temperature(enthalpy),
            "age": located.pointwise(state.age, 0),
            "water_content": heat.water_content(enthalpy),
        } | ({"velocity": located.nodal(state.flow.velocity)} if state.flow_is_current else {})
        return {
            name: {"at": self.places[i].tolist()}
            | {key: value[i].tolist() for key, value in values.items() if located.distance[i] <= self._reach}
            for i, name in enumerate(self._names)
        }
