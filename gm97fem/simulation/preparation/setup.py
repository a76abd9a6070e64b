"""From a case to a scheme that is ready to start. Whatever is wrong with the case shows here."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from gm97fem import parallel, units
from gm97fem.case.case import Case, LostFunction
from gm97fem.column.settings import Settings, resolve_settings
from gm97fem.errors import InputError
from gm97fem.geometry.domain import Domain
from gm97fem.geometry.raw_mesh import SURFACE, TAGS, Layout
from gm97fem.geometry.terrain import Terrain
from gm97fem.inputs.calibration import read_law
from gm97fem.physics.constants import Constants
from gm97fem.physics.rheology import Rheology
from gm97fem.simulation.keeping.restart import Checkpoint
from gm97fem.simulation.preparation import cautions, checks, conditions, givens, inheritance
from gm97fem.simulation.preparation.initial import initial_fields
from gm97fem.simulation.preparation.meshing import band_layers, material_domain
from gm97fem.simulation.schemes.following import terrain_from
from gm97fem.simulation.schemes.forcing import Forcing, Tabulated, extremes
from gm97fem.simulation.schemes.material import MaterialScheme, sizing_from
from gm97fem.simulation.schemes.problem import Initial, Problem
from gm97fem.simulation.schemes.section import independent_columns, terrain_of
from gm97fem.simulation.schemes.state import Scheme, State
from gm97fem.simulation.schemes.steady import SteadyScheme

_MOST_OUTPUTS = 100_000


@dataclass(frozen=True)
class Plan:
    """`case` has its defaults filled in. `stops` are the times that steps have to land on."""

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
        if isinstance(case.rheology.coefficients, LostFunction):
            case.rheology.coefficients()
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


def _given_temperature(case: Case, forcings: dict[str, Forcing]) -> Forcing | None:
    """Without a heat balance a column or transect is at the climate's temperature, or keeps its profile."""
    has_profile = case.initial.regions or not isinstance(case.initial.temperature, float | None)
    if case.heat.solve or has_profile or not case.domain.follows_terrain:
        return None
    return forcings.get("climate.temperature")


def _stops(case: Case, duration: float) -> tuple[list[float], float | None]:
    """The times of outputs and checkpoints, and the spacing of the outputs."""
    if not duration:
        return [], None
    every, times = case.output.every or givens.round_number(duration / 15), {duration}
    for key, spacing in (("every", every), ("checkpoint_every", case.output.checkpoint_every or every)):
        if duration / spacing > _MOST_OUTPUTS:
            raise InputError(
                f"output.{key}: {spacing:g} years would store the fields {duration / spacing:.0f} times"
            )
        times |= {float(f"{i * spacing:.12g}") for i in range(1, int(np.ceil(duration / spacing - 1e-6)))}
    return sorted(times), every


def _problem(
    case: Case, domain: Domain, forcings: dict[str, Forcing], rheology: Rheology, initial: Initial
) -> Problem:
    return Problem(
        rheology,
        initial,
        conditions.flow_conditions(case, domain.layout, domain.dimension, forcings),
        conditions.heat_conditions(case, domain.layout, forcings, initial.temperature)
        if case.heat.solve
        else None,
        forcings["climate.accumulation"],
        forcings.get("climate.surface_density", Tabulated.constant(case.constants.ice_density)),
        forcings["shear.rate"],
        forcings["shear.stretching"],
        given_temperature=_given_temperature(case, forcings),
        heat_forcing=tuple(forcing for key, forcing in forcings.items() if key.endswith(".temperature")),
        constants=Constants(**case.constants.model_dump()),
        accuracy=max(case.domain.refinement, 0.5),
        linear_solver=case.solver.linear,
        given_tolerance=case.solver.tolerance,
    )


def _filled(case: Case, settings: Settings, layout: Layout, values: dict[str, Any]) -> Case:
    law = {
        f"rheology.{key}": value
        for key, value in settings.as_dict().items()
        if key not in ("coefficients", "calibration")
    }
    if case.rheology.coefficients is None and case.rheology.calibration is None:
        law["rheology.coefficients"] = settings.coefficients_name
    return case.with_values(law | {"boundaries": conditions.settled(case, layout)} | values)


def prepare(comm: parallel.Comm, case: Case, resumed: Checkpoint | None = None) -> Plan:
    duration = 0.0 if case.time.duration == "steady" else case.time.duration
    settings = parallel.on_each(comm, lambda: _settings(case))
    rheology = replace(settings.rheology(), fixed_rate_factor=case.rheology.rate_factor)
    forcings, start_year = parallel.on_root(comm, lambda: _forcings(case))
    stops, every = _stops(case, duration)
    layers = (
        band_layers(case) if duration and extremes(forcings["climate.accumulation"], duration)[1] > 0 else 0
    )
    if resumed and resumed.follows_terrain != case.domain.follows_terrain:
        raise InputError("--resume: domain.shape is not that of the run in this folder")
    source = resumed if resumed and case.initial.checkpoint else inheritance.source(comm, case)

    terrain = None
    if case.domain.follows_terrain:
        terrain = terrain_from(resumed.domain, resumed.own) if resumed else terrain_of(comm, case, forcings)
        if source and not resumed and case.domain.surface is None:
            inheritance.lay_surface(source, terrain)
        domain = terrain.domain
    elif (given := resumed or source) and not given.follows_terrain:
        domain, sizing = given.domain, sizing_from(given.own)
    else:
        domain, sizing = material_domain(comm, case, layers)
    conditions.check_names(case, domain.layout)
    checks.forcing(case, domain, forcings, duration)
    problem = _problem(
        case,
        domain,
        forcings,
        rheology,
        initial_fields(case, domain, forcings, rheology, source, bool(resumed)),
    )
    if not resumed:
        checks.firn(case, domain, problem, duration)
    if not (resumed or source):
        checks.bearing(case, domain, problem)
    cautions.settings(case, domain, problem, forcings)
    if terrain:
        cautions.of_terrain(terrain, problem, forcings, duration, from_profiles=not (resumed or source))
    else:
        cautions.of_moving_mesh(domain, problem, forcings, duration, sizing.of(TAGS[SURFACE]))

    scheme: Scheme[Any]
    start: Callable[[], State]
    if terrain:
        scheme = SteadyScheme(
            problem, terrain, conditions.outflow(case, terrain, forcings, problem.initial.density)
        )
        checks.anchored(domain, scheme.conditions)
        start = scheme.start
        if case.time.duration == "steady" and not resumed:
            guess = parallel.on_each(
                comm, partial(independent_columns, problem, terrain, terrain.heights()[0])
            )
            start = partial(scheme.steady, guess)
    else:
        scheme = MaterialScheme(problem, domain, sizing, layers, case.domain.subdivisions)
        checks.anchored(domain, problem.flow)
        start = (
            partial(scheme.inherited, source.state, source.own)
            if source and source.domain is domain
            else scheme.start
        )
    if resumed:
        start = partial(scheme.restored, resumed.state, resumed.own)

    max_step = case.time.max_step or duration / (10 if terrain else 20)
    settled = {"time.start": start_year} | (
        {"output.every": every, "time.max_step": max_step} if duration else {}
    )
    filled = _filled(case, settings, domain.layout, settled)
    return Plan(filled, settings, problem, scheme, terrain, start, stops, max_step / case.domain.refinement)
