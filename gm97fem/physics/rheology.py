"""The flow law's parameters, gathered."""

from dataclasses import dataclass, field

from gm97fem.physics.algebra import Scalar, minimum, where
from gm97fem.physics.coefficients import CoefficientFunction, named
from gm97fem.physics.flow_law import Firn
from gm97fem.physics.rate_factor import rate_factor

# β of Arrizabalaga-Iriarte and others (2025); and of Gagliardini and Meyssonnier (1997) and Elmer/Ice.
PRESSURE_WEIGHTS = {"arrizabalaga": 1 / 3, "elmer": 1.0}


@dataclass(frozen=True)
class Rheology:
    """Everything that turns a density and a temperature into a flow law."""

    coefficients: CoefficientFunction = field(default_factory=lambda: named("zwinger"))
    pressure_weight: float = PRESSURE_WEIGHTS["arrizabalaga"]
    n: float = 3.0
    enhancement: float = 1.0
    reference_stress: float = 100.0  # kPa; see `rate_factor`
    fixed_rate_factor: float | None = None  # kPa⁻ⁿ yr⁻¹, in place of the temperature's

    def rate_factor(self, temperature: Scalar) -> Scalar:
        """E A in kPa⁻ⁿ yr⁻¹, at a temperature in °C."""
        if self.fixed_rate_factor is not None:
            return self.enhancement * self.fixed_rate_factor + 0 * temperature
        return self.enhancement * rate_factor(temperature, self.n, self.reference_stress)

    def firn(self, relative_density: Scalar, rate_factor: Scalar) -> Firn:
        """The law at D = ρ/ρ_ice. From D = 1 on it is incompressible, whatever the coefficients say."""
        a, b = self.coefficients(minimum(relative_density, 1.0))
        return Firn(a, self.pressure_weight * where(relative_density < 1, b, 0.0), rate_factor, self.n)
