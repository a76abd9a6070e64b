"""The case's ``[boundaries.NAME]``."""

from typing import Annotated, Any, Literal, Self

from pydantic import PlainValidator, model_validator

from gm97fem import units
from gm97fem.case.schema import AS_IT_IS, Positive, Section, key
from gm97fem.case.values import VaryingFlux, VaryingPressure, VaryingSnowfall, VaryingTemperature
from gm97fem.errors import InputError

Component = Annotated[
    Any,
    PlainValidator(lambda value: value if value == "free" else units.VELOCITY.parse(value)),
    AS_IT_IS,
]

# The kinds of condition that take a value, and its key.
_FLOW_KEYS = {"velocity": "velocity", "pressure": "pressure", "friction": "friction", "outflow": "outflow"}
_HEAT_KEYS = {"temperature": "temperature", "flux": "heat_flux"}


class Boundary(Section):
    flow: Literal["free", "slip", "fixed", "velocity", "pressure", "friction", "outflow"] | None = key(
        "The mechanical condition. Giving `velocity`, `pressure` or `friction` chooses it too."
    )
    velocity: list[Component] | None = key('In m/yr, one number or "free" for each coordinate.')
    pressure: VaryingPressure | None = key("A normal load, in kPa.")
    friction: Positive | None = key("C in |τ| = C |u|^m, with τ in kPa and u in m/yr.")
    friction_exponent: Positive | None = key("m. Default: 1. Weertman's is 1/3.")
    outflow: VaryingSnowfall | None = key(
        "What the base of a column or transect lets out, in kg/m²/yr. Default: the mean snowfall above it."
    )
    heat: Literal["insulated", "temperature", "flux"] | None = key(
        "The thermal condition. Giving `temperature` or `heat_flux` chooses it too."
    )
    temperature: VaryingTemperature | None = key(
        "In °C. Default: the climate's on the surface, else the initial one."
    )
    heat_flux: VaryingFlux | None = key("Into the firn, in W/m².")

    def _kind(self, chosen: str | None, keys: dict[str, str]) -> str | None:
        given = [kind for kind, name in keys.items() if getattr(self, name) is not None]
        if len({*given, *([chosen] if chosen else [])}) > 1:
            asked = [*([f'"{chosen}"'] if chosen else []), *(keys[kind] for kind in given if kind != chosen)]
            raise InputError(f"{' and '.join(asked)} cannot both hold on one boundary")
        if chosen in keys and not given and chosen not in ("temperature", "outflow"):
            raise InputError(f'"{chosen}" needs the key {keys[chosen]}')
        return chosen or next(iter(given), None)

    @property
    def flow_kind(self) -> str | None:
        return self._kind(self.flow, _FLOW_KEYS)

    @property
    def heat_kind(self) -> str | None:
        return self._kind(self.heat, _HEAT_KEYS)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        kinds = self.flow_kind, self.heat_kind
        if self.friction_exponent is not None and (
            kinds[0] != "friction" or not 0.1 <= self.friction_exponent <= 1
        ):
            raise InputError("friction_exponent goes with friction, and lies between 0.1 and 1")
        return self
