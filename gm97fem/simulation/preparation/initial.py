"""From a case's ``[initial]`` to the first density, temperature and age as functions of place."""

import logging
from collections.abc import Callable
from functools import partial

import numpy as np

from gm97fem import parallel, units
from gm97fem.case.case import Case
from gm97fem.column.climate import Climate
from gm97fem.column.profile import Profile
from gm97fem.column.steady import solve_steady
from gm97fem.errors import InputError
from gm97fem.geometry.boundary import heights
from gm97fem.geometry.domain import Domain
from gm97fem.geometry.raw_mesh import SURFACE
from gm97fem.physics.algebra import Array
from gm97fem.physics.constants import Constants
from gm97fem.physics.rheology import Rheology
from gm97fem.simulation.keeping.restart import Checkpoint
from gm97fem.simulation.preparation import givens, inheritance
from gm97fem.simulation.preparation.meshing import shape_of
from gm97fem.simulation.schemes.forcing import Forcing, Seasonal, long_mean
from gm97fem.simulation.schemes.problem import Field, Initial, at_points

log = logging.getLogger("gm97fem")


def _depth(case: Case, domain: Domain) -> Field:
    """How deep a place lies below the level that profiles count from."""
    level, given = case.initial.depth_from, case.domain
    if domain.dimension == 1 or isinstance(level, float):
        return lambda x: (level if isinstance(level, float) else 0.0) - x[:, -1]
    if level is None and given.shape == "block":
        return lambda x: given.slope * x[:, 0] - x[:, -1]
    if SURFACE not in domain.layout.boundaries:
        log.info("The mesh has no surface, so depths count from its highest point.")
        top = parallel.largest(domain.comm, domain.x[:, -1])
        return lambda x: top - x[:, -1]
    if level == "surface" or given.follows_terrain:
        surface = domain.boundary(SURFACE).gathered(4)
        return lambda x: heights(surface, x) - x[:, -1]
    # The undisturbed surface of a user's mesh: the plane through the surface's outer edge.
    names = [
        name
        for name, *_ in domain.layout.parts.values()
        if name not in (SURFACE, "axis", *domain.layout.cavities)
    ]
    on_surface = domain.boundary(SURFACE).has_node
    rim = parallel.joined(domain.comm, domain.x[on_surface & domain.boundary(*names).has_node])
    rim = np.unique(rim if len(rim) else parallel.joined(domain.comm, domain.x[on_surface]), axis=0)
    centre = rim.mean(0)
    slope = np.linalg.lstsq(rim[:, :-1] - centre[:-1], rim[:, -1] - centre[-1])[0]
    tilt = f", and rises by {np.abs(slope).max():.3g} per m" if np.abs(slope).max() > 1e-6 else ""
    log.info(
        "Depths count from the plane through the surface's edge, which is at z = %.4g m%s.", centre[-1], tilt
    )
    return lambda x: centre[-1] + (x[:, :-1] - centre[:-1]) @ slope - x[:, -1]


def first_vertical(domain: Domain) -> Array:
    """Places down the domain's first edge, closest at the top. They are the same on all ranks."""
    x = domain.x
    left = parallel.smallest(domain.comm, x[:, 0])
    on_edge = x if domain.dimension == 1 else x[x[:, 0] < left + 1e-6]
    ends = on_edge[[on_edge[:, -1].argmin(), on_edge[:, -1].argmax()]] if len(on_edge) else on_edge
    ends = parallel.joined(domain.comm, ends)
    top = ends[ends[:, -1].argmax()]
    return top - np.outer(np.linspace(0, 1, 300) ** 2 * np.ptp(ends[:, -1]), np.eye(domain.dimension)[-1])


