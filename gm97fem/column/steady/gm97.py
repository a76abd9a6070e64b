"""The steady GM97 column at one temperature.

The mass flux at a depth is ȧ − ε̇_xx M, with M the mass above. So a parcel's load is a known function of
its age, whatever the density, and only `compaction` is left to solve. Each column is solved on two
grids, which are refined until they agree. If they never do, the adaptive steps of `parcel` take over.
"""

import math
from dataclasses import dataclass

import numpy as np

from gm97fem.column import confined
from gm97fem.column.climate import LEAST_FLUX, Climate, check_climate, snowfall_runs_out
from gm97fem.column.confined import checked_firn
from gm97fem.column.profile import Profile
from gm97fem.column.steady import compaction
from gm97fem.column.steady.compaction import Parcel
from gm97fem.column.steady.law_table import NOISY, LawTable, tabulate
from gm97fem.errors import InputError, SolveError
from gm97fem.physics import flow_law
from gm97fem.physics.algebra import Array, Scalar
from gm97fem.physics.constants import Constants
from gm97fem.physics.rheology import Rheology

TOLERANCE = 1e-4  # between the two grids. The finer, which is kept, is about three times closer.
_GROWTH = 0.021  # of the age, in a step of the coarser grid
_REFINEMENTS = (1, 2, 4, 8, 16, 64)
_TRIAL_AGES = np.geomspace(1e-40, 1, 200)  # the gm97 coefficients crush light snow at once
_CONSTANTS = Constants()


@dataclass(frozen=True)
class _Burial:
    """The mass above a parcel, and its load, through its life."""

    accumulation: float
    divergence: float
    surface_load: float
    weight: float  # kPa for each kg/m²

    def mass(self, age: Scalar) -> Scalar:
        rate = self.divergence
        return self.accumulation * (-np.expm1(-rate * age) / rate if rate else age)

    def age(self, mass: Scalar) -> Scalar:
        rate, years = self.divergence, mass / self.accumulation
        return -np.log1p(-np.minimum(rate * years, 1 - LEAST_FLUX)) / rate if rate else years

    def load(self, mass: Scalar) -> Scalar:
        return self.surface_load + self.weight * mass

    def exposure(self, mass: Array, n: float) -> Array:
        """∫ Pⁿ dt without divergence, written so that a thin layer is not lost beside a surface load."""
        top, added = self.surface_load, self.weight * mass
        gain = self.load(mass) ** (n + 1)
        if top:
            gain *= -np.expm1(-(n + 1) * np.log1p(added / top))
        return gain / ((n + 1) * self.weight * self.accumulation)


def solve_steady(
    climate: Climate,
    rheology: Rheology,
    *,
    depth: float,
    shear_rate: float = 0.0,
    divergence: float = 0.0,
    surface_load: float = 0.0,
    constants: Constants = _CONSTANTS,
) -> Profile:
    """The column down to `depth` (m), under ε̇_xy and ε̇_xx (1/yr) and a load on its surface (kPa)."""
    check_climate(climate, constants.ice_density)
    _check(rheology, depth, shear_rate, divergence, surface_load, constants)
    ice = constants.ice_density
    burial = _Burial(climate.accumulation, divergence, surface_load, constants.weight_per_mass)
    rate_factor = float(rheology.rate_factor(climate.temperature))
    straining = confined.Straining(shear_rate, divergence)
    parcel = Parcel(climate.surface_density / ice, rate_factor, rheology.n, straining)
    with np.errstate(all="ignore"):  # what is not finite fails the checks
        found = _converged(rheology, parcel, burial, depth, ice)
        z, d, age = found or _adaptively(climate, rheology, straining, surface_load, depth, constants)
        if z[-1] < depth:
            raise snowfall_runs_out(divergence, z[-1], depth)
        end = int(z.searchsorted(depth * (1 - 1e-9))) + 1
        z, d, age = z[:end], d[:end], age[:end]
        d[-1], age[-1], z[-1] = np.interp(depth, z[-2:], d[-2:]), np.interp(depth, z[-2:], age[-2:]), depth
        mass = burial.mass(age)
        load, firn = burial.load(mass), checked_firn(rheology, d, rate_factor)
        viscosity = flow_law.viscosity(confined.stress_squared(load, firn, straining), firn)
    density = d * ice
    return Profile(
        z, density, age, (divergence * mass - climate.accumulation) / density, load, viscosity, ice
    )


def _check(
    rheology: Rheology, depth: float, shear: float, divergence: float, load: float, constants: Constants
) -> None:
    positive = {"depth": depth, "enhancement": rheology.enhancement, "gravity": constants.gravity}
    for name, value in positive.items():
        if not 0 < value < math.inf:
            raise InputError(f"{name}: must be positive, not {value:g}.")
    if not 1 <= rheology.n < math.inf:
        raise InputError(f"n: must be 1 or more, not {rheology.n:g}.")
    if not 0 <= load < math.inf:
        raise InputError(f"surface_load: must be 0 or more, not {load:g} kPa.")
    if not math.isfinite(shear + divergence):
        raise InputError("shear_rate and divergence must be finite.")


