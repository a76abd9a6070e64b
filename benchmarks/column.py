"""The cost of steady columns and of calibration.

    python benchmarks/column.py [--json]

Each figure is the least CPU time of several repeats. Columns are also given as a ratio to SciPy's
`solve_ivp` on the same equation, and whole processes as a ratio to importing NumPy, both measured in the
same run. The six-core study needs the observations. The exit status is 1 if a target is missed.
"""

import json
import os
import resource
import subprocess
import sys
import tempfile
import time
import timeit
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp

from gm97fem import InputError, Rheology
from gm97fem.column.climate import SITES
from gm97fem.column.confined import compliance
from gm97fem.column.settings import build_rheology
from gm97fem.column.steady import solve_steady
from gm97fem.inputs.calibration import load_calibration
from gm97fem.inputs.study import read_study
from gm97fem.physics.constants import Constants

STUDY = Path(__file__).parents[1] / "experiments" / "greenland.toml"
NEEM, DEPTH = SITES["neem"], 150.0
COLUMN_TARGET, COMMAND_TARGET, STUDY_TARGET = 1e-3, 1.5, 30.0  # seconds


def seconds(work: Callable[[], object], number: int) -> float:
    return min(timeit.repeat(work, timer=time.process_time, number=number, repeat=25)) / number


def process_seconds(*words: object, repeat: int = 3, **environment: str) -> float:
    times = []
    for _ in range(repeat):
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        subprocess.run(
            [sys.executable, *map(str, words)], check=True, capture_output=True, env=os.environ | environment
        )
        times.append(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before)
    return min(times)


def by_scipy() -> Any:
    """The default NEEM column as one would first write it, at a like accuracy."""
    rheology, constants = Rheology(), Constants()
    rate_factor = rheology.rate_factor(NEEM.temperature)

    def slopes(_: float, state: Any) -> list[float]:
        density, load = state
        c = compliance(rheology.firn(density / constants.ice_density, rate_factor))
        return [
            density**2 * 2 * rate_factor * c**2 * load**3 / NEEM.accumulation,
            constants.weight_per_mass * density,
        ]

    return solve_ivp(
        slopes, (0, DEPTH), [NEEM.surface_density, 0], rtol=1e-6, dense_output=True, first_step=0.01
    )


def columns() -> list[dict[str, Any]]:
    cases = {
        "column": (Rheology(), {}),
        "column, gm97 coefficients": (build_rheology(coefficients="gm97"), {}),
        "column, greenland": (load_calibration("greenland").rheology(), {}),
        "column, n = 4": (build_rheology(n=4), {}),
        "column, sheared": (Rheology(), {"shear_rate": 0.014}),
        "column, stretched": (Rheology(), {"divergence": 5e-4}),
    }
    ours = solve_steady(NEEM, Rheology(), depth=DEPTH)
    if not np.allclose(by_scipy().sol(ours.depth)[0], ours.density, rtol=2e-4):
        raise RuntimeError("The two solvers disagree, so their times cannot be compared.")
    base = seconds(by_scipy, 1)
    return [
        row(
            name,
            seconds(partial(solve_steady, NEEM, law, depth=DEPTH, **more), 20),
            COLUMN_TARGET,
            base,
            "solve_ivp",
        )
        for name, (law, more) in cases.items()
    ]


def commands(folder: Path) -> list[dict[str, Any]]:
    base = process_seconds("-c", "import numpy")
    column = ("-m", "gm97fem", "column", "--site", "neem")
    drawn = (*column, "--out", folder / "column", "--overwrite")
    fonts = str(folder / "fonts")  # empty, so Matplotlib has to list the fonts as on first use
    rows = [
        ("gm97fem column", process_seconds(*column), COMMAND_TARGET),
        ("  with files and figure", process_seconds(*drawn), COMMAND_TARGET),
        ("  the same, on first use", process_seconds(*drawn, repeat=1, MPLCONFIGDIR=fonts), COMMAND_TARGET),
    ]
    try:
        read_study(str(STUDY))
    except InputError as error:
        print(f"Skipping the six-core study: {error}", file=sys.stderr)
    else:
        for fit in ("k,pressure-weight", "curves"):
            words = ("-m", "gm97fem", "calibrate", STUDY, "--fit", fit, "--out", folder / fit)
            rows.append((f"six cores, {fit}", process_seconds(*words, repeat=1), STUDY_TARGET))
    return [row(*each, base, "import numpy") for each in rows]


def row(name: str, spent: float, target: float, base: float, base_name: str) -> dict[str, Any]:
    return {"name": name, "seconds": spent, "target": target, "ratio": spent / base, "ratio_to": base_name}


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        rows = columns() + commands(Path(folder))
    if "--json" in sys.argv:
        print(json.dumps({"rows": rows}, indent=2))
    else:
        print(f"{'':32}{'CPU ms':>9}{'target':>8}{'':8}ratio")
        for each in rows:
            verdict = "met" if each["seconds"] < each["target"] else "MISSED"
            times = f"{1e3 * each['seconds']:9.2f}{1e3 * each['target']:8g}"
            print(f"{each['name']:32}{times} {verdict:7}{each['ratio']:.3g} × {each['ratio_to']}")
    return int(any(each["seconds"] >= each["target"] for each in rows))


if __name__ == "__main__":
    sys.exit(main())
