"""Strain softening (Oraschewski and Grinsted, 2022): horizontal strain speeds up the second stage."""

import math
from dataclasses import dataclass

from gm97fem.physics.algebra import Scalar

TUNING_STRAIN_RATE = 4.5e-4  # 1/yr, the mean at the cores of Herron and Langway


@dataclass(frozen=True)
class Softening:
    """How strain softens a law. ``Softening(n=1)``, which is `NO_SOFTENING`, leaves only the thinning."""

    n: float = 4.0  # the creep exponent
    residual_strain_rate: float = 2e-4  # 1/yr, added to the vertical rate so that it is never zero
    bias_correction: bool = False  # divide out the softening that the law's own cores had
    tuning_strain_rate: float = TUNING_STRAIN_RATE


SOFTENING = Softening()
NO_SOFTENING = Softening(n=1.0)


def effective_strain_rate(xx: Scalar, yy: Scalar, xy: Scalar) -> Scalar:
    """ε̇_E of the horizontal tensor components, numbers or arrays."""
    return ((xx**2 + yy**2) / 2 + xy**2) ** 0.5


def softening_factor(ratio: float, n: float) -> float:
    """The root r_v ≥ 1 of r_v = (r_h² + r_v²)^((1 − 1/n)/2), for r_h = `ratio`.

    With r_v² = v^(n−1) that is vⁿ − v^(n−1) = r_h², which is convex: Newton's steps fall to it from above.
    """
    if ratio == 0 or n == 1:
        return 1.0
    squared = ratio * ratio
    v = 1 + min(squared, math.sqrt(ratio) if n == 4 else ratio ** (2 / n))
    step = v
    while step > 1e-6 * v:  # the next step would be its square
        power = v * v if n == 4 else v ** (n - 2)
        step = (power * v * (v - 1) - squared) / (power * (n * v - n + 1))
        v -= step
    return v * math.sqrt(v) if n == 4 else v ** ((n - 1) / 2)


def softened(rate: float, density: float, strain: float, n: float, residual: float, tuning: float) -> float:
    """dρ/dt under the effective strain rate `strain`. `tuning` is 0 without the bias correction."""
    if not 0 < rate < math.inf:
        return rate
    scale = math.sqrt(2) / (rate / density + residual)
    return rate * softening_factor(scale * strain, n) / softening_factor(scale * tuning, n)
