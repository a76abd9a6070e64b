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
from gm97fem.geometry.raw_mesh import AXIS, BASE, SURFACE, WALLS, Layout
from gm97fem.simulation.forcing import Forcing
from gm97fem.simulation.problem import Field

log = logging.getLogger("gm97fem")

VALUES = {"pressure": units.PRESSURE, "temperature": units.TEMPERATURE, "heat_flux": units.HEAT_FLUX}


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
            if names[0] != AXIS:
                entries.setdefault(name if given else names[-1], {})[key] = getattr(
                    given, f"{key}_kind", default
                )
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
        if name not in (SURFACE, BASE, AXIS, *WALLS, *layout.cavities, *case.boundaries):
            log.warning(
                "The mesh's boundary %r has no entry in [boundaries], so it is free and insulated.", name
            )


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
            made[names[0]] = conditions.Temperature(value or (lambda _, x: initial(x)))
    return made
