"""How the misfits of neighbouring samples in a core are correlated.

The model is white noise plus a part whose correlation decays exponentially with distance. A core seldom
fixes the decay length, so no single one is chosen: every length and share on a grid is weighted by its
restricted likelihood, which allows for what the fit has already taken out of the misfit.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.linalg import solve_triangular

from gm97fem.column.cores import Core
from gm97fem.physics.algebra import Array

_GROUPS = 120  # neighbouring samples are averaged into at most this many
_LENGTHS = 10
# The correlated share of the variance, and its prior. With short lengths favoured as 1/√length, these bring
# the coverage of intervals closest to nominal over white, correlated and mixed noise.
_SHARES = {0.0: 0.45, 0.3: 0.0625, 0.6: 0.0625, 0.85: 0.0625, 0.95: 0.0625, 0.999: 0.3}
_LEFT_OVER = 3  # degrees of freedom that the noise always keeps


@dataclass(frozen=True, eq=False)
class Noise:
    """For each candidate model: its probability, and the covariance of Jᵀ·misfit under it."""

    probability: Array
    covariance: Array
    freedom: int

    def draw(self, inverse: Array, random: np.random.Generator, count: int) -> Array:
        """Likely variances of each element of `inverse` @ Jᵀ·misfit, one row a draw."""
        variances = np.einsum("ij,mjk,ik->mi", inverse, self.covariance, inverse).clip(min=0)
        chosen = random.choice(len(self.probability), count, p=self.probability)
        return variances[chosen] * (self.freedom / random.chisquare(self.freedom, (count, 1)))


def estimate_noise(core: Core, misfit: Array, sensitivity: Array, own: Array) -> Noise:
    """From a core's samples in order of depth, and J = ∂misfit/∂parameters.

    `own` marks the parameters that this core largely decides, and which have therefore absorbed its noise.
    """
    # A density written on several rows running, as at a section's top and bottom, is one measurement.
    depth, measurements = core.depth, np.flatnonzero(np.diff(core.density, prepend=np.nan))
    if len(measurements) <= _LEFT_OVER:
        measurements = np.arange(len(depth))
    firsts = np.unique(np.linspace(0, len(measurements), _GROUPS, endpoint=False).astype(int))
    starts, counts = measurements[firsts], np.diff(firsts, append=len(measurements))
    sizes = np.diff(starts, append=len(depth))
    z, residual = (np.add.reduceat(values, starts) / sizes for values in (depth, misfit))
    summed = np.add.reduceat(sensitivity, starts)

    # Contrasts: the combinations of misfits that no change of the parameters could alter.
    basis, strength, _ = np.linalg.svd(summed * own / sizes[:, None])
    fitted = min(int((strength > 1e-6 * strength[0]).sum()), len(z) - _LEFT_OVER)
    contrasts, freedom = basis[:, fitted:], len(z) - fitted
    seen = contrasts.T @ residual

    span = max(z[-1] - z[0], 1e-3)
    distance, white = np.abs(z[:, None] - z), np.diag(counts.mean() / counts)
    lengths = np.geomspace(span / len(z) / 2, span / 4, _LENGTHS)
    scores, covariances = [], []
    for length, (share, prior) in product(lengths, _SHARES.items()):
        correlation = share * np.exp(-distance / length) + (1 - share) * white
        factor = np.linalg.cholesky(contrasts.T @ correlation @ contrasts)
        variance = max(np.sum(solve_triangular(factor, seen, lower=True) ** 2) / freedom, 1e-12)
        fit = -np.log(factor.diagonal()).sum() - freedom / 2 * np.log(variance)
        scores.append(fit + np.log(prior / np.sqrt(length)))
        covariances.append(variance * summed.T @ correlation @ summed)
    likelihood = np.exp(np.array(scores) - max(scores))
    return Noise(likelihood / likelihood.sum(), np.array(covariances), freedom)
