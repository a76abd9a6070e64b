"""The cost of the column laws, steady and through time.

    python benchmarks/transient_column.py [--json]

Each figure is the least CPU time of several repeats, compilation aside. It is also given as a ratio to
LAPACK solving one tridiagonal system of the column's size for each step, measured in the same run.
The exit status is 1 if a target is missed.
"""

import json
import sys
import time
import timeit
import tracemalloc
from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any

import numpy as np
from scipy.linalg.lapack import dgtsv

from gm97fem.column.climate import Climate
from gm97fem.column.laws import NAMES, Law, find_law
from gm97fem.column.parcel import solve_law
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


def seconds(work: Callable[[], object], repeat: int = 4) -> float:
    return min(timeit.repeat(work, timer=time.process_time, number=1, repeat=repeat))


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


def measure() -> list[dict[str, Any]]:
    ones, forcing = np.ones(LAYERS), weather(LONG)
    base = seconds(lambda: [dgtsv(ones[1:], 3 * ones, ones[1:], ones) and None for _ in range(12 * YEARS)])
    spent = {name: seconds(partial(run, find_law(name), forcing, YEARS)) for name in NAMES}
    rows = [(f"1,000 years, {name} (s)", each, RUN_TARGET, each / base) for name, each in spent.items()]
    rows.append(("594 steady columns (s)", each := seconds(grid, 2), GRID_TARGET, each / base))

    law = find_law("herron-langway")
    growth = seconds(partial(run, law, forcing, LONG), 2) / spent[law.name] * YEARS / LONG
    memory = peak_memory(law, forcing, LONG) / peak_memory(law, forcing, YEARS)
    keys = ("name", "value", "target", "ratio_to_lapack")
    ratios = [("8,000 over 1,000 years, time a year", growth, TIME_TARGET)]
    ratios += [("8,000 over 1,000 years, memory", memory, MEMORY_TARGET)]
    return [dict(zip(keys, row, strict=False)) for row in (*rows, *ratios)]


def main() -> int:
    rows = measure()
    if "--json" in sys.argv:
        print(json.dumps({"rows": rows}, indent=2))
    else:
        print(f"{'':42}{'value':>7}{'target':>8}")
        for row in rows:
            verdict = "met" if row["value"] < row["target"] else "MISSED"
            ratio = f"{row['ratio_to_lapack']:.3g} × LAPACK" if "ratio_to_lapack" in row else ""
            print(f"{row['name']:42}{row['value']:7.3f}{row['target']:8g} {verdict:7}{ratio}")
    return int(any(row["value"] >= row["target"] for row in rows))


if __name__ == "__main__":
    sys.exit(main())
