"""The shipped cases as whole processes on one rank, once their forms are compiled."""

from dataclasses import dataclass, field
from functools import partial

from benchmarks import runs
from benchmarks.errors import Failed, Skipped
from benchmarks.findings import Check, Findings, Table
from benchmarks.options import Options
from benchmarks.processes import median_of
from benchmarks.references import AUTHORS, CLOSURE

CLOSURE_TARGET, MEMORY_TARGET = 0.005, 1.0  # a relative error, and GB
_HEADLINE_PATIENCE = 36.0  # CPU seconds for the repeats of a run that is compared with the authors'


@dataclass(frozen=True)
class Whole:
    """The target is either `cpu` seconds, or to be `lead` times as fast as the `authors`' seconds."""

    name: str
    case: str
    cpu: float | None = None
    lead: float | None = None
    authors: float | None = None
    figures: bool = False
    settings: dict[str, object] = field(default_factory=dict)


_TUNNEL, _MARGINS = "neem-tunnel-observed", "negis-margins-observed"
RUNS = [
    Whole(_TUNNEL, _TUNNEL, lead=1000, authors=AUTHORS["tunnel"]),
    Whole(_MARGINS, _MARGINS, lead=300, authors=AUTHORS["margins"]),
    Whole("cavity-3d", "cavity-3d", 10),
    Whole(f"{_TUNNEL}, with figures", _TUNNEL, 15, authors=AUTHORS["tunnel"], figures=True),
    Whole(f"{_MARGINS}, with figures", _MARGINS, 33, authors=AUTHORS["margins"], figures=True),
    Whole(f"{_MARGINS}, steady", _MARGINS, 10, settings={"time.duration": "steady"}),
]


def _run(whole: Whole, options: Options) -> runs.Run:
    runs.need_observations(whole.case)
    settings = whole.settings | {"output.figures": whole.figures}
    if not whole.figures:  # those come later, and need the same forms
        runs.command(whole.case, settings | runs.at(0.5))
    patience = _HEADLINE_PATIENCE if whole.lead and not options.quick else options.patience
    run = median_of(partial(runs.command, whole.case, settings), patience)
    if whole.figures and "fields.png" not in run.files:
        raise Failed(f"{whole.case} did not draw all its figures, so its time is short. Run gm97fem doctor.")
    return run


def _checks(whole: Whole, run: runs.Run | None) -> list[Check]:
    if whole.lead and whole.authors:
        name = f"{whole.name}, times as fast as the authors' {whole.authors:,.0f} s"
        return [Check(name, run and whole.authors / run.cpu, whole.lead, at_least=True)]
    checks = [Check(f"{whole.name} (s)", run and run.cpu, whole.cpu)] if whole.cpu else []
    if whole.figures:
        checks.append(Check(f"{whole.name} (GB)", run and run.memory, MEMORY_TARGET))
    if whole.case in CLOSURE:
        checks.append(
            Check(f"{whole.name}, error in closure", run and abs(run.closure_error), CLOSURE_TARGET)
        )
    return checks


def measure(options: Options) -> Findings:
    note = "The authors' costs are recorded ones. That of the margins is for 120 of these 300 years."
    table = Table("Whole runs", [], note)
    found = Findings([table])
    for whole in options.rungs(RUNS):
        try:
            run = _run(whole, options)
        except Skipped as reason:
            found.skipped += [] if str(reason) in found.skipped else [str(reason)]
            found.checks += _checks(whole, None)
            continue
        row = {"Run": whole.name, "Unknowns": run.summary["unknowns"], "Steps": run.summary["steps"]}
        row |= {"Process (s)": run.cpu, "Wall (s)": run.wall, "GB": run.memory}
        table.rows.append(
            row | ({"The authors' over ours": whole.authors / run.cpu} if whole.authors else {})
        )
        found.checks += _checks(whole, run)
    return found
