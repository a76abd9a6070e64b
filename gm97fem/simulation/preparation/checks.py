"""What is refused, or warned of, once the mesh and the forcing are at hand."""

import logging

import numpy as np

from gm97fem import parallel
from gm97fem.case.case import Case
from gm97fem.column.climate import Climate
from gm97fem.errors import InputError
from gm97fem.fem.conditions import FlowCondition
from gm97fem.fem.constraints import Constraints
from gm97fem.geometry.domain import Domain
from gm97fem.inputs.calibration import load_calibration
from gm97fem.physics.algebra import Array
from gm97fem.simulation.preparation import givens
from gm97fem.simulation.schemes.forcing import Forcing, Tabulated, extremes, long_mean
from gm97fem.simulation.schemes.problem import Problem, at_points

log = logging.getLogger("gm97fem")

_SEASONAL_CELL = 3.0  # m: quadratic cells larger than this miss the yearly wave, which decays over 2 m


def forcing(case: Case, domain: Domain, forcings: dict[str, Forcing], duration: float) -> None:
    low, high = parallel.smallest(domain.comm, domain.x[:, 0]), parallel.largest(domain.comm, domain.x[:, 0])
    for key, given in forcings.items():
        if domain.dimension == 1 and isinstance(given, Tabulated) and len(given.positions) > 1:
            raise InputError(f"{key} varies along x, which a column does not have")
        givens.check_covers(key, given, low, high)
        if key.startswith("shear.") and any(extremes(given, duration)):
            drives_a_slab = domain.layout.period and key == "shear.rate"
            if (domain.dimension == 3 and not drives_a_slab) or domain.axisymmetric:
                raise InputError(f"{key}: only plane domains have a direction that the mesh does not resolve")
            if (fastest := max(map(abs, extremes(given, duration)))) < 1e-7:
                raise InputError(
                    f'{key}: {fastest:g} a year is next to nothing. If it is per second, give the unit "1/s"'
                )
    if (least := extremes(forcings["climate.accumulation"], duration)[0]) < 0:
        raise InputError(
            f"climate.accumulation falls to {least:g} kg/m²/yr, but a mesh's surface cannot lose snow. "
            "Average the record over longer times"
        )


def firn(case: Case, domain: Domain, problem: Problem, duration: float) -> None:
    comm, ice = domain.comm, problem.constants.ice_density
    density = at_points(domain, problem.initial.density)
    ranges = {"initial.density": (parallel.smallest(comm, density), parallel.largest(comm, density))}
    if case.climate.accumulation != 0 and case.time.duration != 0:
        ranges["climate.surface_density"] = extremes(problem.surface_density, duration)
    for key, (lightest, densest) in ranges.items():
        if densest > ice * (1 + 1e-12):
            raise InputError(f"{key} reaches {densest:g} kg/m³, above ice ({ice:g}, constants.ice_density)")
        if case.domain.follows_terrain and densest > (stop := problem.porous_law.densest) * (1 + 1e-4):
            raise InputError(f"{key} reaches {densest:g} kg/m³, but these coefficients end at {stop:.1f}")
        if lightest / ice < (valid_from := getattr(problem.rheology.coefficients, "valid_from", 0)):
            log.warning(
                "%s goes down to %.4g kg/m³, but these coefficients hold only from %.4g on.",
                key,
                lightest,
                valid_from * ice,
            )
    if (warmest := parallel.largest(comm, problem.initial.temperature(domain.x))) > 0:
        raise InputError(f"initial: the temperature reaches {warmest:g} °C, but firn cannot be above 0 °C")
    d = np.linspace(min(low for low, _ in ranges.values()) / ice, 1, 200)
    firn = problem.rheology.firn(d, 1.0)
    with np.errstate(invalid="ignore"):
        sound: Array = np.isfinite(firn.a + firn.weighted_b) & (firn.a > 0) & (firn.weighted_b >= 0)
    if not np.all(sound):
        raise InputError(
            f"rheology.coefficients: at D = {d[np.argmin(sound)]:.3g}, a must be above 0 and b at least 0"
        )


def caution(case: Case, domain: Domain, problem: Problem, forcings: dict[str, Forcing]) -> None:
    """Warn of what is given but cannot be relied on."""
    heated = [
        name
        for name, given in case.boundaries.items()
        if given.temperature is not None or given.heat_flux is not None
    ]
    if heated and not case.heat.solve:
        log.warning("heat.solve is false, so the heat given in boundaries.%s is not used.", heated[0])
    if case.domain.follows_terrain and case.solver.linear == "iterative":
        log.warning("solver.linear: columns, transects and slabs are always solved by factorisation.")
    kept = not case.heat.solve and problem.given_temperature is None
    if (
        kept
        and "climate.temperature" in forcings
        and (case.initial.temperature is not None or case.initial.checkpoint)
    ):
        difference = forcings["climate.temperature"](0, domain.x) - problem.initial.temperature(domain.x)
        if parallel.largest(domain.comm, np.abs(difference)) > 0.01:
            log.warning("heat.solve is false, so the firn keeps its initial temperature, not the climate's.")
    if case.rheology.calibration and case.climate.accumulation != 0:
        edge = np.full((1, domain.dimension), parallel.smallest(domain.comm, domain.x[:, 0]))
        temperature = domain.integral(at_points(domain, problem.initial.temperature)) / domain.integral(1.0)
        snow = (
            float(long_mean(forcings[f"climate.{key}"], edge)[0])
            for key in ("accumulation", "surface_density")
        )
        for caution in load_calibration(case.rheology.calibration).cautions(Climate(temperature, *snow)):
            log.warning(caution)


def anchored(domain: Domain, flow: dict[str, FlowCondition]) -> None:
    constraints = Constraints(domain, flow)
    constraints.update(0.0)
    constraints.check_anchored()


def seasons(problem: Problem, surface_cell: float) -> None:
    if problem.heat is None and problem.given_temperature is None:
        log.warning(
            "heat.solve is false, so the firn keeps its initial temperature whatever the climate does."
        )
    elif problem.heat is not None and surface_cell > _SEASONAL_CELL:
        log.warning(
            "Cells of %.2g m at the surface cannot follow the seasons. Set domain.surface_cell_size.",
            surface_cell,
        )
