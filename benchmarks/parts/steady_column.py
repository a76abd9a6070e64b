"""The steady column: its error against its cost, its variants, and its commands.

SciPy's `solve_ivp` on the same equation stands in for a peer, and gives the converged solution.
"""

import math
import tempfile
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import patch

import numpy as np
from scipy.integrate import solve_ivp

from benchmarks import comparison
from benchmarks.errors import Failed
from benchmarks.findings import Chart, Check, Curve, Findings, Row, Table
from benchmarks.options import Options
from benchmarks.processes import ROOT, median_of, python, seconds_of
from benchmarks.references import AUTHORS, NEEM_DENSITY
from gm97fem import InputError, Rheology
from gm97fem.column.climate import SITES
from gm97fem.column.confined import compliance
from gm97fem.column.settings import build_rheology
from gm97fem.column.steady import gm97
from gm97fem.inputs.calibration import load_calibration
from gm97fem.inputs.columns.study import read_study
from gm97fem.physics.algebra import Array
from gm97fem.physics.constants import Constants

STUDY = ROOT / "experiments" / "greenland.toml"
NEEM, DEPTH = SITES["neem"], 150.0
COLUMN_TARGET, COMMAND_TARGET, STUDY_TARGET = 1e-3, 1.5, 30.0  # seconds
_DEPTHS = np.arange(DEPTH + 1)


def _by_scipy(tolerance: float, method: str = "RK45") -> Array:
    """The default NEEM column as one would first write it: the densities at `_DEPTHS`."""
    rheology, constants = Rheology(), Constants()
    rate_factor = rheology.rate_factor(NEEM.temperature)

    def slopes(_: float, state: Any) -> list[float]:
        density, load = state
        c = compliance(rheology.firn(density / constants.ice_density, rate_factor))
        return [
            density**2 * 2 * rate_factor * c**2 * load**3 / NEEM.accumulation,
            constants.weight_per_mass * density,
        ]

    start = [NEEM.surface_density, 0]
    limits = {"rtol": tolerance, "atol": tolerance, "first_step": 0.01}
    with np.errstate(all="ignore"):  # in steps that it rejects
        return solve_ivp(slopes, (0, DEPTH), start, method, _DEPTHS, **limits).y[0]


def _ours() -> Array:
    profile = gm97.solve_steady(NEEM, Rheology(), depth=DEPTH)
    return np.interp(_DEPTHS, profile.depth, profile.density)


def _ladders() -> tuple[list[Row], list[Row]]:
    converged = _by_scipy(1e-11, "DOP853")
    if any(abs(converged[depth] - density) > 0.01 for depth, density in NEEM_DENSITY.items()):
        raise Failed("The converged steady column is not that of the reference.")

    def row(work: Any, number: int) -> Row:
        return {
            "Error": float(np.abs(work() / converged - 1).max()),
            "Solve (s)": seconds_of(work, 9, number),
        }

    ours = []
    for fineness in (0.03, 0.06, 0.12, 0.25, 0.5, 1.0):  # the column has no such setting: it refines itself
        with patch.multiple(gm97, _GROWTH=gm97._GROWTH / fineness, TOLERANCE=math.inf):
            ours.append({"Nodes, over the usual": fineness} | row(_ours, 10))
    tolerances = (1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8)
    return ours, [{"Tolerance": each} | row(partial(_by_scipy, each), 1) for each in tolerances]


def _variants() -> list[Row]:
    cases: dict[str, tuple[Rheology, dict[str, Any]]] = {
        "A steady column": (Rheology(), {}),
        "A steady column, gm97 coefficients": (build_rheology(coefficients="gm97"), {}),
        "A steady column, greenland": (load_calibration("greenland").rheology(), {}),
        "A steady column, n = 4": (build_rheology(n=4), {}),
        "A steady column, sheared": (Rheology(), {"shear_rate": 0.014}),
        "A steady column, stretched": (Rheology(), {"divergence": 5e-4}),
    }
    return [
        {
            "Work": name,
            "CPU (s)": seconds_of(partial(gm97.solve_steady, NEEM, law, depth=DEPTH, **more), 15, 10),
        }
        | {"Target (s)": COLUMN_TARGET}
        for name, (law, more) in cases.items()
    ]


def _commands(folder: Path, options: Options, skipped: list[str]) -> list[Row]:
    def row(
        name: str, target: float, *words: object, patience: float = options.patience, **environment: str
    ) -> Row:
        run = median_of(partial(python, "-m", "gm97fem", *words, **environment), patience)
        return {"Work": name, "CPU (s)": run.cpu, "Target (s)": target, "GB": run.memory}

    column = ("column", "--site", "neem")
    drawn = (*column, "--out", folder / "column", "--overwrite")
    fonts = str(folder / "fonts")  # empty, so Matplotlib has to list the fonts as on first use
    rows = [
        row("gm97fem column", COMMAND_TARGET, *column),
        row("gm97fem column, with files and figure", COMMAND_TARGET, *drawn),
        row("The same, on first use", COMMAND_TARGET, *drawn, patience=0, MPLCONFIGDIR=fonts),
    ]
    try:
        read_study(str(STUDY))
    except InputError as error:
        skipped.append(f"The six-core study: {error}")
        return rows
    for fit in ("k,pressure-weight", "curves"):
        words = ("calibrate", STUDY, "--fit", fit, "--out", folder / fit)
        rows.append(row(f"Calibrating {fit} on six cores", STUDY_TARGET, *words, patience=0))
    return rows


def measure(options: Options) -> Findings:
    ours, theirs = _ladders()
    curves, skipped = [Curve.of("gm97fem", ours), Curve.of("solve_ivp", theirs)], []
    with tempfile.TemporaryDirectory() as folder:
        works = _variants() + _commands(Path(folder), options, skipped)
    note = "The error is the largest relative one in NEEM's density, at every metre."
    return Findings(
        [
            Table("gm97fem", ours, note),
            Table("SciPy's solve_ivp", theirs),
            comparison.compare(curves[0], curves[1], 0.0, math.inf)[0],
            Table("Columns and commands", works),
        ],
        [Check(f"{row['Work']} (s)", row["CPU (s)"], row["Target (s)"]) for row in works],
        Chart(
            "The steady column at NEEM",
            "Largest relative error in density",
            curves,
            recorded={"The authors' script, as recorded": AUTHORS["steady column"]},
        ),
        skipped,
    )