def _converged(
    rheology: Rheology, parcel: Parcel, burial: _Burial, depth: float, ice: float
) -> tuple[Array, Array, Array] | None:
    """Depth, D and age, to `depth` or beyond unless the snowfall runs out. None if no two grids agree."""
    last = float(burial.age(1.001 * ice * depth))
    # Stretched firn dilates until its load has grown, so the table must begin below the surface's D.
    reach = 0.9 if burial.divergence > 0 and parcel.start < 1 else 1.0
    # Without Newton's method a finer grid costs less than the chance of a second attempt.
    for refinement in _REFINEMENTS[0 if parcel.straining else 1 :]:
        table = tabulate(rheology, reach * parcel.start, refinement)
        if table is not None and parcel.start >= table.final:
            table = None
        age = _ages(table, parcel, burial, last, refinement)
        coarse = _follow(table and table.halved(), parcel, burial, age[::2], ice, None)
        fine = coarse and _follow(table, parcel, burial, age, ice, np.interp(age, age[::2], coarse[1]))
        if coarse is None or fine is None:
            reach = reach if reach == 1 else max(reach / 2, 0.1)
            continue
        z, d = fine
        inside = z[: z.searchsorted(min(depth, coarse[0][-1])) + 1].clip(max=coarse[0][-1])
        d_error = np.interp(inside, coarse[0], coarse[1]) / np.interp(inside, z, d) - 1
        ages = np.interp(inside, z, age)
        age_error = (np.interp(inside, coarse[0], age[::2]) - ages) / (ages + min(last, 1.0))
        error = max(np.abs(d_error).max(), np.abs(age_error).max() if z[-1] >= depth else 0)
        if error < TOLERANCE:
            return z, d, age
    return None


def _adaptively(
    climate: Climate,
    rheology: Rheology,
    straining: confined.Straining,
    load: float,
    depth: float,
    constants: Constants,
) -> tuple[Array, Array, Array]:
    """For what grids cannot follow: snow crushed at once or dilating far, and coefficients that rise."""
    from gm97fem.column.laws import gm97_law
    from gm97fem.column.steady.parcel import solve_law

    # That solver reads the coefficients from a table, which would turn noise into a smooth, wrong law.
    d = np.linspace(climate.surface_density / constants.ice_density, 1, 1000)
    here, beside = (confined.compliance(checked_firn(rheology, each, 1.0)) for each in (d, d - 1e-5))
    if np.mean(np.abs(here - beside) > 0.02 * here) > 0.05:
        raise SolveError(NOISY)
    profile = solve_law(
        climate,
        gm97_law(rheology, constants.ice_density),
        depth=depth,
        shear_rate=straining.shear,
        divergence=straining.divergence,
        surface_load=load,
        constants=constants,
    )
    return profile.depth, profile.density / constants.ice_density, profile.age


def _ages(table: LawTable | None, parcel: Parcel, burial: _Burial, last: float, refinement: int) -> Array:
    """An even number of steps: equal while the snow is still as it fell, then growing with its age."""
    first = last / 100
    if table is not None:
        row = min(int(table.d.searchsorted(parcel.start)), len(table.d) - 1)
        a, c, n = table.a[row], table.c[row], parcel.n
        trial = last * _TRIAL_AGES
        load = burial.load(burial.mass(trial))
        stress = c * load**2 + (parcel.straining.squared(a, c) / parcel.rate_factor**2) ** (1 / n)
        rate = 2 * c * (load * parcel.rate_factor * stress ** ((n - 1) / 2) + abs(burial.divergence) / a)
        first = min(first, trial[min((rate * trial).searchsorted(0.03), len(trial) - 1)])
    if burial.divergence < 0:  # the mass grows faster than the age, and sets the steps
        first, last = burial.mass(first), burial.mass(last)
    span = math.log1p(last / first)
    count = 2 * refinement * math.ceil(span / _GROWTH)
    steps = first * np.expm1(np.arange(count + 1) * (span / count))
    return burial.age(steps) if burial.divergence < 0 else steps


def _follow(
    table: LawTable | None, parcel: Parcel, burial: _Burial, age: Array, ice: float, guess: Array | None
) -> tuple[Array, Array] | None:
    """A parcel's depth and D at the given ages."""
    mass = burial.mass(age)
    load = burial.load(mass)
    d: Array | None
    if table is None:
        d = np.full(len(age), parcel.start)
    elif parcel.straining:
        d = compaction.under_strain(table, parcel, age, load, guess)
    else:
        d = compaction.under_load(table, parcel, burial.exposure(mass, parcel.n))
    return None if d is None else (compaction.over_time(1 / (ice * d), mass), d)
