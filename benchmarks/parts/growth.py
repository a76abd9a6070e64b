"""How time, memory and Newton's iterations grow from the usual size to ten times its unknowns.

Refinement also shortens the time steps, which alone would add 0.5 to a 2-D exponent. So runs through time
are given the same short steps at both sizes, and are judged by the step.
"""

import tempfile
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from benchmarks import ladders, runs
from benchmarks.errors import Skipped
from benchmarks.findings import Check, Findings, Row, Table
from benchmarks.options import Options
from benchmarks.processes import median_of

TIME_TARGET, MEMORY_TARGET, NEWTON_TARGET = 1.25, 1.15, 3  # two exponents, and iterations
_LEAST_GROWTH = 9.5  # of the unknowns, for a pair of sizes to count as tenfold
_STEPS = 6


@dataclass(frozen=True)
class Pair:
    """Refinement 1, and the one with ten times the unknowns. A run through time has a `step`, in years."""

    case: str
    refinement: float
    step: float | None = None


PAIRS = [
    Pair("cavity-2d", 3.6),
    Pair("neem-tunnel-observed", 3.8, 0.002),
    Pair("negis-margins-observed", 3.5, 0.25),
    Pair("cavity-3d", 2.5),
]


def _row(run: runs.Run, refinement: float, seconds: float) -> Row:
    return {
        "Case": run.summary["case"],
        "Refinement": float(refinement),
        "Unknowns": run.summary["unknowns"],
        "Steps": run.summary["steps"],
        "Newton": run.summary["newton_iterations"] / max(run.summary["steps"], 1),
        "Solve (s)": seconds,
        "Process (s)": run.cpu,
        "GB": run.memory,
    }


def _solves(pair: Pair, patience: float) -> list[Row]:
    sizes = (1, pair.refinement)
    runs.command(pair.case, runs.at(1) | {"solver.linear": "iterative"})  # compiles the forms
    whole = [median_of(partial(runs.command, pair.case, runs.at(size)), patience) for size in sizes]
    return list(
        map(_row, whole, sizes, runs.velocity_seconds(pair.case, [runs.at(size) for size in sizes], patience))
    )


def _steps(case: str, step: float, refinement: float) -> Row:
    """The first step is left out of the solve's time, since it loads forms."""
    duration = _STEPS * step
    timing = {"time.duration": duration, "output.every": duration, "time.max_step": step * refinement}
    with tempfile.TemporaryDirectory() as folder:
        run, stamps = runs.stepped(case, runs.at(refinement) | timing, Path(folder))
    return _row(run, refinement, (stamps[-1] - stamps[1]) / (len(stamps) - 2))


def _sizes(pair: Pair, patience: float) -> list[Row]:
    runs.need_observations(pair.case)
    if pair.step is None:
        return _solves(pair, patience)
    work = partial(_steps, pair.case, pair.step)
    work(0.5)  # compiles the forms
    return [
        median_of(partial(work, size), 2 * patience, lambda row: row["Process (s)"])
        for size in (1, pair.refinement)
    ]


def checks(pair: Pair, rows: list[Row]) -> list[Check]:
    """Without rows, they are not measured."""

    def grown(key: str) -> float | None:
        sizes, costs = ((rows[0][each], rows[1][each]) if rows else None for each in ("Unknowns", key))
        return sizes and costs and ladders.exponent(sizes, costs)

    case, solve = pair.case, "a step" if pair.step else "the solve"
    growth = rows[1]["Unknowns"] / rows[0]["Unknowns"] if rows else None
    more = rows[1]["Newton"] - rows[0]["Newton"] if rows else None
    return [
        Check(f"{case}, times the usual unknowns", growth, _LEAST_GROWTH, at_least=True),
        Check(f"{case}, exponent of the time of {solve}", grown("Solve (s)"), TIME_TARGET),
        Check(f"{case}, exponent of the time of the process", grown("Process (s)"), TIME_TARGET),
        Check(f"{case}, exponent of the peak memory", grown("GB"), MEMORY_TARGET),
        Check(f"{case}, more Newton iterations in {solve}", more, NEWTON_TARGET),
    ]


def measure(options: Options) -> Findings:
    note = (
        "Runs through time take the same steps at both sizes. Their solve and Newton are those of one step."
    )
    table = Table("From the usual size to ten times its unknowns", [], note)
    found = Findings([table])
    for pair in PAIRS:
        rows = []
        try:
            if options.quick and pair is not PAIRS[0]:
                raise Skipped(f"{pair.case}: left out by --quick.")
            rows = _sizes(pair, options.patience)
        except Skipped as reason:
            found.skipped.append(str(reason))
        table.rows.extend(rows)
        found.checks += checks(pair, rows)
    return found
