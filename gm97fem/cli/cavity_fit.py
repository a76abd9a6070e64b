"""``gm97fem calibrate CASE``, which fits a case to its cavity's measured sizes."""

from dataclasses import fields
from itertools import combinations
from pathlib import Path
from typing import Annotated, Any

from gm97fem.cli.column_flags import call, flag, take_source
from gm97fem.cli.column_report import law_line
from gm97fem.cli.common import answer
from gm97fem.errors import InputError
from gm97fem.inputs.source import Source

_OWN = ("settings", "measurements", "error", "max_runs", "ranks_per_run")
_MOST_ROWS = 30

Settings = Annotated[list[str] | None, flag("--set", "KEY=VALUE", "For a case: change a key, or a start.")]
Measurements = Annotated[
    str | None,
    flag(
        "--measurements", "FILE", "For a case: a table of time, height and width. Default: its observations."
    ),
]
Error = Annotated[str | None, flag("--error", "M", "For a case: of sizes that have none. Default 0.02.")]
MaxRuns = Annotated[int | None, flag("--max-runs", "N", "For a case: default 15 × (fitted values + 1).")]
RanksPerRun = Annotated[int | None, flag("--ranks-per-run", "N", "For a case, under mpirun: as for sweep.")]


def fitted(flags: dict[str, Any], as_json: bool) -> bool:
    """Fit a cavity if the file is a case. Otherwise take a cavity's own out of `flags`."""
    from gm97fem.inputs.observations import locate
    from gm97fem.simulation.calibrate import calibrate, is_case
    from gm97fem.simulation.installation import platform

    if not is_case(flags["file"]):
        if given := [key for key in _OWN if flags.pop(key) not in (None, [])]:
            locate(flags["file"])
            name = "set" if given[0] == "settings" else given[0].replace("_", "-")
            raise InputError(f"--{name} is for fitting a case, and {flags['file']} has no [domain].")
        return False
    from gm97fem.case.files import parse_setting

    if platform.launched()[0] > 1:
        platform.world()  # from here on the ranks can agree on one message
    if flags["measurements"] is None and (
        how := [each.name for each in fields(Source)[1:] if flags.get(each.name)]
    ):
        raise InputError(f"--{how[0].replace('_', '-')} says how to read a table. Name it in --measurements.")
    flags["measurements"] = take_source(flags, flags["measurements"])
    flags["settings"] = dict(map(parse_setting, flags["settings"] or []))
    for key in ("forcing", "since", "cored"):
        if flags.pop(key):
            raise InputError(f"--{key}: is for fitting cores. Change a case with --set KEY=VALUE.")
    fit: Any = call(calibrate, {key: value for key, value in flags.items() if value != []})
    if platform.world().rank == 0:
        folder = fit.folder if flags["out"] is None else Path(flags["out"])
        answer(fit.summary, _report(fit.summary, folder), as_json)
    return True


def _report(summary: dict[str, Any], folder: Path) -> str:
    width = max(map(len, summary["fitted"])) + 2
    lines = [f"{'':{width}}{'value':>9}   {summary['confidence']:.0%} interval"]
    for name, found in summary["parameters"].items():
        interval = f"{found['low']:.4g} to {found['high']:.4g} {found['unit']}".rstrip()
        lines.append(f"{name:{width}}{found['value']:9.4g}   {interval}" + ", on a bound" * found["on_bound"])
    for a, b in combinations(summary["fitted"], 2):
        lines.append(f"correlation of {a} and {b}: {summary['correlation'][a][b]:+.3f}")
    lines += ["", "time (yr)  size      measured (m)   error   model  residual"]
    row = "{time:9.4g}  {measure:9}{measured:13.3f}{error:8.3f}{model:8.3f}{residual:+10.3f}"
    lines += [row.format(**each) for each in summary["residuals"][:_MOST_ROWS]]
    lines += ["… and more in residuals.csv"] * (len(summary["residuals"]) > _MOST_ROWS)
    lines += ["", f"RMSE      {summary['rmse']:.4f} m; χ² {summary['chi_squared']:.3g}"]
    if "assumed_error" in summary:
        lines.append(f"errors    taken as {summary['assumed_error']:g} m where none is given; see --error")
    lost = f", of which {summary['lost_runs']} ended early" * bool(summary["lost_runs"])
    lines += [f"flow law  {law_line(summary)}", f"runs      {summary['runs']}{lost}"]
    return "\n".join([*lines, f"The fit is in {folder}. 'gm97fem run' takes its fitted-case.toml."])
