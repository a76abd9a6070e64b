"""The cost of the 594-column lookup grid, and of the 21,000-candidate search for one core.

Times are CPU seconds, compilation aside. The grid is also given as a ratio to SciPy's `solve_ivp` on the
same columns, and each search as a ratio to running every candidate. Both are scaled from a sample that is
timed in the same run, and whose results must agree.
"""

import math
import time
from collections.abc import Callable
from itertools import product
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp

from benchmarks.errors import Failed
from benchmarks.findings import Check, Findings, Row, Table
from benchmarks.options import Options
from gm97fem.column.climate import Climate
from gm97fem.column.cores import Core
from gm97fem.column.fitting.herron_langway import steady_density
from gm97fem.column.laws import find_law
from gm97fem.column.laws.densification import build_setup, densification
from gm97fem.column.laws.sliding import VARIANTS
from gm97fem.column.search.candidates import FACTORS, SURFACE_DENSITIES, Model, search_variant
from gm97fem.column.search.models import History, forced_model, steady_model
from gm97fem.column.search.windows import score
from gm97fem.column.strain.lookup import PAPER_GRIDS, Columns, Lookup
from gm97fem.column.transient.forcing import Record
from gm97fem.physics.constants import Constants

LOOKUP_TARGET, SEARCH_TARGET = 5.0, 120.0  # seconds
COLUMNS, CONSTANTS = Columns(find_law("herron-langway-stress")), Constants()
SUMMIT = Climate(-31.4, 210.91, 350.0)
SAMPLE = 24


def timed[T](work: Callable[[], T]) -> tuple[float, T]:
    start = time.process_time()
    result = work()
    return time.process_time() - start, result


def depth_by_scipy(temperature: float, accumulation: float, strain_rate: float) -> float:
    """Close-off as one would first solve for it, from the same law."""
    law, climate = COLUMNS.law, Climate(temperature, accumulation, COLUMNS.surface_density)
    setup = build_setup(law, climate, COLUMNS.softening, 0.0, CONSTANTS)
    age, state, mass_550 = 1e-9, [climate.surface_density, 0.0], 0.0

    def slopes(age: float, state: Any) -> list[float]:
        parcel = (state[0], temperature, accumulation * age, mass_550, age, 0.0, strain_rate, 0.0)
        return [densification(lambda s, _: law.rate(s), (), setup, *parcel), accumulation / state[0]]

    for goal in (550.0, 830.0):
        reached: Any = lambda _, state, goal=goal: state[0] - goal  # noqa: E731
        reached.terminal = True
        solution = solve_ivp(
            slopes, (age, 1e6), state, events=reached, rtol=1e-7, max_step=500 / accumulation
        )
        age, state, mass_550 = solution.t[-1], solution.y[:, -1], accumulation * solution.t[-1]
    return float(state[1])


def lookup() -> Row:
    nodes = PAPER_GRIDS["antarctica"]
    spent, table = timed(lambda: Lookup.build(COLUMNS, nodes))
    every = list(product(*(axis.tolist() for axis in nodes)))
    stride = len(every) // SAMPLE
    base, depths = timed(lambda: [depth_by_scipy(*node) for node in every[::stride]])
    error = np.abs(table.values[..., 0].ravel()[::stride] / depths - 1).max()
    return row(
        f"The lookup grid, {len(every)} columns",
        spent,
        LOOKUP_TARGET,
        base * len(every) / len(depths),
        "solve_ivp",
        error,
    )


def search(name: str, model: Model) -> Row:
    """For a core with a sample in each centimetre down to 25 m."""
    random, depth = np.random.default_rng(0), np.arange(0.5, 25, 0.01)
    density = steady_density(SUMMIT, depth, CONSTANTS.ice_density) + random.normal(0, 15, len(depth))
    core = Core(name, depth, density, SUMMIT)
    for law in VARIANTS.values():
        model(law, 350.0, 1.0)  # compiles it
    spent, found = timed(
        lambda: {variant: search_variant(core, model, variant, CONSTANTS) for variant in VARIANTS}
    )
    picks = random.integers((1, 0, 0), (5, len(SURFACE_DENSITIES), len(FACTORS[1])), (SAMPLE, 3)).tolist()

    def one_by_one(variant: int, i: int, j: int) -> float:
        firn = model(
            VARIANTS[variant].with_parameters(factor=FACTORS[variant][j]), SURFACE_DENSITIES[i], 30.0
        )
        return score(core, firn.depth, firn.density).rmse

    base, direct = timed(lambda: [one_by_one(*pick) for pick in picks])
    pairs = zip(picks, direct, strict=True)
    error = max(abs(found[v].misfits[i, j] / rmse - 1) for (v, i, j), rmse in pairs if math.isfinite(rmse))
    count = sum(best.misfits.size for best in found.values())
    return row(
        f"{count:,} candidates, {name}", spent, SEARCH_TARGET, base * count / SAMPLE, "running each", error
    )


def row(name: str, spent: float, target: float, base: float, base_name: str, error: float) -> Row:
    if not error < 0.02:
        raise Failed(f"{name}: {error:.1%} from {base_name}, so their times cannot be compared.")
    return {
        "Work": name,
        "CPU (s)": spent,
        "Target (s)": target,
        "Compared with": base_name,
        "Times as fast": base / spent,
        "Relative difference": float(error),
    }


def measure(_: Options) -> Findings:
    random, years = np.random.default_rng(1), np.arange(1958.0, 2017.0)
    temperature = Record(
        years, SUMMIT.temperature + random.normal(0, 1.2, len(years)) + 0.03 * (years - 1987)
    )
    accumulation = Record(years, SUMMIT.accumulation * random.lognormal(0, 0.2, len(years)))
    rows = [
        lookup(),
        search("steady", steady_model(SUMMIT, CONSTANTS)),
        search("58 years", forced_model(History(temperature, accumulation, 1958, 2016), CONSTANTS)),
    ]
    checks = [Check(f"{each['Work']} (s)", each["CPU (s)"], each["Target (s)"]) for each in rows]
    return Findings([Table("Lookups and searches", rows)], checks)
