"""The density of one parcel as it is buried, for all its ages at once.

Unstrained, the law separates: ∫ (4K)^((n+1)/2) d ln D = ∫ 2A Pⁿ dt, and D is read from a table.

Strained, the unknown is y = ∫ 2K d ln D, which obeys dy/dt = P F − ε̇_xx/a. It is finite at ice and may
pass that value, so that D stops at 1 by itself. The trapezium rule gives one equation a step, and
Newton's method solves them together.
"""

from dataclasses import dataclass

import numpy as np

from gm97fem.column.confined import Straining, improve_stress
from gm97fem.column.steady.law_table import LawTable, running_sum
from gm97fem.physics.algebra import Array

_ITERATIONS = 60
_TOLERANCE = 5e-5  # of the last step in ln D; what is left is far smaller


@dataclass(frozen=True)
class Parcel:
    """What is constant in a parcel's life."""

    start: float  # D at the surface
    rate_factor: float  # A
    n: float
    straining: Straining


def over_time(values: Array, age: Array) -> Array:
    return running_sum((values[1:] + values[:-1]) * (age[1:] - age[:-1])) / 2


def under_load(table: LawTable, parcel: Parcel, exposure: Array) -> Array:
    """D under the load alone, from the exposure ∫ Pⁿ dt."""
    return _separated(table, parcel, table.c ** (-(parcel.n + 1) / 2), 2 * parcel.rate_factor * exposure)


def _separated(table: LawTable, parcel: Parcel, resistance: Array, dose: Array) -> Array:
    integral = table.integral(resistance)
    return table.density(integral, np.interp(parcel.start, table.d, integral) + dose)


def under_strain(
    table: LawTable, parcel: Parcel, age: Array, load: Array, guess: Array | None
) -> Array | None:
    """D at each age. None if Newton's method fails, or the firn dilates beyond the table."""
    n, rate_factor, stretching = parcel.n, parcel.rate_factor, parcel.straining.divergence
    strained = (parcel.straining.squared(table.a, table.c) / rate_factor**2) ** (1 / n)
    resistance = 0.5 / table.c
    if guess is None:  # the denser of what the load's fluidity and the straining's would give alone
        softened = resistance / (rate_factor * strained ** ((n - 1) / 2))
        guess = np.maximum(
            under_load(table, parcel, over_time(load**n, age)),
            _separated(table, parcel, softened, over_time(load, age)),
        )
    knots = table.integral(resistance)
    # Piecewise linear in y, and constant past the last row.
    rows = np.array([resistance, strained, stretching / table.a])
    slopes = np.zeros_like(rows)
    slopes[:, :-1] = (rows[:, 1:] - rows[:, :-1]) / np.maximum(knots[1:] - knots[:-1], 1e-300)

    y = np.interp(guess, table.d, knots)
    y[0] = np.interp(parcel.start, table.d, knots)
    half_step, half_square, drive = (age[1:] - age[:-1]) / 2, load**2 / 2, rate_factor * load
    stress = None
    for _ in range(_ITERATIONS):
        row = knots.searchsorted(y, "right") - 1
        slope = slopes.take(row, axis=1)
        resistance, strained, dilation = rows.take(row, axis=1) + slope * (y - knots.take(row))
        loaded = half_square / resistance
        if stress is None:
            stress = improve_stress(loaded + strained / n, loaded, strained, n)[0]
        before, (stress, share) = stress, improve_stress(stress, loaded, strained, n)
        squeeze = drive * stress ** ((n - 1) / 2)
        growth = n * share * slope[1] / strained - (1 - share) * slope[0] / resistance
        growth /= 1 + (n - 1) * share  # d ln σ_E² / dy
        step = _newton_step(y, squeeze - dilation, (n - 1) / 2 * squeeze * growth - slope[2], half_step)
        change = np.abs(step / resistance).max()
        moved = np.maximum(y + step, y / 4)
        stress = stress * np.exp(np.minimum(growth * (moved - y), 1.0))
        y = moved
        if change < _TOLERANCE and np.abs(stress / before - 1)[resistance < 1e3].max(initial=0) < 1e-2:
            return table.density(knots, y)
    return None


def _newton_step(y: Array, rate: Array, slope: Array, half_step: Array) -> Array:
    """Solve the bidiagonal system of the trapezium rule for dy/dt = rate, by running products."""
    diagonal = np.maximum(1 - half_step * slope[1:], 0.5)
    carried = np.maximum((1 + half_step * slope[:-1]) / diagonal, 0.05).cumprod()
    residual = half_step * (rate[1:] + rate[:-1]) - (y[1:] - y[:-1])
    step = running_sum(residual / (diagonal * carried))
    step[1:] *= carried
    return step
