"""What is refused once the mesh and the forcing are at hand."""

import logging

import numpy as np

from gm97fem import parallel
from gm97fem.case.case import Case
from gm97fem.column import confined
from gm97fem.errors import InputError
from gm97fem.fem.conditions import FlowCondition, Pressure
from gm97fem.fem.constraints import Constraints
from gm97fem.geometry.domain import Domain
from gm97fem.geometry.raw_mesh import SURFACE
from gm97fem.physics.algebra import Array
from gm97fem.physics.constants import YEAR
from gm97fem.simulation.preparation import givens
from gm97fem.simulation.preparation.initial import first_vertical
from gm97fem.simulation.schemes.forcing import Forcing, Tabulated, extremes
from gm97fem.simulation.schemes.problem import Problem, at_points

log = logging.getLogger("gm97fem")

_SLUMPING = 1e4  # m/yr: a surface that sinks this fast is not firn at rest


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
        if lightest < problem.lightest_valid:
            log.warning(
                "%s goes down to %.4g kg/m³, but these coefficients hold only from %.4g on.",
                key,
                lightest,
                problem.lightest_valid,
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


def bearing(case: Case, domain: Domain, problem: Problem) -> None:
    """Whether the first firn can bear its load, judged by a confined column at the first edge.

    The model has no inertia, so it means nothing for firn that would sink faster than it can fall.
    """
    if case.rheology.rate_factor or case.time.duration == "steady":  # any scale of time; only a first guess
        return
    edge, load = first_vertical(domain), problem.flow.get(SURFACE)
    density, thickness = problem.initial.density(edge), -np.gradient(edge[:, -1])
    weights = problem.constants.weight_per_mass * density * thickness
    above = np.cumsum(weights) - weights + (load.value(0, edge[:1]) if isinstance(load, Pressure) else 0)
    firn = problem.firn(density, problem.rheology.rate_factor(problem.initial.temperature(edge)))
    with np.errstate(all="ignore"):
        c = confined.compliance(firn)
        fluidity = firn.rate_factor * (c * above**2) ** ((firn.n - 1) / 2)
        sinking = np.nan_to_num(confined.compaction_rate(above, fluidity, firn.a, c, 0) * thickness)
        speed, worst = sinking.sum(), sinking.argmax()
    message = (
        f"initial.density: firn of {density[worst]:.4g} kg/m³ cannot bear its {above[worst]:.3g} kPa under "
        f"this flow law. The surface would start to sink at about {speed:.0e} m/yr"
    )
    if case.time.duration and speed > YEAR * np.sqrt(2 * problem.constants.gravity * thickness.sum()) > 0:
        raise InputError(f"{message}, faster than it can fall. Give denser firn, or check [rheology]")
    if speed > _SLUMPING:
        log.warning("%s.", message)


def anchored(domain: Domain, flow: dict[str, FlowCondition]) -> None:
    constraints = Constraints(domain, flow)
    constraints.update(0.0)
    constraints.check_anchored()
