"""One parcel's burial in a steady climate, by the adaptive Runge–Kutta pair of Bogacki and Shampine.

It is written out because importing SciPy's would take a hundred times as long as a column does.
"""

import math
from typing import Any

import numpy as np

from gm97fem.column.climate import LEAST_FLUX
from gm97fem.column.laws.densification import Rate, Setup, densification
from gm97fem.column.laws.law import STAGE_TWO, grain_growth
from gm97fem.physics.algebra import Array

DONE, RAN_OUT, NO_RATE, NOT_CONVERGED, PULLED_APART = range(5)
BIRTH = 1e-9  # yr: the first age, since several laws are 0/0 at the surface itself
_TOLERANCE = 1e-4  # kg/m³ in a step
_LANDING = 1e-6  # kg/m³ from 550, or from ice, at which a parcel has arrived
_ATTEMPTS = 50000


def mass_above(age: float, accumulation: float, divergence: float) -> float:
    """The solution of dM/dτ = A − D M."""
    return accumulation * (-math.expm1(-divergence * age) / divergence if divergence else age)


def _slopes(
    rate: Rate, arguments: Any, setup: Setup, flow: tuple[float, float, float], age: float, density: float
) -> tuple[float, float, float]:
    """dρ/dτ and dz/dτ, and r². `flow` ends with the mass above the 550 horizon, negative until it is met."""
    strain, divergence, mass_550 = flow
    mass = mass_above(age, setup.accumulation, divergence)
    grown = grain_growth(0.0, setup.temperature, setup.grain_energy, setup.grain_limit) * age
    if setup.grain_limit < math.inf:
        grown = (setup.surface_grain - setup.grain_limit) * math.expm1(-grown / setup.grain_limit)
    grain = setup.surface_grain + grown
    seen = min(density, STAGE_TWO - 1e-9) if mass_550 < 0 else density
    change = densification(
        rate,
        arguments,
        setup,
        seen,
        setup.temperature,
        mass,
        max(mass_550, 0.0),
        age,
        grain,
        strain,
        divergence,
    )
    return change, (setup.accumulation - divergence * mass) / density, grain


def bury(
    rate: Rate, arguments: Any, setup: Setup, strain: float, divergence: float, depth: float, stop: float
) -> tuple[int, Array]:
    """Follow a parcel past `depth`, or the density `stop`.

    Returns how it ended, and rows of age, ρ, z, r², dρ/dτ and dz/dτ. There are two rows at 550 kg/m³.
    """
    age, density, z, step = BIRTH, setup.surface_density, 0.0, 1e-3
    flow = (strain, divergence, -1.0 if density < STAGE_TWO else 0.0)
    r1, w1, grain = _slopes(rate, arguments, setup, flow, age, density)
    rows = [(age, density, z, grain, r1, w1)]
    status = NOT_CONVERGED
    for _ in range(_ATTEMPTS):
        if not math.isfinite(r1) or step < 1e-200:
            status = NO_RATE
            break
        if z >= depth or density >= stop:
            status = DONE
            break
        if w1 * density < LEAST_FLUX * setup.accumulation:
            status = RAN_OUT
            break
        step = min(step, 0.2 * age + 0.01, 0.1 / (abs(divergence) + 1e-30))
        if r1:
            step = min(step, 10 / abs(r1))
        r2, w2, _g = _slopes(rate, arguments, setup, flow, age + step / 2, density + step / 2 * r1)
        if not abs(step * r2) < 20:
            step /= 4
            continue
        r3, w3, _g = _slopes(rate, arguments, setup, flow, age + 0.75 * step, density + 0.75 * step * r2)
        after = density + step * (2 * r1 + 3 * r2 + 4 * r3) / 9
        if not abs(after - density) < 20:
            step /= 4
            continue
        goal = STAGE_TWO if flow[2] < 0 else setup.ice_density
        if after > goal + _LANDING:
            step *= (goal - density) / (after - density)
            continue
        r4, w4, grain = _slopes(rate, arguments, setup, flow, age + step, after)
        error = abs(step * (-5 * r1 + 6 * r2 + 8 * r3 - 9 * r4) / 72) / _TOLERANCE
        if not error <= 1:
            step *= max(0.2, 0.8 * error ** (-1 / 3)) if error < math.inf else 0.2
            continue
        age, z = age + step, z + step * (2 * w1 + 3 * w2 + 4 * w3) / 9
        density, r1, w1 = goal if after > goal - _LANDING else after, r4, w4
        rows.append((age, density, z, grain, r1, w1))
        if density < 30 and r1 < 0:
            status = PULLED_APART
            break
        if density == goal:
            if flow[2] < 0:
                flow = (strain, divergence, mass_above(age, setup.accumulation, divergence))
            r1, w1, grain = _slopes(rate, arguments, setup, flow, age, density)
            rows.append((age, density, z, grain, r1, w1))
            step = max(step, 1e-3 * age)
        step *= min(4.0, 0.8 * (error + 1e-9) ** (-1 / 3))
    return status, np.array(rows)
