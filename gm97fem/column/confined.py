"""The flow law in a column, where the load P = −σ_zz and the horizontal strain rates are given.

With ε̇_yy = 0, K = 1/(3a) + 1/(4βb) and the fluidity F = A σ_E^(n−1), the law of `physics.flow_law` is

    2K r = P F − ε̇_xx/a                  r = −tr ε̇, the compaction rate
    σ_E² = P²/(4K) + S/F²                S = (ε̇_xx² + ε̇_xy²)/a − ε̇_xx²/(4K a²)

Everything is written in the compliance c = 1/(4K), which is finite in ice: it is zero there.
"""

from dataclasses import dataclass

import numpy as np

from gm97fem.errors import InputError, SolveError
from gm97fem.physics.algebra import Array, Scalar
from gm97fem.physics.flow_law import Firn
from gm97fem.physics.rheology import Rheology


@dataclass(frozen=True)
class Straining:
    """The horizontal strain rates, in 1/yr."""

    shear: float  # ε̇_xy
    divergence: float  # ε̇_xx

    def __bool__(self) -> bool:
        return bool(self.shear**2 + self.divergence**2 > 0)

    def squared(self, a: Scalar, c: Scalar) -> Scalar:
        """S: the share of ε_E² that does not come from the load."""
        return strained_squared(a, c, self.shear**2, self.divergence)


def strained_squared(a: Scalar, c: Scalar, shear_squared: Scalar, divergence: Scalar) -> Scalar:
    """S. It holds for any ε̇_yy, with ε̇_xy² − ε̇_xx ε̇_yy as `shear_squared` and ε̇_xx + ε̇_yy."""
    return (shear_squared + divergence**2 * (1 - c / a)) / a


def compaction_rate(load: Scalar, fluidity: Scalar, a: Scalar, c: Scalar, divergence: Scalar) -> Scalar:
    """r, in 1/yr."""
    return 2 * c * (load * fluidity - divergence / a)


def compliance(firn: Firn) -> Scalar:
    """c = 1/(4K)."""
    return firn.weighted_b / (1 + (4 / 3) * firn.weighted_b / firn.a)


def improve_stress(guess: Scalar, loaded: Scalar, strained: Scalar, n: float) -> tuple[Scalar, Scalar]:
    """A Newton step on σ_E² = loaded + strained (strained/σ_E²)^(n−1), and the second term's share.

    `loaded` = c P² and `strained` = (S/A²)^(1/n) are what σ_E² would be under each alone. The root lies
    above both, and the steps rise to it from there.
    """
    guess = np.maximum(guess, np.maximum(loaded, strained))
    ratio = strained / guess
    share = ratio * ratio * ratio if n == 3 else ratio**n  # a general power is five times slower
    return (loaded + n * share * guess) / (1 + (n - 1) * share), share


def stress_squared(load: Array, firn: Firn, straining: Straining) -> Array:
    """σ_E², in kPa²."""
    c = compliance(firn)
    loaded = c * load**2
    if not straining:
        return loaded
    strained = (straining.squared(firn.a, c) / firn.rate_factor**2) ** (1 / firn.n)
    stress = loaded + strained / firn.n
    for _ in range(50):
        before, (stress, _) = stress, improve_stress(stress, loaded, strained, firn.n)
        if (np.abs(stress - before) <= 1e-4 * stress).all():  # the next step would be its square
            return stress
    raise SolveError("The stress in the column did not converge. Check n and the strain rates.")


def checked_firn(rheology: Rheology, d: Array, rate_factor: float) -> Firn:
    """The law at an array of D. A user's function may return constants, but no nonsense."""
    firn = rheology.firn(d, rate_factor)
    a, b = firn.a + np.zeros(len(d)), firn.weighted_b
    if not (a.min() > 0 and b.min() >= 0 and np.isfinite(a.max() + b.max())):
        row = np.argmin((a > 0) & (b >= 0) & np.isfinite(a + b))
        raise InputError(
            f"coefficients: at D = {d[row]:.4g}, a = {a[row]:g} and βb = {b[row]:g}. "
            "Both must be finite, a positive and b not negative."
        )
    return Firn(a, b, rate_factor, firn.n)
