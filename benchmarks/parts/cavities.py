"""One velocity solve around a cavity over a ladder of meshes, with Elmer/Ice on the same meshes."""

import tempfile
from functools import partial
from pathlib import Path

from benchmarks import comparison, runs
from benchmarks.errors import Failed
from benchmarks.findings import Chart, Check, Curve, Findings, Row, Table
from benchmarks.options import Options
from benchmarks.peers import elmer
from benchmarks.peers.elmer_mesh import Mesh
from benchmarks.processes import median_of
from benchmarks.references import CLOSURE, CLOSURE_FLOOR

REFINEMENTS = {"cavity-2d": (0.5, 0.7, 1, 1.4, 2), "cavity-3d": (0.65, 0.8, 1, 1.3)}
CEILING = 0.005  # the largest error in closure at which a ratio is taken


def _elmer_row(peer: elmer.Elmer, ours: runs.Run, results: Path, patience: float) -> Row:
    case, mesh = ours.summary["case"], Mesh.of_results(results)
    probes = [ours.summary["probes"][name]["at"] for name in ("floor", "crown")]
    candidates = elmer.candidates(mesh.dimension, max(abs(ours.closure_error), CLOSURE_FLOOR[case]))
    tried, failures = {}, []
    for name, numerics in candidates.items():
        try:
            tried[name] = median_of(partial(peer.solve, mesh, probes, numerics), patience / 2)
        except Failed as error:
            failures.append(error)
    if not tried:
        raise failures[0]
    solved = tried[fastest := min(tried, key=lambda name: tried[name].solve)]
    return {
        "Cells": len(mesh.cells),
        "Fastest": f"{fastest}, of {len(tried)}",
        "Iterations": solved.iterations,
        "Error": (solved.rises[0] - solved.rises[1]) / CLOSURE[case] - 1,
        "Solve (s)": solved.solve,
        "Process (s)": solved.cpu,
        "GB": solved.memory,
    }


def _our_rows(case: str, ladder: list[runs.Settings], patience: float) -> list[Row]:
    alone = runs.velocity_seconds(case, ladder, patience)
    whole = [median_of(partial(runs.command, case, settings), patience) for settings in ladder]
    return [
        {
            "Refinement": settings["domain.refinement"],
            "Cells": run.summary["cells"],
            "Unknowns": run.summary["unknowns"],
            "Iterations": run.summary["newton_iterations"],
            "Error": run.closure_error,
            "Solve (s)": seconds,
            "Process (s)": run.cpu,
            "GB": run.memory,
        }
        for settings, seconds, run in zip(ladder, alone, whole, strict=True)
    ]


def _ladders(case: str, options: Options) -> tuple[list[Row], list[Row], list[Row]]:
    """Ours with the tolerance that each mesh's error calls for, ours with the default one, and the peer's."""
    usual: list[runs.Settings] = [runs.at(float(each)) for each in options.rungs(REFINEMENTS[case])]
    matched, theirs = [], []
    for settings in usual:
        with tempfile.TemporaryDirectory() as folder:
            run = runs.command(case, settings, 1, Path(folder))
            matched.append({**settings, "solver.tolerance": max(abs(run.closure_error), CLOSURE_FLOOR[case])})
            if options.elmer:
                row = _elmer_row(options.elmer, run, Path(folder), options.patience)
                theirs.append({"Refinement": settings["domain.refinement"]} | row)
    return _our_rows(case, matched, options.patience), _our_rows(case, usual, options.patience), theirs


def measure(case: str, options: Options) -> Findings:
    ours, usual, theirs = _ladders(case, options)
    floor, curves, lead = CLOSURE_FLOOR[case], [Curve.of("gm97fem", ours)], None
    found = Findings([Table("gm97fem", ours, f"The error is relative to a closure of {CLOSURE[case]} m/yr.")])
    found.tables.append(Table("gm97fem with its default tolerance", usual))
    if theirs:
        if not abs(theirs[-1]["Error"]) < CEILING:
            raise Failed(f"{elmer.NAME} ends {theirs[-1]['Error']:.2%} from the reference closure.")
        curves.append(Curve.of(elmer.NAME, theirs))
        table, lead = comparison.compare(curves[0], curves[1], floor, CEILING)
        found.tables += [Table(elmer.NAME, theirs), table]
    else:
        found.skipped.append(comparison.absent(elmer.NAME, "--elmer"))
    name = f"{case}, the solve at equal error, times as fast as {elmer.NAME}"
    found.checks.append(Check(name, lead, comparison.LEAD, at_least=True))
    found.chart = Chart(case, "Relative error in closure", curves, floor)
    return found
