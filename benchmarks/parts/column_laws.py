"""The cost of each column law through time, compilation aside, and of a long run against a short one.

Each is also given as a ratio to LAPACK solving one tridiagonal system of the column's size for each step.
"""

import tracemalloc
from functools import partial
from itertools import product

import numpy as np
from scipy.linalg.lapack import dgtsv

from benchmarks.findings import Check, Findings, Table
from benchmarks.options import Options
from benchmarks.processes import seconds_of
from gm97fem.column.climate import Climate
from gm97fem.column.laws import NAMES, Law, find_law
from gm97fem.column.steady.parcel import solve_law
from gm97fem.column.transient.column import LayeredColumn
from gm97fem.column.transient.forcing import Forcing, Record
from gm97fem.column.transient.history import follow, pass_time
from gm97fem.column.transient.schedule import Schedule

SUMMIT = Climate(-31.4, 210.91, 350.0)
YEARS, LONG, LAYERS = 1000, 8000, 270
RUN_TARGET, GRID_TARGET = 0.4, 5.0  # seconds
TIME_TARGET, MEMORY_TARGET = 1.25, 1.1  # of the long run over the short: time for each year, and peak memory


def weather(years: int) -> Forcing:
    """Monthly, with seasons and with storms."""
    random, times = np.random.default_rng(0), np.arange(12 * years + 1) / 12
    temperature = SUMMIT.temperature + 14 * np.sin(2 * np.pi * times) + random.normal(0, 2, len(times))
    snow = SUMMIT.accumulation * random.gamma(4, 0.25, len(times))
    return Forcing(Record(times, temperature), Record(times, snow), Record.of(SUMMIT.surface_density))


def run(law: Law, forcing: Forcing, years: int) -> None:
    """From the steady start to the series and profiles, with heat, down to ice."""
    follow(LayeredColumn(SUMMIT, law), forcing, Schedule(0, 0, years, 12, 12, years), np.empty(0))


def peak_memory(law: Law, forcing: Forcing, years: int) -> int:
    """Of a run that stores nothing. The compiled steps allocate nothing, so Python sees it all."""
    tracemalloc.start()
    pass_time(LayeredColumn(SUMMIT, law), forcing, 0, years, 12)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def grid() -> None:
    law, snowfalls = find_law("herron-langway-stress"), 917 * np.geomspace(0.005, 1, 9)
    for temperature, snow, shear in product(range(-60, -9, 10), snowfalls.tolist(), range(11)):
        solve_law(Climate(temperature, snow, 315), law, depth=2000, stop_density=830, shear_rate=shear / 1000)


def measure(options: Options) -> Findings:
    ones, forcing, repeat = np.ones(LAYERS), weather(LONG), 1 if options.quick else 3
    base = seconds_of(partial(dgtsv, ones[1:], 3 * ones, ones[1:], ones), 5, 12 * YEARS) * 12 * YEARS

    def through(law: Law, years: int) -> float:
        run(law, forcing, 1)  # compiles it
        return seconds_of(partial(run, law, forcing, years), repeat)

    spent = {f"1,000 years, {name}": through(find_law(name), YEARS) for name in options.rungs(NAMES)}
    checks = [Check(f"{name} (s)", each, RUN_TARGET) for name, each in spent.items()]
    spent["594 steady columns"] = seconds_of(grid, repeat)

    law = find_law("herron-langway")
    growth = through(law, LONG) / through(law, YEARS) * YEARS / LONG
    memory = peak_memory(law, forcing, LONG) / peak_memory(law, forcing, YEARS)
    checks += [
        Check("594 steady columns (s)", spent["594 steady columns"], GRID_TARGET),
        Check("8,000 over 1,000 years, time a year", growth, TIME_TARGET),
        Check("8,000 over 1,000 years, memory", memory, MEMORY_TARGET),
    ]
    rows = [{"Work": name, "CPU (s)": each, "Over LAPACK's": each / base} for name, each in spent.items()]
    return Findings([Table("Column laws", rows, "Monthly steps with heat, down to ice.")], checks)