def _steady_column(
    case: Case,
    forcings: dict[str, Forcing],
    temperature: float,
    edge: Array,
    rheology: Rheology,
    depth: float,
) -> Profile:
    """Unstrained, in the mean climate of the first edge. A column takes its own strain and load too."""

    def mean(key: str) -> float:
        return float(long_mean(forcings[key], edge)[0]) if key in forcings else 0.0

    snowfall = mean("boundaries.base.outflow") or mean("climate.accumulation")
    if snowfall <= 0:
        raise InputError(
            'initial.density: "steady", the default, needs snowfall. Give a density, or climate.accumulation'
        )
    is_column = case.domain.shape == "column"
    with givens.under('initial.density = "steady"'):
        return solve_steady(
            Climate(temperature, snowfall, mean("climate.surface_density")),
            rheology,
            depth=depth,
            shear_rate=is_column * mean("shear.rate"),
            divergence=is_column * mean("shear.stretching"),
            surface_load=is_column * mean("boundaries.surface.pressure"),
            constants=Constants(**case.constants.model_dump()),
        )


def _mean_surface_temperature(air: Forcing, x: Array) -> Array:
    """The surface does not follow the air above 0 °C. Records have been cut there already."""
    if isinstance(air, Seasonal) and air.average + abs(air.amplitude) > 0:
        return np.full(len(x), np.minimum(air.history(np.arange(1000) * air.period / 1000), 0).mean())
    return np.minimum(long_mean(air, x), 0)


def _with_regions(case: Case, domain: Domain, name: str, background: Field, moved: bool = False) -> Field:
    regions = []
    if case.initial.regions and domain.dimension == 1:
        raise InputError("initial.regions: a column has none. Give a profile with steps instead")
    for i, region in enumerate(case.initial.regions):
        shape = shape_of(region, f"initial.regions.{i}", domain.dimension, domain.axisymmetric)
        if getattr(region, name) is not None:
            if not moved and parallel.smallest(domain.comm, at_points(domain, shape.distance)) > 0:
                raise InputError(f"initial.regions.{i} lies outside the firn, or is smaller than its cells")
            regions.append((shape, max(region.transition, 1e-9), getattr(region, name)))

    def field(x: Array) -> Array:
        values = background(x)
        for shape, transition, value in regions:
            values = values + np.maximum(1 - shape.distance(x) / transition, 0) * (value - values)
        return values

    return field


def initial_fields(
    case: Case,
    domain: Domain,
    forcings: dict[str, Forcing],
    rheology: Rheology,
    source: Checkpoint | None,
    resuming: bool,
) -> Initial:
    """A resumed run needs them only for boundaries that are held at their first temperature."""
    given, depth = case.initial, _depth(case, domain)
    if source:
        found = inheritance.fields(source, domain, depth)
        if resuming or not source.follows_terrain:
            return found
        return Initial(
            _with_regions(case, domain, "density", found.density),
            _with_regions(case, domain, "temperature", found.temperature),
            found.age,
        )
    deepest = parallel.largest(domain.comm, depth(domain.x))
    edge = np.full((1, domain.dimension), parallel.smallest(domain.comm, domain.x[:, 0]))

    def placed(profile: Callable[[Array], Array]) -> Field:
        return lambda x: profile(depth(x))

    if given.temperature is None:
        temperature: Field = partial(_mean_surface_temperature, forcings["climate.temperature"])
        at_edge = float(temperature(edge)[0])
    else:
        profile = givens.by_depth("initial.temperature", given.temperature, units.TEMPERATURE, deepest)
        temperature, at_edge = placed(profile), float(profile(np.linspace(0, deepest, 50)).mean())

    age = placed(givens.by_depth("initial.age", given.age or 0.0, units.DURATION, deepest))
    if given.density == "steady":
        column = _steady_column(case, forcings, min(at_edge, 0), edge, rheology, max(deepest, 1.0))
        density = placed(lambda below: np.interp(below, column.depth, column.density))
        if given.age is None:
            age = placed(lambda below: np.interp(below, column.depth, column.age))
    else:
        density = placed(givens.by_depth("initial.density", given.density, units.DENSITY, deepest))
    return Initial(
        _with_regions(case, domain, "density", density, resuming),
        _with_regions(case, domain, "temperature", temperature, resuming),
        age,
    )
