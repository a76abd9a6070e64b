"""The forward flow law, linearised about a stress: what one Newton iteration solves with."""

from gm97fem.physics.algebra import Scalar, Tensor, deviator, inner, isotropic, trace
from gm97fem.physics.flow_law import Firn, effective_stress_squared, fluidity, pressure


class Tangent:
    """The law near the stress σ₀, solved for the stress.

    With F = A (σ_E² + floor²)^((n−1)/2) and g = δF/F, which is linear in the stress,

        e = F a (τ + g τ₀)        tr = −2Fβb (p + g p₀) − slack · F a (p − p_h).

    In porous firn the slack is zero. In ice b = 0 leaves p undetermined, so a continuous pressure p_h
    is solved for too, with the last term vanishing weakly: an augmented Lagrangian. Where b is well
    above the slack, p stays free to jump from point to point.
    """

    def __init__(self, stress: Tensor, firn: Firn, floor: Scalar, slack: Scalar = 0.0) -> None:
        self.about, self.firn, self.floor = stress, firn, floor
        self._tau, self._p = deviator(stress), pressure(stress)
        self._squared = effective_stress_squared(stress, firn)
        self.fluidity = fluidity(self._squared + floor**2, firn)
        self.slope = (firn.n - 1) / (2 * (self._squared + floor**2))  # d ln F / d σ_E²
        self._pores = 2 * self.fluidity * firn.weighted_b
        self.slack = slack * self.fluidity * firn.a

    def stress(self, rate: Tensor, smooth_pressure: Scalar = 0.0) -> Tensor:
        """The stress that goes with a strain rate, and with p_h if there is slack."""
        firn, e, compliance = self.firn, deviator(rate), self._pores + self.slack
        p = (self.slack * smooth_pressure - trace(rate)) / compliance
        share = self._pores / compliance
        change = inner(self._tau, e) / self.fluidity + 2 * firn.weighted_b * self._p * p - 2 * self._squared
        stiffening = 2 * self._squared - 2 * firn.weighted_b * (1 - share) * self._p**2
        g = self.slope * change / (1 + self.slope * stiffening)
        return e / (self.fluidity * firn.a) - g * self._tau - isotropic(p - share * g * self._p)

    def moduli(self) -> tuple[Scalar, Scalar, Scalar]:
        """μ, λ and κ of the slope of `stress` without slack: δσ = 2μ δε̇ + λ tr δε̇ I − κ (σ₀:δε̇) σ₀."""
        shear = 1 / (2 * self.fluidity * self.firn.a)
        yielding = self.slope / (1 + 2 * self.slope * self._squared) / self.fluidity
        return shear, 1 / self._pores - 2 * shear / 3, yielding

    def softening(self, stress: Tensor) -> Scalar:
        """g, at a stress near σ₀."""
        firn = self.firn
        change = firn.a * inner(self._tau, stress) + 2 * firn.weighted_b * self._p * pressure(stress)
        return self.slope * (change - 2 * self._squared)

    def driving_stress(self, stress: Tensor) -> Tensor:
        """σ + g σ₀. The linearised strain rate is what the law gives for it with F held fixed."""
        return stress + self.softening(stress) * self.about

    def about_rate(self) -> Tensor:
        """The strain rate at σ₀ itself."""
        return self.fluidity * self.firn.a * self._tau - isotropic(self._pores * self._p / 3)
