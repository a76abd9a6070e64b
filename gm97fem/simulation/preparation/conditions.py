"""From a case's ``[boundaries]``, and the defaults, to a condition on every part of the boundary."""

import logging
from typing import Any

import numpy as np

from gm97fem import units
from gm97fem.case.boundaries import Boundary
from gm97fem.case.case import Case
from gm97fem.case.faults import nearest
from gm97fem.errors import InputError
from gm97fem.fem import conditions
from gm97fem.geometry.raw_mesh import AXIS, BASE, CAVITY, SIDES, SURFACE, TAGS, WALLS, Layout
from gm97fem.geometry.terrain import Terrain
from gm97fem.simulation.schemes.forcing import Forcing, long_mean
from gm97fem.simulation.schemes.problem import Field

log = logging.getLogger("gm97fem")

VALUES = {
    "pressure": units.PRESSURE,
    "temperature": units.TEMPERATURE,
    "heat_flux": units.HEAT_FLUX,
    "outflow": units.ACCUMULATION,
}

# Where the firn passes through the mesh, only the surface can move, and only the base can let firn out.
_ON_TERRAIN = {
    SURFACE: ("free", "pressure"),
    BASE: ("outflow", "slip", "fixed", "friction"),
    SIDES: ("slip", "fixed", "friction"),
}


def _chosen(case: Case, names: list[str], kind: str) -> tuple[str, Boundary | None]:
    """The entry that sets a part's flow or heat: its own before its group's."""
    for name in names:
        if name in case.boundaries and getattr(case.boundaries[name], kind):
            return name, case.boundaries[name]
    return names[0], None


def _default_flow(case: Case, name: str) -> str:
    if name == BASE and case.domain.follows_terrain:
        return "outflow"
    return "slip" if name in (BASE, AXIS, *WALLS) else "free"


def settled(case: Case, layout: Layout) -> dict[str, dict[str, Any]]:
    """``[boundaries]`` with the defaults filled in."""
    entries = {name: given.model_dump(exclude_none=True) for name, given in case.boundaries.items()}
    for names in layout.parts.values():
        for key, default in (
            ("flow", _default_flow(case, names[0])),
            ("heat", "temperature" if names[0] == SURFACE else "insulated"),
        ):
            name, given = _chosen(case, names, f"{key}_kind")
            if not given and names[-1] in (SIDES, CAVITY):
                name = names[-1]
            if names[0] != AXIS:
                entries.setdefault(name, {})[key] = getattr(given, f"{key}_kind", default)
    return entries


def check_names(case: Case, layout: Layout) -> None:
    for name in case.boundaries:
        if name == AXIS and case.domain.axisymmetric:
            raise InputError("boundaries.axis: the axis takes no conditions")
        if name not in layout.boundaries:
            raise InputError(
                f"boundaries.{name}: the mesh has no such boundary. {nearest(name, layout.boundaries)}"
            )
    for name, *_ in layout.parts.values():
        if name not in (*TAGS, *layout.cavities) and not _chosen(case, [name], "flow_kind")[1]:
            log.warning("The mesh's boundary %r has no flow condition in [boundaries], so it is free.", name)


def flow_conditions(
    case: Case, layout: Layout, dimension: int, forcings: dict[str, Forcing]
) -> dict[str, conditions.FlowCondition]:
    """An "outflow" base is left out: the scheme that lets the ice out sets its velocity."""
    made: dict[str, conditions.FlowCondition] = {}
    for names in layout.parts.values():
        name, given = _chosen(case, names, "flow_kind")
        kind = given.flow_kind if given else _default_flow(case, name)
        if kind == "outflow" and _default_flow(case, names[0]) != kind:
            raise InputError(
                f'boundaries.{name}.flow: only the base of a column or transect can be "outflow"'
            )
        if case.domain.follows_terrain and kind not in _ON_TERRAIN.get(names[0], _ON_TERRAIN[SIDES]):
            choices = " or ".join(f'"{kind}"' for kind in _ON_TERRAIN.get(names[0], _ON_TERRAIN[SIDES]))
            raise InputError(f"boundaries.{name}.flow: in a {case.domain.shape} this can only be {choices}")
        if layout.period and given and names[0] != SURFACE and kind != _default_flow(case, names[0]):
            raise InputError(f"boundaries.{name}.flow: the base and sides of a slab are driven by shear.rate")
        if kind == "slip":
            made[names[0]] = conditions.Slip()
        elif kind == "pressure":
            made[names[0]] = conditions.Pressure(forcings[f"boundaries.{name}.pressure"])
        elif given and given.friction:
            made[names[0]] = conditions.Friction(given.friction, given.friction_exponent or 1.0)
        elif given and kind in ("fixed", "velocity"):
            components = [0.0] * dimension if given.velocity is None else given.velocity
            if len(components) != dimension:
                raise InputError(
                    f"boundaries.{name}.velocity: needs {dimension} components, not {len(components)}"
                )
            made[names[0]] = conditions.Velocity.uniform([np.nan if c == "free" else c for c in components])
    return made


def outflow(case: Case, terrain: Terrain, forcings: dict[str, Forcing], density: Field) -> Field | None:
    """What the base lets out, in kg/m²/yr, or None if it is closed."""
    given, snowfall = _chosen(case, [BASE], "flow_kind")[1], forcings["climate.accumulation"]
    is_open = given is None or given.flow_kind == "outflow"
    leaving = forcings.get("boundaries.base.outflow", snowfall)
    if leaving is not snowfall and leaving.varies_in_time:
        raise InputError("boundaries.base.outflow: cannot change in time")
    if case.time.duration == "steady":
        places = terrain.places(np.linspace(terrain.posts[0], terrain.posts[-1], 10_001))
        falling, left = snowfall(0, places).mean(), is_open * leaving(0, places).mean()
        if falling <= 0 or abs(left - falling) > 1e-4 * falling:
            raise InputError(
                f'time.duration: there is no "steady" state unless snow falls and the base lets as much out. '
                f"Here {falling:.5g} kg/m²/yr fall, and {left:.5g} leave"
            )
    if is_open and case.time.duration != "steady":
        places, stretching = terrain.places(terrain.verticals), forcings["shear.stretching"]
        taken = long_mean(stretching, places) * terrain.integral(terrain.sampled(density(terrain.domain.x)))
        if (taken > long_mean(leaving, places)).any():
            raise InputError(
                f"shear.stretching takes up to {taken.max():.4g} kg/m²/yr, more than the snowfall, so "
                "ice would have to enter through the base. Give a smaller domain.depth"
            )
    return (lambda x: long_mean(leaving, x)) if is_open else None


def heat_conditions(
    case: Case, layout: Layout, forcings: dict[str, Forcing], initial: Field
) -> dict[str, conditions.HeatCondition]:
    made: dict[str, conditions.HeatCondition] = {}
    for names in layout.parts.values():
        name, given = _chosen(case, names, "heat_kind")
        kind = given.heat_kind if given else "temperature" if name == SURFACE else "insulated"
        if kind == "flux":
            made[names[0]] = conditions.HeatFlux(forcings[f"boundaries.{name}.heat_flux"])
        elif kind == "temperature":
            value = forcings.get(f"boundaries.{name}.temperature") or (
                name == SURFACE and forcings.get("climate.temperature")
            )
            if not value and case.initial.checkpoint:
                raise InputError(
                    f"boundaries.{name}.temperature: is needed when the run starts from a checkpoint"
                )
            made[names[0]] = conditions.Temperature(value or (lambda _, x: initial(x)))
    return made
