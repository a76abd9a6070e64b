"""Scoring every variant, factor and surface density against one core."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.integrate import cumulative_trapezoid

from gm97fem.column.cores import Core
from gm97fem.column.laws import Law
from gm97fem.column.laws.sliding import FACTOR_RANGES, VARIANTS
from gm97fem.column.search.exposure import Response
from gm97fem.column.search.windows import MAX_DENSITY, SHORTEST, Score, score
from gm97fem.errors import InputError, SolveError
from gm97fem.physics.algebra import Array
from gm97fem.physics.constants import Constants

FACTORS = {variant: np.linspace(*ends, 250) for variant, ends in FACTOR_RANGES.items()}
SURFACE_DENSITIES = np.linspace(250, 450, 21)
_PARCELS = np.linspace(0, 1, 600) ** 2  # shares of the deepest mass
_ROUNDS = 8


class Firn(NamedTuple):
    """A modelled column from its surface down. Under a forcing it ends at the first year's snow."""

    mass: Array  # kg/m² above
    depth: Array
    density: Array


type Model = Callable[[Law, float, float], Firn]  # of a law, a surface density, and the depth that is needed


class NoWindow(InputError):
    """No candidate of some variant can be scored."""


@dataclass(frozen=True, eq=False)
class Best:
    """A variant's best candidate. Its score and its firn are those of a column that was really run."""

    variant: int
    factor: float
    surface_density: float
    score: Score
    firn: Firn
    misfits: Array  # kg/m³ by [surface density, factor]; infinite where the window is too short


def search_variant(
    core: Core, model: Model, variant: int, constants: Constants, surface_densities: Array = SURFACE_DENSITIES
) -> Best:
    """The exposure is read anew from each leader's own column, until the leader stays the same."""
    law, factors = VARIANTS[variant], FACTORS[variant]
    response, heaviest = Response.of(law, constants), MAX_DENSITY * core.depth[-1]

    def run(factor: float, surface_density: float) -> Firn:
        return model(law.with_parameters(factor=factor), surface_density, heaviest / surface_density)

    firn = run(factors[0], surface_densities[-1])
    mass = _PARCELS * min(heaviest, firn.mass[-1])
    weak = response.exposure(
        np.interp(mass, firn.mass, firn.density), factors[0], surface_densities[-1], None
    )
    exposure = weak
    tried: dict[tuple[int, int], Best] = {}
    for _ in range(_ROUNDS):
        misfits = np.array(
            [_misfits(core, mass, response.densities(exposure, factors, s)) for s in surface_densities]
        )
        if np.isinf(misfits).all():
            raise NoWindow(
                f"no candidate has {SHORTEST:g} m of samples that are below {MAX_DENSITY:g} kg/m³ and "
                "younger than the forcing"
            )
        row, column = leader = divmod(int(misfits.argmin()), len(factors))
        if leader in tried:
            best = min(tried.values(), key=lambda each: each.score.rmse)
            if np.isfinite(best.score.rmse):
                return replace(best, misfits=misfits)
            break
        factor, surface_density = float(factors[column]), float(surface_densities[row])
        firn = run(factor, surface_density)
        tried[leader] = Best(
            variant, factor, surface_density, score(core, firn.depth, firn.density), firn, misfits
        )
        exposure = response.exposure(np.interp(mass, firn.mass, firn.density), factor, surface_density, weak)
    raise SolveError(f"{core.name}: the search of variant {variant} did not settle on one candidate.")


def _misfits(core: Core, mass: Array, densities: Array) -> list[float]:
    depths = cumulative_trapezoid(1 / densities, mass, initial=0)
    return [score(core, *column).rmse for column in zip(depths, densities, strict=True)]
