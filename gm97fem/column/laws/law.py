"""What a densification law is: a function of one parcel's state, and the range in which it holds."""

import inspect
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Self

from gm97fem import units
from gm97fem.column.climate import Climate
from gm97fem.errors import InputError
from gm97fem.physics.algebra import Array
from gm97fem.physics.constants import GAS_CONSTANT, YEAR, ZERO_CELSIUS

STAGE_TWO = 550.0  # kg/m³, from which the second stage runs
FACTORS = ("enhancement", "stage_1", "stage_2")  # on the rate of any law: everywhere, or in one stage
_RESERVED = (*FACTORS, "grain_radius", "surface_density", "curves")


class State(NamedTuple):
    """One parcel of firn, as a law sees it. Every field is a float."""

    density: float  # kg/m³
    temperature: float  # °C
    accumulation: float  # kg/m²/yr over the parcel's life: the mass above it over its age
    load: float  # kPa
    load_550: float  # kPa, at the 550 kg/m³ horizon now. It means nothing above that horizon.
    age: float  # yr
    grain_radius_squared: float  # m²
    mean_temperature: float  # °C, the site's long-term mean
    mean_accumulation: float  # kg/m²/yr, likewise
    surface_density: float  # kg/m³, likewise
    ice_density: float  # kg/m³
    gravity: float  # m/s²
    strain_rate: float = 0.0  # 1/yr, the effective horizontal rate
    divergence: float = 0.0  # 1/yr, ε̇_xx + ε̇_yy


def activation(energy: float, temperature: float) -> float:
    """exp(−Q/(RT)), for Q in J/mol and a temperature in °C."""
    return math.exp(-energy / (GAS_CONSTANT * (temperature + ZERO_CELSIUS)))


def grain_growth(radius_squared: float, temperature: float, energy: float, limit: float) -> float:
    """d(r²)/dt in m²/yr (Arthern and others, 2010), slowing as r² nears `limit`."""
    return 1.3e-7 * YEAR * activation(energy, temperature) * (1 - radius_squared / limit)


@dataclass(frozen=True, eq=False)
class Law:
    """A densification law.

    `rate(state)` returns dρ/dt in kg/m³/yr. Any further arguments need numbers as defaults: they are the
    law's parameters, which can be set and fitted. Through time the function is compiled by Numba, so it
    should keep to arithmetic, ``if``, ``math``, and functions that do the same.
    """

    name: str
    rate: Callable[..., float]
    temperatures: tuple[float, float] = (-math.inf, math.inf)  # the site means at which it holds, °C
    accumulations: tuple[float, float] = (0.0, math.inf)  # kg/m²/yr
    densities: tuple[float, float] = (0.0, math.inf)  # kg/m³
    basis: str = ""  # what it was made for, to follow "It"
    check: Callable[["Law", Climate], list[str]] | None = None  # more warnings; may raise InputError
    feels_load: bool = False  # whether a load on the surface acts on it as it should
    feels_strain: bool = False  # whether it softens under strain by itself
    grain_radius: float | None = None  # m at the surface, for a law that depends on it
    grain_energy: float = 42400.0  # J/mol
    grain_limit: float = math.inf  # m, the radius at which growth ends
    changed: Mapping[str, float] = field(default_factory=dict)  # see `with_parameters`
    table: Array | None = None  # passed to `rate` in place of parameters

    def __post_init__(self) -> None:
        if not callable(self.rate):
            raise InputError(f"law: the rate of {self.name} must be a function, not {self.rate!r}.")
        if taken := [name for name in self.defaults if name in _RESERVED]:
            raise InputError(
                f"law: the name {taken[0]} has another use. Rename that argument of {self.name}."
            )

    @cached_property
    def defaults(self) -> dict[str, float]:
        """The arguments of `rate` after the state."""
        arguments = list(inspect.signature(self.rate).parameters.values())
        own = [] if self.table is not None else arguments[1:]
        if not arguments or not all(
            isinstance(each.default, int | float) and each.kind is each.POSITIONAL_OR_KEYWORD for each in own
        ):
            raise InputError(
                f"law: {self.name} must take a state, then only parameters with numbers as defaults, "
                "as in rate(state, c=0.01)."
            )
        return {each.name: float(each.default) for each in own}

    @cached_property
    def parameters(self) -> dict[str, float]:
        """All that can be set, with the values in effect."""
        grains = {} if self.grain_radius is None else {"grain_radius": self.grain_radius}
        return self.defaults | dict.fromkeys(FACTORS, 1.0) | grains | dict(self.changed)

    @property
    def shipped(self) -> bool:
        """Whether its function is one of this package's."""
        return str(getattr(self.rate, "__module__", "")).startswith("gm97fem.column.laws.")

    def with_parameters(self, **values: float | str) -> Self:
        """The same law with other values for some of its `parameters`."""
        changed = dict(self.changed)
        for name, value in values.items():
            if name not in self.parameters:
                raise InputError(f"parameters: {self.name} has no {name}, only {', '.join(self.parameters)}.")
            where = name if name == "enhancement" else f"parameters: {name}"
            number = changed[name] = (units.LENGTH if name == "grain_radius" else units.NUMBER).parse(
                value, where
            )
            if name == "grain_radius":
                if not 0 <= number < 0.01:
                    raise InputError(f'{where}: {number:g} m is not from 0 to 0.01 m. Write "0.5 mm".')
            elif number <= 0 and (name in FACTORS or (name == "factor" and self.defaults[name] > 0)):
                raise InputError(f"{where}: must be positive, not {number:g}.")
        return replace(self, changed=changed)

    def cautions(self, climate: Climate, densities: Array | None = None) -> list[str]:
        """Warnings for a site's mean climate and a column's densities. InputError if it has no meaning."""
        found = self.check(self, climate) if self.check else []
        spans = [
            ([climate.temperature], self.temperatures, "°C"),
            ([climate.accumulation], self.accumulations, "kg/m²/yr"),
        ]
        if densities is not None:
            spans.append(([densities.min(), densities.max()], self.densities, "kg/m³"))
        for values, (low, high), unit in spans:
            if outside := [value for value in values if not low <= value <= high]:
                span = f"from {low:.4g} to {high:.4g}" if high < math.inf else f"from {low:.4g}"
                found.append(
                    f"{self.name} is used at {outside[-1]:.4g} {unit}, outside its range, {span} {unit}."
                    + (f" It {self.basis}." if self.basis else "")
                )
        return found

    def __call__(self, state: State) -> float:
        """The rate with this law's parameters and factors, before any softening."""
        values = self.parameters
        factor = values["enhancement"] * values["stage_1" if state.density < STAGE_TWO else "stage_2"]
        return factor * self.rate(state, *self.arguments)

    @cached_property
    def arguments(self) -> tuple[float | Array, ...]:
        """What follows the state in a call of `rate`."""
        return tuple(self.parameters[name] for name in self.defaults) if self.table is None else (self.table,)
