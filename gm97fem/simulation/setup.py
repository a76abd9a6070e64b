"""From a case to a scheme that is ready to start. Whatever is wrong with the case shows here."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from gm97fem import parallel, units
from gm97fem.case.case import Case
from gm97fem.column.climate import Climate
from gm97fem.column.settings import Settings, resolve_settings
from gm97fem.errors import InputError
from gm97fem.fem.conditions import FlowCondition
from gm97fem.fem.constraints import Constraints
from gm97fem.geometry.domain import Domain
from gm97fem.geometry.raw_mesh import SURFACE, TAGS
from gm97fem.geometry.terrain import Terrain
from gm97fem.inputs.calibration import load_calibration, read_law
from gm97fem.physics.algebra import Array
from gm97fem.physics.constants import Constants
from gm97fem.simulation import conditions, givens
from gm97fem.simulation.following import FollowingScheme
from gm97fem.simulation.forcing import Forcing, Tabulated, extremes, long_mean
from gm97fem.simulation.initial import initial_fields
from gm97fem.simulation.material import MaterialScheme
from gm97fem.simulation.meshing import material_domain
from gm97fem.simulation.problem import Problem, at_points
from gm97fem.simulation.section import independent_columns, terrain_of
from gm97fem.simulation.state import Scheme, State

log = logging.getLogger("gm97fem")

_MOST_OUTPUTS = 100_000
_SEASONAL_CELL = 3.0  # m: quadratic cells larger than this miss the yearly wave, which decays over 2 m


@dataclass(frozen=True)
class Plan:
    """`case` has its defaults filled in. `stops` are the output times after the start."""

    case: Case
    settings: Settings
    problem: Problem
    scheme: Scheme[Any]
    terrain: Terrain | None
    start: Callable[[], State]
    stops: list[float]
    longest_step: float


def _settings(case: Case) -> Settings:
    try:
        return resolve_settings(**read_law(case.rheology.model_dump(exclude={"rate_factor"})))
    except InputError as error:
        raise InputError(f"rheology.{error}") from None


def _forcings(case: Case) -> tuple[dict[str, Forcing], float]:
    """Everything that may vary in time or along x, by its key; and the year in which the run starts."""
    given = {
        "climate.accumulation": (case.climate.accumulation, units.ACCUMULATION),
        "climate.surface_density": (case.climate.surface_density, units.DENSITY),
        "climate.temperature": (case.climate.temperature, units.TEMPERATURE),
        "domain.surface": (case.domain.surface, units.LENGTH),
        "shear.rate": (case.shear.rate, units.STRAIN_RATE),
        "shear.stretching": (case.shear.stretching, units.STRAIN_RATE),
    }
    for name, boundary in case.boundaries.items():
        given |= {
            f"boundaries.{name}.{key}": (getattr(boundary, key), kind)
            for key, kind in conditions.VALUES.items()
        }
    has_x = case.domain.shape != "column"
    read = {
        key: givens.forcing(key, value, quantity, along=has_x and key.startswith(("shear.", "domain.")))
        for key, (value, quantity) in given.items()
        if value is not None
    }
    start = givens.start_time(read, case.time.start)
    forcings = givens.timed(read, start, None if case.time.duration == "steady" else case.time.duration)
    for key in forcings:
        if key.endswith(".temperature"):
            forcings[key] = givens.thawed(key, forcings[key], case.domain.refinement)
    return forcings, start


def _check_forcings(case: Case, domain: Domain, forcings: dict[str, Forcing], duration: float) -> None:
    low, high = parallel.smallest(domain.comm, domain.x[:, 0]), parallel.largest(domain.comm, domain.x[:, 0])
    for key, forcing in forcings.items():
        if domain.dimension == 1 and isinstance(forcing, Tabulated) and len(forcing.positions) > 1:
            raise InputError(f"{key} varies along x, which a column does not have")
        givens.check_covers(key, forcing, low, high)
        if key.startswith("shear.") and any(extremes(forcing, duration)):
            if domain.dimension == 3 or domain.axisymmetric:
                raise InputError(f"{key}: only plane domains have a direction that the mesh does not resolve")
            if (fastest := max(map(abs, extremes(forcing, duration)))) < 1e-7:
                raise InputError(
                    f'{key}: {fastest:g} a year is next to nothing. If it is per second, give the unit "1/s"'
                )
    if (least := extremes(forcings["climate.accumulation"], duration)[0]) < 0:
        raise InputError(
            f"climate.accumulation falls to {least:g} kg/m²/yr, but a mesh's surface cannot lose snow. Average the record over longer times"
        )


def _check_firn(case: Case, domain: Domain, problem: Problem, duration: float) -> None:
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


def _caution(case: Case, domain: Domain, problem: Problem, forcings: dict[str, Forcing]) -> None:
    """Warn of what is given but cannot be relied on."""
    heated = [
        name
        for name, given in case.boundaries.items()
        if given.temperature is not None or given.heat_flux is not None
    ]
    if heated and not case.heat.solve:
        log.warning("heat.solve is false, so the heat given in boundaries.%s is not used.", heated[0])
    if case.rheology.calibration and case.climate.accumulation != 0:
        edge = np.full((1, domain.dimension), parallel.smallest(domain.comm, domain.x[:, 0]))
        temperature = domain.integral(at_points(domain, problem.initial.temperature)) / domain.integral(1.0)
        snow = (
            float(long_mean(forcings[f"climate.{key}"], edge)[0])
            for key in ("accumulation", "surface_density")
        )
        for caution in load_calibration(case.rheology.calibration).cautions(Climate(temperature, *snow)):
            log.warning(caution)


def _check_anchored(domain: Domain, flow: dict[str, FlowCondition]) -> None:
    constraints = Constraints(domain, flow)
    constraints.update(0.0)
    constraints.check_anchored()


def _check_seasons(problem: Problem, surface_cell: float) -> None:
    if problem.heat is None and problem.given_temperature is None:
        log.warning(
            "heat.solve is false, so the firn keeps its initial temperature whatever the climate does."
        )
    elif problem.heat is not None and surface_cell > _SEASONAL_CELL:
        log.warning(
            "Cells of %.2g m at the surface cannot follow the seasons. Set domain.surface_cell_size.",
            surface_cell,
        )


def _given_temperature(case: Case, forcings: dict[str, Forcing]) -> Forcing | None:
    """Without a heat balance, a column or transect is at the climate's temperature, unless it has a profile."""
    has_profile = case.initial.regions or not isinstance(case.initial.temperature, float | None)
    if case.heat.solve or has_profile or not case.domain.follows_terrain:
        return None
    return forcings.get("climate.temperature")


