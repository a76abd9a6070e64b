"""The Gagliardini–Meyssonnier law: firn as a compressible power-law fluid.

Stress σ = τ − pI is in kPa and the strain rate ε̇ = e + (tr/3) I in 1/yr. Deviators are those of three
dimensions, whatever the dimension of the mesh.
"""

from dataclasses import dataclass

from gm97fem.physics.algebra import Scalar, Tensor, deviator, inner, isotropic, trace


@dataclass(frozen=True)
class Firn:
    """What the law needs to know of the firn at a point."""

    a: Scalar
    weighted_b: Scalar  # β b
    rate_factor: Scalar  # A, in kPa⁻ⁿ yr⁻¹
    n: Scalar


def pressure(stress: Tensor) -> Scalar:
    """p = −tr σ/3, in kPa."""
    return -trace(stress) / 3


def effective_stress_squared(stress: Tensor, firn: Firn) -> Scalar:
    """σ_E² = a τ:τ/2 + β b p², in kPa²."""
    tau = deviator(stress)
    return firn.a * inner(tau, tau) / 2 + firn.weighted_b * pressure(stress) ** 2


def fluidity(stress_squared: Scalar, firn: Firn) -> Scalar:
    """F = A σ_E^(n−1), in 1/(kPa yr), from σ_E²."""
    return firn.rate_factor * stress_squared ** ((firn.n - 1) / 2)


def viscosity(stress_squared: Scalar, firn: Firn) -> Scalar:
    """The shear viscosity η of τ = 2ηe, in kPa yr, from σ_E²."""
    return 1 / (2 * firn.a * fluidity(stress_squared, firn))


def strain_rate(stress: Tensor, firn: Firn) -> Tensor:
    """The forward law: e = F a τ and tr = −2 F β b p."""
    soft = fluidity(effective_stress_squared(stress, firn), firn)
    return soft * (firn.a * deviator(stress) - isotropic(2 * firn.weighted_b * pressure(stress) / 3))


def stress(rate: Tensor, firn: Firn) -> Tensor:
    """The inverse law, σ = A^(−1/n) ε_E^((1−n)/n) [e/a + tr/(2βb) I]. It is singular in ice."""
    e, tr = deviator(rate), trace(rate)
    effective_squared = inner(e, e) / (2 * firn.a) + tr**2 / (4 * firn.weighted_b)
    stiff = firn.rate_factor ** (-1 / firn.n) * effective_squared ** ((1 - firn.n) / (2 * firn.n))
    return stiff * (e / firn.a + isotropic(tr / (2 * firn.weighted_b)))
