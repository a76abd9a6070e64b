"""Run gm97fem's transient column, and print its time and last profile as JSON.

    python -m benchmarks.children.layered_column YEARS STEPS_PER_YEAR REFINEMENT

The time is that of one call of `transient_column`. A call for one year has loaded the compiled steps.
"""

import json
import sys
import time

import gm97fem
from benchmarks import column_problem as problem


def run(years: int, steps_per_year: float, refinement: float) -> dict[str, object]:
    times = problem.months(years)
    forcing = {
        "temperature": (times, problem.temperature(times)),
        "accumulation": (times, problem.accumulation(times)),
    }
    began = time.process_time()
    column = gm97fem.transient_column(
        forcing,
        temperature=problem.MEAN_TEMPERATURE,
        accumulation=problem.MEAN_ACCUMULATION,
        surface_density=problem.SURFACE_DENSITY,
        law="herron-langway",
        depth=problem.DEPTH,
        spin_up=0,
        steps_per_year=steps_per_year,
        refinement=refinement,
    )
    seconds = time.process_time() - began
    return {"seconds": seconds, "depth": column.depth.tolist(), "density": column.density.tolist()}


if __name__ == "__main__":
    years, steps_per_year, refinement = sys.argv[1:]
    run(1, 12, 1)
    print(json.dumps(run(int(years), float(steps_per_year), float(refinement))))
