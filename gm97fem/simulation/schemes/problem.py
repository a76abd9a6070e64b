"""The physical problem, as numbers and functions: a case with its files read and its defaults settled."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from gm97fem.fem.conditions import FlowCondition, HeatCondition, HeatFlux
from gm97fem.geometry.domain import Domain
from gm97fem.physics.algebra import Array
from gm97fem.physics.coefficients import lightest_valid
from gm97fem.physics.constants import Constants
from gm97fem.physics.flow_law import Firn
from gm97fem.physics.porosity import PorousLaw
from gm97fem.physics.rheology import Rheology
from gm97fem.simulation.schemes.forcing import Forcing, Seasonal, Tabulated, steps_to_follow, unsteadiness

type Field = Callable[[Array], Array]  # of places shaped (n, dimension)


_UNSTEADINESS = 0.05


def _forcings_of(conditions: Iterable[object]) -> list[Forcing]:
    values = (getattr(condition, "value", None) for condition in conditions)
    return [value for value in values if isinstance(value, Tabulated | Seasonal)]


def _zero() -> Forcing:
    return Tabulated.constant(0)


@dataclass(frozen=True)
class Initial:
    density: Field
    temperature: Field
    age: Field = lambda x: np.zeros(len(x))


@dataclass(frozen=True)
class Problem:
    """`heat` is None where temperature is not solved for. `accuracy` divides every time step."""

    rheology: Rheology
    initial: Initial
    flow: dict[str, FlowCondition]
    heat: dict[str, HeatCondition] | None = None
    accumulation: Forcing = field(default_factory=_zero)
    surface_density: Forcing = field(default_factory=lambda: Tabulated.constant(350))
    shear: Forcing = field(default_factory=_zero)
    stretching: Forcing = field(default_factory=_zero)
    given_temperature: Forcing | None = None  # at every depth, in place of the heat balance
    heat_forcing: tuple[Forcing, ...] = ()  # temperatures that the heat steps have to follow
    constants: Constants = field(default_factory=Constants)
    accuracy: float = 1.0
    linear_solver: str = "auto"
    given_tolerance: float | None = None

    def flow_tolerance(self, usual: float = 1e-3) -> float:
        """Of the misfit in the law. `usual` is that of refinement 1."""
        return self.given_tolerance or usual / self.accuracy**2

    @property
    def lightest_valid(self) -> float:
        return lightest_valid(self.rheology.coefficients, self.constants.ice_density)

    @property
    def heat_tolerance(self) -> float:
        """In K."""
        return 0.02 / self.accuracy**2

    @property
    def _loads(self) -> list[Forcing]:
        """Forcings that the flow does not answer in proportion, whose mean over a step will not do."""
        return [self.shear, self.stretching, *_forcings_of(self.flow.values())]

    @property
    def changes(self) -> bool:
        """Whether anything but the firn itself changes the flow from one time to the next."""
        forcings = [*self._loads, *filter(None, [self.given_temperature])]
        return self.heat is not None or any(each.varies_in_time for each in forcings)

    def followable(self, start: float, span: float) -> float:
        """The step, halved until the loads and the snow's density hardly change within it."""
        forcings, limit = [*self._loads, self.surface_density], _UNSTEADINESS / self.accuracy
        while max(unsteadiness(each, start, start + span) for each in forcings) > limit and span > 1e-7 * max(
            start, 1
        ):
            span /= 2
        return span

    @cached_property
    def porous_law(self) -> PorousLaw:
        return PorousLaw(self.rheology, self.constants.ice_density)

    def heat_steps(self, start: float, end: float) -> int:
        fluxes = _forcings_of(each for each in (self.heat or {}).values() if isinstance(each, HeatFlux))
        tolerances = [(each, 10 * self.heat_tolerance) for each in self.heat_forcing]
        tolerances += [(each, 0.01 * each.largest / self.accuracy**2) for each in fluxes]
        return max([1, *(steps_to_follow(each, start, end, tolerance) for each, tolerance in tolerances)])

    def firn(self, density: Array, rate_factor: Array) -> Firn:
        return self.rheology.firn(density / self.constants.ice_density, rate_factor)

    def weight(self, domain: Domain, density: Array) -> Array:
        """ρg as a vector at the points, in kPa/m."""
        return np.multiply.outer(-np.eye(domain.dimension)[-1], density * self.constants.weight_per_mass)

    def out_of_plane(self, domain: Domain, start: float, end: float) -> Array:
        """The strain rate that the mesh does not resolve, at the points, as a mean over a time."""
        rate = np.zeros((3, 3, *domain.volume.shape))
        if domain.dimension == 3:
            return rate
        rate[0, 1] = rate[1, 0] = at_points(domain, lambda x: self.shear.mean(start, end, x))
        rate[1, 1] = at_points(domain, lambda x: self.stretching.mean(start, end, x))
        return rate


def at_points(domain: Domain, field: Field) -> Array:
    return field(domain.points.reshape(domain.dimension, -1).T).reshape(domain.volume.shape)
