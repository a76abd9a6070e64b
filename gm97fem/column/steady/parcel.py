"""The steady column of any law at one temperature, as the life of one parcel."""

import math
from dataclasses import dataclass

import numpy as np

from gm97fem.column.climate import Climate, snowfall_runs_out
from gm97fem.column.laws import Law
from gm97fem.column.laws.densification import Setup, build_setup
from gm97fem.column.laws.softening import SOFTENING, Softening, effective_strain_rate
from gm97fem.column.profile import Profile
from gm97fem.column.steady import burial
from gm97fem.errors import InputError, SolveError
from gm97fem.physics.algebra import Array
from gm97fem.physics.constants import Constants

_CONSTANTS = Constants()
_T = np.linspace(0, 1, 9)[:-1, None]  # where the profile has a row within each of the integrator's steps


@dataclass(frozen=True, eq=False)
class LawProfile(Profile):
    """Its `viscosity` is that of compaction, the load over twice the compaction rate."""

    mass: Array  # kg/m² above
    grain_radius: Array  # m
    rate: Array  # dρ/dt, kg/m³/yr


def solve_law(
    climate: Climate,
    law: Law,
    *,
    depth: float,
    stop_density: float = math.inf,
    or_less: bool = False,
    shear_rate: float = 0.0,
    divergence: float = 0.0,
    strain_rate: float | None = None,
    softening: Softening = SOFTENING,
    surface_load: float = 0.0,
    constants: Constants = _CONSTANTS,
) -> LawProfile:
    """The column down to `depth` (m), or to just past `stop_density` if that comes first.

    Stretching ends a column at some depth. One that is too short is refused, unless `or_less` is set.
    `shear_rate` is ε̇_xy and `divergence` is ε̇_xx, in 1/yr. For any other tensor give the effective
    `strain_rate` in place of `shear_rate`; `divergence` is then ε̇_xx + ε̇_yy.
    It refuses a climate in which the law has no meaning. Warnings are for the caller: `Law.cautions`.
    """
    setup = build_setup(law, climate, softening, surface_load, constants)
    strain = effective_strain_rate(divergence, 0.0, shear_rate) if strain_rate is None else strain_rate
    if not 0 < depth < math.inf:
        raise InputError(f"depth: must be positive, not {depth:g}.")
    if not (math.isfinite(strain + divergence) and strain >= 0):
        raise InputError("shear_rate and divergence must be finite, and an effective rate not negative.")
    function = law.rate
    try:
        with np.errstate(all="ignore"):  # what is not finite ends the burial
            status, rows = burial.bury(
                lambda state, arguments: float(function(state, *arguments)),
                *(law.arguments, setup, float(strain), float(divergence), depth, stop_density),
            )
    except (ArithmeticError, AttributeError, TypeError, ValueError) as error:
        raise InputError(f"law: the rate of {law.name} failed with {error!r}.") from error
    status = burial.DONE if or_less and status == burial.RAN_OUT else status
    check_burial(law, status, rows, divergence, depth)
    return profile_of(rows, setup, divergence, depth)


def check_burial(law: Law, status: int, rows: Array, divergence: float, depth: float) -> None:
    """Raise unless `burial.bury` gave a column."""
    _, density, z, *_ = rows[-1]
    where = f"{z:.4g} m and {density:.4g} kg/m³"
    if not law.feels_strain and (negative := rows[:, 4] < -1e-9).any():
        raise SolveError(f"{law.name} gives a negative rate at {rows[negative.argmax(), 1]:.4g} kg/m³.")
    if status == burial.RAN_OUT:
        raise snowfall_runs_out(divergence, z, depth)
    if status == burial.PULLED_APART:
        raise InputError(
            f"divergence: stretching at {divergence:g} /yr pulls the firn apart faster than its weight "
            f"compacts it, to {where}. Give a smaller divergence."
        )
    if status != burial.DONE and density < law.densities[0]:
        raise InputError(
            f"surface_density: {law.name} holds from {law.densities[0]:.0f} kg/m³ with these settings, and "
            f"cannot be followed at {density:.4g}. Give denser snow, or other coefficients."
        )
    if status == burial.NO_RATE:
        raise SolveError(f"{law.name} gives no finite rate at {where}. Check its parameters.")
    if status != burial.DONE:
        raise SolveError(
            f"The steady column of {law.name} did not converge at {where}. Look for noise in the law."
        )


def profile_of(rows: Array, setup: Setup, divergence: float, depth: float) -> LawProfile:
    """The integrator's rows, filled in by its own cubics and cut at `depth`."""
    steps = np.diff(rows[:, 0])
    before, after = rows[:-1].T[:, None], rows[1:].T[:, None]
    fine = before + _T * (after - before)
    for value, slope in ((1, 4), (2, 5)):
        rise = after[value] - before[value]
        early, late = steps * before[slope] - rise, steps * after[slope] - rise
        fine[value] += _T * (1 - _T) * ((1 - _T) * early - _T * late)
    # A cubic overshoots where the rate has a corner.
    fine[1] = fine[1].clip(np.minimum(before[1], after[1]), np.maximum(before[1], after[1]))
    table = np.column_stack([fine.transpose(0, 2, 1).reshape(6, -1), rows[-1]])
    table = table[:, np.r_[True, np.diff(table[2]) > 0]]
    if table[2, -1] > depth:
        table = table[:, : table[2].searchsorted(depth) + 1]
        share = (depth - table[2, -2]) / (table[2, -1] - table[2, -2])
        table[:, -1] = table[:, -2] + share * (table[:, -1] - table[:, -2])
        table[2, -1] = depth
    age, density, z, grain, rate, _ = table
    age = age - burial.BIRTH
    mass = setup.accumulation * (-np.expm1(-divergence * age) / divergence if divergence else age)
    load = setup.surface_load + setup.gravity / 1000 * mass
    viscosity = np.divide(load * density, 2 * rate, out=np.full(len(z), np.inf), where=rate > 0)
    velocity = (divergence * mass - setup.accumulation) / density
    return LawProfile(
        z, density, age, velocity, load, viscosity, setup.ice_density, mass, np.sqrt(grain), rate
    )
