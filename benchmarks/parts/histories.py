"""The tunnel and the shear margins through time, over a ladder of refinements."""

import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import ladders, references, runs
from benchmarks.findings import Chart, Curve, Findings, Row, Table
from benchmarks.options import Options
from benchmarks.processes import median_of

_BETWEEN_MARGINS = 26_000.0  # m


def _tunnel_error(run: runs.Run, _: Path) -> float:
    return max(abs(run.summary[key] - value) for key, value in references.TUNNEL.items())


def _margins_error(_: runs.Run, results: Path) -> float:
    along = np.genfromtxt(results / "section.csv", delimiter=",", names=True)
    halves = along[along["x"] < _BETWEEN_MARGINS], along[along["x"] >= _BETWEEN_MARGINS]
    found = [along["surface"][0] - half["surface"].min() for half in halves]
    found += [half["z830"].min() for half in halves]
    return float(np.abs(np.subtract(found, references.TROUGHS + references.CLOSE_OFF)).max())


@dataclass(frozen=True)
class History:
    case: str
    refinements: tuple[float, ...]
    error: Callable[[runs.Run, Path], float]
    of: str
    floor: float


HISTORIES = {
    "tunnel": History(
        "neem-tunnel-observed",
        (0.5, 0.7, 1, 1.4),
        _tunnel_error,
        "height and width",
        references.TUNNEL_FLOOR,
    ),
    "margins": History(
        "negis-margins", (0.3, 0.5, 0.7, 1), _margins_error, "troughs and close-off", references.MARGINS_FLOOR
    ),
}


def _row(history: History, refinement: float) -> Row:
    with tempfile.TemporaryDirectory() as folder:
        run, stamps = runs.stepped(history.case, runs.at(refinement), Path(folder))
        error = history.error(run, Path(folder))
    return {
        "Refinement": float(refinement),
        "Unknowns": run.summary["unknowns"],
        "Steps": run.summary["steps"],
        "Newton": run.summary["newton_iterations"],
        "Error (m)": error,
        "Solve (s)": stamps[-1] - stamps[0],
        "A step (s)": (stamps[-1] - stamps[0]) / run.summary["steps"],
        "Process (s)": run.cpu,
        "GB": run.memory,
    }


def measure(name: str, options: Options) -> Findings:
    history = HISTORIES[name]
    runs.need_observations(history.case)
    _row(history, history.refinements[0])  # compiles the forms
    rows = [
        median_of(partial(_row, history, each), options.patience, lambda row: row["Process (s)"])
        for each in options.rungs(history.refinements)
    ]
    coarse, fine = rows[-3], rows[-1]
    whole, step = (
        ladders.exponent((coarse["Unknowns"], fine["Unknowns"]), (coarse[key], fine[key]))
        for key in ("Solve (s)", "A step (s)")
    )
    note = (
        f"The error is the largest in the last {history.of}. The solve is all the steps, with their output. "
        f"Refinement shortens the steps too: over the last three rungs the solve grows as "
        f"unknowns^{whole:.2f}, and one step as unknowns^{step:.2f}."
    )
    chart = Chart(
        history.case,
        f"Largest error in {history.of} (m)",
        [Curve.of("gm97fem", rows, "Error (m)")],
        history.floor,
        {"The authors' script, as recorded": references.AUTHORS[name]},
    )
    return Findings([Table(history.case, rows, note)], chart=chart)
