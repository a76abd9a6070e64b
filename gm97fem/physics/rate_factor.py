"""How temperature sets the softness of ice."""

from gm97fem.physics.algebra import Scalar, exp, where
from gm97fem.physics.constants import GAS_CONSTANT, YEAR, ZERO_CELSIUS

PER_KPA_CUBED_YEAR = 1e9 * YEAR  # one Pa⁻³ s⁻¹


def arrhenius(temperature: Scalar) -> Scalar:
    """A = A0 exp(−Q/(RT)) in Pa⁻³ s⁻¹, at a temperature in °C."""
    energy, warm = GAS_CONSTANT * (temperature + ZERO_CELSIUS), temperature > -10
    return where(warm, 1.916e3, 3.985e-13) * exp(where(warm, -139e3, -60e3) / energy)


def rate_factor(temperature: Scalar, n: float = 3.0, reference_stress: float = 100.0) -> Scalar:
    """A in kPa⁻ⁿ yr⁻¹.

    The measured constants belong to n = 3. For another n, A is scaled so that ice deforms at the
    same rate under `reference_stress` (kPa).
    """
    return arrhenius(temperature) * (PER_KPA_CUBED_YEAR * reference_stress ** (3 - n))
