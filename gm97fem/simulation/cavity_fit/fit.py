"""The order of work in fitting a case to its cavity's measured sizes."""

import logging
import os
import time
from dataclasses import asdict
from pathlib import Path

import numpy as np

from gm97fem import parallel, units
from gm97fem.case.case import Case
from gm97fem.errors import InputError, SolveError
from gm97fem.geometry import cavities
from gm97fem.inputs.observations import locate
from gm97fem.inputs.source import Source
from gm97fem.outputs import cavity_fit as stored
from gm97fem.outputs.cavity_fit import CavityFit
from gm97fem.simulation.cavity_fit import assessment, measurements
from gm97fem.simulation.cavity_fit.parameters import ToFit, choose
from gm97fem.simulation.cavity_fit.search import Linearised, search
from gm97fem.simulation.cavity_fit.trials import Trials, misses
from gm97fem.simulation.run import run
from gm97fem.simulation.signals import stop_requests
from gm97fem.simulation.sweeps import quiet
from gm97fem.simulation.sweeps.groups import Groups, count_groups
from gm97fem.version import __version__

log = logging.getLogger("gm97fem")

_ITERATIONS = 15  # that the default number of runs allows


def fit_cavity(
    world: parallel.Comm,
    case: Case,
    case_file: Path | None,
    *,
    fit: ToFit = "k",
    table: Source | None = None,
    error: float | str | None = None,
    max_runs: int | None = None,
    ranks_per_run: int | None = None,
    out: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
) -> CavityFit:
    """Check all, search, run the best values in full, and store the fit."""
    cpu_at_start = time.process_time()
    folder = Path("results", f"{case.name}-fit") if out is None else Path(out)
    assumed = measurements.DEFAULT_ERROR if error is None else units.LENGTH.parse(error, "error")
    inputs = [case_file, table and locate(table.file), case.initial.checkpoint]
    parallel.on_root(world, lambda: stored.check_free(folder, overwrite, [Path(p) for p in inputs if p]))
    filled, first = _looked_at(world, case)
    if not 0 < assumed < first["height"] / 2:
        raise InputError(
            f'error: {assumed:g} m cannot be the error of a size here. Say, for instance, "2 cm".'
        )
    parameters = choose(filled, fit)
    most = _ITERATIONS * (len(parameters) + 1) if max_runs is None else max_runs
    if not isinstance(most, int) or most <= len(parameters):
        raise InputError(f"max_runs: this fit needs at least {len(parameters) + 1} runs")
    sizes = parallel.on_root(world, lambda: measurements.gather(filled, table, first))
    # What was measured at the start says nothing of the firn, unless the geometry is fitted too.
    shaping = any(each.key.startswith("domain.cavities") for each in parameters)
    scored = [size for size in sizes if size.time > 0 or shaping]
    errors = np.array([size.error or assumed for size in scored])
    until = {"time.duration": sizes[-1].time, "observations": measurements.as_observations(sizes)}
    base = case.with_values(until)

    groups = Groups(world, count_groups(world.size, len(parameters) + 1, ranks_per_run))
    try:
        ends = [(each.key, value) for each in parameters for value in (each.low, each.high)]
        checked = [(f"fit: with {key} = {v:g}", base.with_values({key: v})) for key, v in ends]
        quiet.check(groups, [(f"up to the last measurement, at {sizes[-1].time:g} years", base), *checked])
        parallel.on_root(world, lambda: stored.claim(folder))
        with stop_requests(world) as asked_to_stop:
            trials = Trials(groups, base, parameters, scored, errors, folder, most, asked_to_stop)
            found = _searched(trials)
            best, rows = trials.case_at(trials.values_at(found.x)), list[dict[str, float]]()
            log.info("Converged after %d runs. Now the best in full.", len(trials.done))
            with quiet.warnings_kept([]):
                result = run(best, folder / stored.BEST, overwrite=True, progress=rows.append, comm=world)
    finally:
        groups.close()
    if result.summary["status"] != "finished":
        raise SolveError(f"The best run ended early. {result.summary['message']} {trials.state()}")

    missed = misses(rows, scored)
    keys, warnings = assessment.assess(parameters, found)
    warnings += [] if shaping else measurements.doubts(sizes, first, assumed)
    warnings += result.summary.get("warnings", [])
    summary = {"format": stored.FORMAT, "version": __version__, "case": case.name}
    summary |= result.summary["rheology"] | {name: each["value"] for name, each in keys["parameters"].items()}
    summary |= {
        "rmse": float(np.sqrt(np.mean(missed**2))),
        "chi_squared": float(np.sum((missed / errors) ** 2)),
    }
    summary |= keys | ({"assumed_error": assumed} if any(size.error is None for size in scored) else {})
    summary["residuals"] = [
        {"time": size.time, "measure": size.measure, "measured": size.value, "error": spread}
        | {"model": size.value + miss, "residual": miss}
        for size, spread, miss in zip(scored, errors.tolist(), missed.tolist(), strict=True)
    ]
    summary |= {"runs": len(trials.done), "lost_runs": sum(t.misses is None for t in trials.done.values())}
    cpu_seconds = round(parallel.total(world, time.process_time() - cpu_at_start), 3)
    summary |= {"ranks": world.size, "cpu_seconds": cpu_seconds, "warnings": warnings}

    longer = best.with_values({"time.duration": max(case.time.duration, sizes[-1].time)})
    region = assessment.region(parameters, found) if case.output.figures else None
    parallel.on_root(world, lambda: stored.publish(folder, summary, longer, region))
    for warning in warnings if world.rank == 0 else ():
        log.warning("%s", warning)
    return CavityFit(folder.absolute(), summary)


def _looked_at(world: parallel.Comm, case: Case) -> tuple[Case, dict[str, float]]:
    """The case with its defaults filled in, and the sizes that its first cavity starts with."""
    if not case.domain.follows_terrain:
        plan = quiet.set_up(world, case.with_values({"time.duration": 0}))
        for name in plan.scheme.domain.layout.cavities:
            return plan.case, asdict(cavities.measure(plan.scheme.domain, name))
    raise InputError(f"{case.name} has no cavity whose sizes could be fitted.")


def _searched(trials: Trials) -> Linearised:
    low, high = np.transpose([[p.coordinate(p.low), p.coordinate(p.high)] for p in trials.parameters])
    try:
        return search(trials.residuals, low, high, np.array([-float(p.softens) for p in trials.parameters]))
    except SolveError as error:
        raise SolveError(f"{error} {trials.state()}") from None
