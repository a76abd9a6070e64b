"""The books on mass and heat: what has entered, left and been made, against what the fields hold."""

from dataclasses import dataclass, replace
from typing import Self

from gm97fem.fem.enthalpy import HeatStep
from gm97fem.geometry.domain import Domain
from gm97fem.physics.algebra import Array

_STEP_TOLERANCE = 3e-3  # of the heat that one step loses or gains, over its turnover
_HEEDED = 5e-3  # the energy error from which a step's share of it counts in full
_NEGLIGIBLE = 2.0  # J/kg, a millikelvin: a turnover below this is lost in the solver's tolerance


@dataclass(frozen=True)
class Budget:
    """`mass` (kg) and `heat` (J) are what the domain should hold; the gaps, what it holds beyond them.

    Heat counts from `reference`, an enthalpy in J/kg, so that an error in mass is not one in heat too.
    """

    mass: float
    reference: float
    heat: float = 0.0
    turnover: float = 0.0  # all the heat that was conducted across the boundary, or was made
    mass_gap: float = 0.0
    heat_gap: float = 0.0

    @classmethod
    def opened(cls, domain: Domain, density: Array, enthalpy: Array) -> Self:
        mass = domain.integral(density)
        return cls(mass, domain.integral(density * domain.at_points(enthalpy)) / mass)

    def plus(self, mass: float) -> Self:
        return replace(self, mass=self.mass + mass)

    def with_heat(self, domain: Domain, step: HeatStep, made: Array, passed: Array, removed: Array) -> Self:
        """After a heat step, on its mesh.

        `made` (J/m³) and the mass `removed` (kg/m³) are at the points. `passed` is the mass that went
        through the exterior boundary, as a vector in kg/m² at its points.
        """
        surplus, rim, made_in_all = (
            step.mean_enthalpy - self.reference,
            domain.exterior(),
            domain.integral(made),
        )
        carried = rim.total((passed * rim.area_vectors()).sum(-1) * rim.values(surplus))
        carried += domain.integral(removed * domain.at_points(surplus))
        heat = self.heat + step.conducted + made_in_all - carried
        return replace(self, heat=heat, turnover=self.turnover + step.crossed + made_in_all)

    def audited(self, domain: Domain, density: Array, enthalpy: Array) -> Self:
        heat = domain.integral(density * (domain.at_points(enthalpy) - self.reference))
        return replace(self, mass_gap=domain.integral(density) - self.mass, heat_gap=heat - self.heat)

    @property
    def mass_error(self) -> float:
        return abs(self.mass_gap) / self.mass

    @property
    def energy_error(self) -> float:
        return abs(self.heat_gap) / max(self.turnover, _NEGLIGIBLE * self.mass)

    def advice(self, before: Self, accuracy: float) -> float:
        """A step's error by its heat books, over the tolerance. It comes of holding the mesh still.

        Under ragged forcing the steps' errors cancel, so they count only as far as they have added up.
        """
        turnover = max(self.turnover - before.turnover, 0.1 * _NEGLIGIBLE * self.mass)
        added_up = min(self.energy_error * accuracy**2 / _HEEDED, 1) ** 3
        return added_up * (abs(self.heat_gap - before.heat_gap) / turnover / _STEP_TOLERANCE) ** 0.5