def _stops(case: Case, duration: float) -> tuple[list[float], float | None]:
    if not duration:
        return [], None
    every = case.output.every or givens.round_number(duration / 15)
    if duration / every > _MOST_OUTPUTS:
        raise InputError(f"output.every: {every:g} years would store the fields {duration / every:.0f} times")
    times = [float(f"{i * every:.12g}") for i in range(1, int(np.ceil(duration / every - 1e-6)))]
    return [*times, duration], every


def prepare(comm: parallel.Comm, case: Case) -> Plan:
    duration = 0.0 if case.time.duration == "steady" else case.time.duration
    settings = parallel.on_each(comm, lambda: _settings(case))
    rheology = replace(settings.rheology(), fixed_rate_factor=case.rheology.rate_factor)
    forcings, start = parallel.on_root(comm, lambda: _forcings(case))
    stops, every = _stops(case, duration)

    terrain = terrain_of(comm, case, forcings) if case.domain.follows_terrain else None
    if terrain:
        domain = terrain.domain
    else:
        snows = duration > 0 and extremes(forcings["climate.accumulation"], duration)[1] > 0
        domain, sizing = material_domain(comm, case, snows)
    layout = domain.layout
    conditions.check_names(case, layout)
    _check_forcings(case, domain, forcings, duration)
    initial = initial_fields(case, domain, forcings, rheology)
    temperatures = tuple(forcing for key, forcing in forcings.items() if key.endswith(".temperature"))
    problem = Problem(
        rheology,
        initial,
        conditions.flow_conditions(case, layout, domain.dimension, forcings),
        conditions.heat_conditions(case, layout, forcings, initial.temperature) if case.heat.solve else None,
        forcings["climate.accumulation"],
        forcings.get("climate.surface_density", Tabulated.constant(case.constants.ice_density)),
        forcings["shear.rate"],
        forcings["shear.stretching"],
        given_temperature=_given_temperature(case, forcings),
        heat_forcing=temperatures,
        constants=Constants(**case.constants.model_dump()),
        accuracy=max(case.domain.refinement, 0.5),
        linear_solver=case.solver.linear,
    )
    _check_firn(case, domain, problem, duration)
    _caution(case, domain, problem, forcings)
    if terrain:
        following = FollowingScheme(
            problem, terrain, conditions.outflow(case, terrain, forcings, initial.density)
        )
        scheme: Scheme[Any] = following
        _check_anchored(domain, following.conditions)
    else:
        scheme = MaterialScheme(problem, domain, sizing)
        _check_anchored(domain, problem.flow)
    if duration and any(temperature.varies_in_time for temperature in temperatures):
        _check_seasons(problem, terrain.surface_cell_size if terrain else sizing.of(TAGS[SURFACE]))
    begin: Callable[[], State] = scheme.start
    if terrain and case.time.duration == "steady":
        begin = partial(
            following.steady,
            parallel.on_each(comm, partial(independent_columns, problem, terrain, terrain.heights()[0])),
        )

    max_step = case.time.max_step or duration / (10 if terrain else 20)
    law = {
        f"rheology.{key}": value
        for key, value in settings.as_dict().items()
        if key not in ("coefficients", "calibration")
    }
    if case.rheology.coefficients is None and case.rheology.calibration is None:
        law["rheology.coefficients"] = settings.coefficients_name
    filled = law | {"boundaries": conditions.settled(case, layout), "time.start": start}
    filled |= {"output.every": every, "time.max_step": max_step} if duration else {}
    return Plan(
        case.with_values(filled),
        settings,
        problem,
        scheme,
        terrain,
        begin,
        stops,
        max_step / case.domain.refinement,
    )
