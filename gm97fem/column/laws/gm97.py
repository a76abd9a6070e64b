"""The GM97 law as a column law. The formulas are those of `physics` and `confined`.

Coefficients may be any Python function, so they and the rate factor reach the compiled column as a table.
"""

import math
from typing import NamedTuple

import numpy as np

from gm97fem.column.confined import (
    checked_firn,
    compaction_rate,
    compliance,
    improve_stress,
    strained_squared,
)
from gm97fem.column.laws.law import Law, State
from gm97fem.physics.algebra import Array
from gm97fem.physics.coefficients import lightest_valid
from gm97fem.physics.constants import Constants
from gm97fem.physics.flow_law import fluidity
from gm97fem.physics.rheology import Rheology

_ROWS = 8000  # equal steps in √(1 − D), in which the compliance is nearly linear at ice
_COLDEST, _PER_DEGREE = -120.0, 50
_A, _C, _RATE_FACTOR = 1, 2 + _ROWS, 3 + 2 * _ROWS  # where each begins in the table, after n


class _Softness(NamedTuple):
    rate_factor: float
    n: float


def _between(table: Array, start: int, position: float) -> float:
    row = max(math.ceil(position) - 1, 0)
    return table[start + row] + (position - row) * (table[start + row + 1] - table[start + row])


def gm97(s: State, table: Array) -> float:
    """Gagliardini and Meyssonnier (1997), confined."""
    if not (_COLDEST <= s.temperature <= 0 and 0 < s.density <= s.ice_density):
        return math.nan
    position = _ROWS * math.sqrt(1 - s.density / s.ice_density)
    a, c = _between(table, _A, position), _between(table, _C, position)
    soft = _Softness(_between(table, _RATE_FACTOR, (s.temperature - _COLDEST) * _PER_DEGREE), table[0])
    stress = loaded = c * s.load**2
    if s.strain_rate > 0:
        squared = strained_squared(a, c, s.strain_rate**2 - s.divergence**2 / 2, s.divergence)
        strained = (squared / soft.rate_factor**2) ** (1 / soft.n)
        before, stress = 0.0, loaded + strained / soft.n
        while abs(stress - before) > 1e-5 * stress:  # the steps rise to the root, ever faster
            before, stress = stress, improve_stress(stress, loaded, strained, soft.n)[0]
    # Told that n is 3, the compiler drops a general power, which is a fifth of the column's time.
    flow = fluidity(stress, _Softness(soft.rate_factor, 3.0)) if soft.n == 3 else fluidity(stress, soft)  # type: ignore[arg-type]
    return s.density * compaction_rate(s.load, flow, a, c, s.divergence)


def gm97_law(rheology: Rheology, ice_density: float = Constants.ice_density) -> Law:
    """`ice_density` only places the least density at which the coefficients hold."""
    d = np.maximum(1 - np.linspace(0, 1, _ROWS + 1) ** 2, 0.05)
    with np.errstate(all="ignore"):  # what is not finite fails the check
        firn = checked_firn(rheology, d, 1.0)
    temperatures = np.linspace(_COLDEST, 0, round(-_COLDEST * _PER_DEGREE) + 1)
    table = np.concatenate([[rheology.n], firn.a, compliance(firn), rheology.rate_factor(temperatures)])
    return Law(
        "gm97",
        gm97,
        densities=(lightest_valid(rheology.coefficients, ice_density), math.inf),
        basis="has coefficients that are extrapolated in lighter snow",
        feels_load=True,
        feels_strain=True,
        table=table,
    )
