"""Warnings before a run: of keys that go unused, and of a mesh that is too coarse for what it is given."""

import logging

import numpy as np

from gm97fem import parallel
from gm97fem.case.case import Case
from gm97fem.column.climate import Climate
from gm97fem.fem.conditions import Pressure
from gm97fem.geometry.domain import Domain
from gm97fem.geometry.raw_mesh import TAGS
from gm97fem.geometry.terrain import Terrain
from gm97fem.inputs.calibration import load_calibration
from gm97fem.simulation.preparation.initial import first_vertical
from gm97fem.simulation.schemes.forcing import Forcing, Tabulated, long_mean
from gm97fem.simulation.schemes.problem import Problem, at_points

log = logging.getLogger("gm97fem")

_SEASONAL_CELL = 3.0  # m: quadratic cells larger than this miss the yearly wave, which decays over 2 m
_AIR_IN_A_LAYER = 0.22  # of the air content. At this, the troughs of the NEGIS section are 1% off.
_MISSED_ALONG = 0.1  # of a profile's range, on average over a cell
_MISSED_LOAD = 0.01


def settings(case: Case, domain: Domain, problem: Problem, forcings: dict[str, Forcing]) -> None:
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


def of_terrain(
    terrain: Terrain, problem: Problem, forcings: dict[str, Forcing], duration: float, from_profiles: bool
) -> None:
    _seasons(problem, duration, terrain.surface_cell_size)
    if from_profiles:
        _layers(terrain, problem)
    if terrain.domain.dimension > 1:
        _profiles(terrain, forcings)


def of_moving_mesh(
    domain: Domain, problem: Problem, forcings: dict[str, Forcing], duration: float, surface_cell: float
) -> None:
    _seasons(problem, duration, surface_cell)
    _loads(domain, forcings)
    if domain.layout.band_levels:
        _snow_walls(domain, problem)


def _seasons(problem: Problem, duration: float, surface_cell: float) -> None:
    if not duration or not any(temperature.varies_in_time for temperature in problem.heat_forcing):
        return
    if problem.heat is None and problem.given_temperature is None:
        log.warning(
            "heat.solve is false, so the firn keeps its initial temperature whatever the climate does."
        )
    elif problem.heat is not None and surface_cell > _SEASONAL_CELL:
        log.warning(
            "Cells of %.2g m at the surface cannot follow the seasons. Set domain.surface_cell_size.",
            surface_cell,
        )


def _layers(terrain: Terrain, problem: Problem) -> None:
    """A layer's thickness times the fall in porosity across it should be small beside all the air."""
    edge, ice = first_vertical(terrain.domain), problem.constants.ice_density
    z, porosity = edge[::-1, -1], 1 - problem.initial.density(edge)[::-1] / ice
    levels = z[0] + terrain.grid.levels * np.ptp(z)
    in_layers = np.abs(np.diff(np.interp(levels, z, porosity))) * np.diff(levels)
    if in_layers.max() > max(_AIR_IN_A_LAYER * np.trapezoid(porosity, z), 0.1):
        log.warning(
            "The mesh's %d layers are too few for the density, most of all near a depth of %.3g m, so "
            "heights and depths may be off by a percent or more. Raise domain.refinement.",
            len(in_layers),
            z[-1] - levels[in_layers.argmax() :][:2].mean(),
        )


def _profiles(terrain: Terrain, forcings: dict[str, Forcing]) -> None:
    """A transect's surface is straight between its posts, so what moves it should nearly be so too."""
    shares = np.linspace(1e-6, 1 - 1e-6, 65)
    x = terrain.posts[:-1, None] + np.diff(terrain.posts)[:, None] * shares
    for key, given in forcings.items():
        if not isinstance(given, Tabulated) or len(given.positions) == 1:
            continue
        gaps = np.zeros(len(x))
        for row in given.values[:: 1 + len(given.values) // 8]:
            values = np.interp(x, given.positions, row)
            straight = values[:, :1] + shares * (values[:, -1:] - values[:, :1])
            gaps = np.maximum(gaps, np.abs(values - straight).mean(1))
        if gaps.max() > _MISSED_ALONG * max(np.ptp(given.values), 0.1 * given.largest):
            log.warning(
                "Cells of %.4g m cannot follow %s near x = %.6g m. Lower domain.cell_size.",
                np.ptp(x[gaps.argmax()]),
                key,
                x[gaps.argmax()].mean(),
            )


def _snow_walls(domain: Domain, problem: Problem) -> None:
    """The snow's edge carries on the boundary below it, which suits a wall but not a footing."""
    for name, condition in problem.flow.items():
        if isinstance(condition, Pressure) and name not in (*TAGS, *domain.layout.cavities):
            boundary = domain.boundary(name)
            if boundary.total(domain.in_band[boundary.cells]):
                log.warning(
                    "boundaries.%s: no snow falls on it, and its pressure also acts on the wall of snow that "
                    "grows beside it.",
                    name,
                )


def _loads(domain: Domain, forcings: dict[str, Forcing]) -> None:
    """A load is taken at the nodes, which miss part of one that changes within a cell."""
    for name in domain.layout.boundaries:
        given = forcings.get(key := f"boundaries.{name}.pressure")
        if not isinstance(given, Tabulated) or len(given.positions) == 1:
            continue
        boundary = domain.boundary(name)
        pieces = boundary.pieces(128 if domain.dimension == 2 else 12)
        pieces = pieces.reshape(-1, domain.dimension, domain.dimension)
        sides, centres = pieces[:, 1:] - pieces[:, :1], pieces.mean(1)
        areas = np.sqrt(np.abs(np.linalg.det(sides @ sides.swapaxes(1, 2)))) / (domain.dimension - 1)
        forces = long_mean(given, centres) * areas * domain.sweep(centres[:, 0])
        missed = boundary.total(boundary.values(long_mean(given, domain.x)) * boundary.areas())
        missed -= boundary.total(forces)
        if abs(missed) > _MISSED_LOAD * (whole := boundary.total(np.abs(forces))) > 0:
            log.warning(
                "%s: on these cells its total is %+.1f%% off. Make them smaller, or use domain.patches.",
                key,
                100 * missed / whole,
            )
