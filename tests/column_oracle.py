"""A column by other means: SciPy's integrator in depth, on the three-dimensional inverse law itself."""

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from gm97fem.physics import flow_law

ICE, WEIGHT = 917.0, 9.81e-3


def strain_rate(compaction, shear, divergence):
    return np.array([[divergence, shear, 0], [shear, 0, 0], [0, 0, -compaction - divergence]], dtype=float)


def compaction_rate(firn, load, shear, divergence):
    """The −tr ε̇ at which σ_zz = −load."""
    if firn.weighted_b == 0 or load == shear == divergence == 0:
        return 0.0

    def excess(rate):
        if rate == shear == divergence == 0:
            return load
        return flow_law.stress(strain_rate(rate, shear, divergence), firn)[2, 2] + load

    high = 1e-3
    while excess(high) > 0:
        high *= 30
    return brentq(excess, -2 * abs(divergence), high, xtol=1e-15, rtol=1e-9)


def column(climate, rheology, depth, shear_rate=0.0, divergence=0.0, surface_load=0.0):
    """A function of depth that gives density, age, velocity and load."""
    rate_factor = rheology.rate_factor(climate.temperature)

    def slopes(_, state):
        density, _, speed, load = state
        firn = rheology.firn(max(density / ICE, 0.05), rate_factor)
        rate = compaction_rate(firn, max(load, 0), shear_rate, divergence)
        return [density * rate / speed, 1 / speed, -rate - divergence, WEIGHT * density]

    start = [climate.surface_density, 0, climate.accumulation / climate.surface_density, surface_load]
    solved = solve_ivp(slopes, (0, depth), start, rtol=2e-8, atol=1e-10, dense_output=True, first_step=1e-6)
    assert solved.success
    return lambda z: solved.sol(z) * np.array([[1], [1], [-1], [1]])
