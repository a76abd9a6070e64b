"""1,000 years of monthly steps with heat over a ladder of layerings, beside the Community Firn Model."""

from functools import partial

from benchmarks import column_problem as problem
from benchmarks import comparison
from benchmarks.column_problem import Followed, Measures
from benchmarks.errors import Failed
from benchmarks.findings import Chart, Check, Curve, Findings, Row, Table
from benchmarks.options import Options
from benchmarks.peers import cfm
from benchmarks.processes import median_of, python

REFINEMENTS = (0.1, 0.18, 0.3, 0.5, 1.0, 2.0)
CONVERGED = (48, 4.0)  # steps a year, and refinement
FLOOR, CEILING = 1e-4, 0.01  # what that run resolves, and the largest error at which a ratio is taken
AGREEMENT = 0.002  # of the two models' limits. Their heat capacities and conductivities differ.


def _ours(steps_per_year: int, refinement: float) -> Followed:
    run = python("-m", "benchmarks.children.layered_column", problem.YEARS, steps_per_year, refinement)
    return Followed.read(run.output, run.cpu, run.memory)


def _listed(measures: Measures) -> str:
    return ", ".join(f"{name} is {value:.4f} m" for name, value in measures.items())


def _row(run: Followed, converged: Measures) -> Row:
    errors = {name: value / converged[name] - 1 for name, value in run.measures.items()}
    return (
        {"Layers": run.layers}
        | {f"Error in {name}": error for name, error in errors.items()}
        | {
            "Error": max(map(abs, errors.values())),
            "Solve (s)": run.solve,
            "Process (s)": run.cpu,
            "GB": run.memory,
        }
    )


def _theirs(peer: cfm.Cfm, ours: Measures, options: Options) -> tuple[list[Row], str]:
    """Its ladder against its own limit, and how near that is to ours.

    It is of first order, and halving its step halves its layers. So its last two rungs give the limit.
    """
    rungs = [(merging, 12) for merging in cfm.LADDER] + [(cfm.LADDER[-1], 24)]
    rungs = rungs[-2:] if options.quick else rungs
    done = [median_of(partial(peer.follow, problem.YEARS, *rung), options.patience) for rung in rungs]
    limit = {name: 2 * done[-1].measures[name] - done[-2].measures[name] for name in ours}
    gap = max(abs(limit[name] / ours[name] - 1) for name in ours)
    said = f"Errors are relative to its own limit, where {_listed(limit)}. That is {gap:.2%} from gm97fem's."
    if not gap < AGREEMENT:
        raise Failed(f"The {cfm.NAME} does not solve the same problem. {said}")
    return [
        {"Layers joined": str(merging), "Steps a year": steps} | _row(run, limit)
        for (merging, steps), run in zip(rungs, done, strict=True)
    ], said


def measure(options: Options) -> Findings:
    converged = _ours(*CONVERGED).measures  # and now the steps are compiled
    ours = [
        {"Refinement": each} | _row(median_of(partial(_ours, 12, each), options.patience), converged)
        for each in options.rungs(REFINEMENTS)
    ]
    note = f"Errors are relative to {CONVERGED[0]} steps a year at refinement {CONVERGED[1]:g}, where "
    note += f"{_listed(converged)}."
    found, curves, lead = Findings([Table("gm97fem", ours, note)]), [Curve.of("gm97fem", ours)], None
    if options.cfm:
        theirs, agreement = _theirs(options.cfm, converged, options)
        curves.append(Curve.of(cfm.NAME, theirs))
        table, lead = comparison.compare(curves[0], curves[1], FLOOR, CEILING)
        found.tables += [Table(cfm.NAME, theirs, agreement), table]
    else:
        found.skipped.append(comparison.absent(cfm.NAME, "--cfm"))
    name = f"The transient column's steps at equal error, times as fast as the {cfm.NAME}"
    found.checks.append(Check(name, lead, comparison.LEAD, at_least=True))
    title = "1,000 years of monthly steps with heat"
    found.chart = Chart(title, "Largest relative error in air content and close-off", curves, FLOOR)
    return found
