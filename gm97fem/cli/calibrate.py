"""``gm97fem calibrate``"""

from typing import Annotated, Any

import typer

from gm97fem.cli import cavity_fit, search, source_flags
from gm97fem.cli import column_flags as shared
from gm97fem.cli.column_flags import flag
from gm97fem.cli.column_report import fits_table, law_line
from gm97fem.cli.common import Json, answer

_FIT = (
    "With commas. For gm97: k (default), pressure-weight, curves. For other laws: their --parameters. "
    "For any: enhancement, surface-density. For a case: k (default), backfill-temperature, pressure-weight, "
    "backfill-density, enhancement, or any KEY=LOW:HIGH."
)
_MAX_DENSITY = "Fit only lighter samples. Default: 733.6 (D = 0.8) for one core, all for a study."
_SCORES = {"rmse": "fit", "leave_one_out_rmse": "left out", "herron_langway_rmse": "Herron–Langway"}


def calibrate(
    file: Annotated[
        str, typer.Argument(metavar="FILE", help="A core's table, a study's TOML file, or a case.")
    ],
    fit: Annotated[str | None, flag("--fit", "NAMES", _FIT)] = None,
    settings: cavity_fit.Settings = None,
    measurements: cavity_fit.Measurements = None,
    error: cavity_fit.Error = None,
    max_runs: cavity_fit.MaxRuns = None,
    ranks_per_run: cavity_fit.RanksPerRun = None,
    site: shared.Site = None,
    temperature: shared.Temperature = None,
    accumulation: shared.Accumulation = None,
    surface_density: shared.SurfaceDensity = None,
    shear_rate: shared.ShearRate = None,
    divergence: shared.Divergence = None,
    surface_load: shared.SurfaceLoad = None,
    law: shared.Law = None,
    coefficients: shared.Coefficients = None,
    k: shared.K = None,
    k_a: shared.KA = None,
    k_b: shared.KB = None,
    pressure_weight: shared.PressureWeight = None,
    n: shared.N = None,
    enhancement: shared.Enhancement = None,
    calibration: shared.Calibration = None,
    parameters: shared.Parameters = None,
    softening: shared.Softening = None,
    softening_exponent: shared.SofteningExponent = None,
    residual_strain_rate: shared.ResidualStrainRate = None,
    bias_correction: shared.BiasCorrection = None,
    tuning_strain_rate: shared.TuningStrainRate = None,
    min_depth: Annotated[str | None, flag("--min-depth", "M", "Fit samples from here. Default 2.5.")] = None,
    max_depth: Annotated[
        str | None, flag("--max-depth", "M", "Fit samples down to here. Default 180.")
    ] = None,
    max_density: Annotated[str | None, flag("--max-density", "KG/M³", _MAX_DENSITY)] = None,
    forcing: search.Forcing = None,
    since: search.Since = None,
    cored: search.Cored = None,
    leave_one_out: Annotated[bool, typer.Option(help="Score each core by a fit to the others.")] = True,
    column: source_flags.Column = None,
    unit: source_flags.Unit = None,
    axis: source_flags.Axis = None,
    axis_unit: source_flags.AxisUnit = None,
    axis_file: source_flags.AxisFile = None,
    positive: source_flags.Positive = None,
    sheet: source_flags.Sheet = None,
    core: source_flags.Core = None,
    decimal: source_flags.Decimal = None,
    date_order: source_flags.DateOrder = None,
    out: Annotated[
        str | None, flag("--out", "PATH", "A folder; or a .toml file, for a core's calibration alone.")
    ] = None,
    figures: shared.Figures = True,
    overwrite: shared.Overwrite = False,
    as_json: Json = False,
) -> None:
    """Fit a law to firn cores, or a case to its cavity's measured sizes."""
    flags = dict(locals())
    from gm97fem.simulation.columns import calibration as work

    del flags["as_json"]
    if cavity_fit.fitted(flags, as_json):
        return
    flags["file"] = shared.take_source(flags, file)
    if search.searched(flags, as_json):
        return
    if laws := shared.take_laws(flags):
        from gm97fem.simulation.columns.comparison import calibrate_laws

        summary = shared.call(calibrate_laws, flags | {"laws": laws})
        answer(summary, fits_table(summary), as_json)
        return
    summary = shared.call(work.calibrate, flags).summary
    hint = "" if out else "\n\nGive --out to keep this calibration and draw it."
    answer(summary, _report(summary) + hint, as_json)


def _report(summary: dict[str, Any]) -> str:
    width = max(map(len, [*summary["parameters"], *summary["cores"], "RMSE in kg/m³"])) + 2
    lines = [f"{'':{width}}{'value':>9}   {summary['confidence']:.0%} interval"]
    for name, found in summary["parameters"].items():
        lines.append(f"{name:{width}}{found['value']:9.4g}   {found['low']:.4g} to {found['high']:.4g}")
    keys = [key for key in _SCORES if key in summary]
    lines += ["", f"{'RMSE in kg/m³':{width}}{'samples':>9}" + "".join(f"{_SCORES[key]:>16}" for key in keys)]
    rows = [*summary["cores"].items(), *[("mean", summary)] * (len(summary["cores"]) > 1)]
    for name, row in rows:
        lines.append(
            f"{name:{width}}{row.get('samples', ''):>9}" + "".join(f"{row[key]:16.1f}" for key in keys)
        )
    window = summary["window"]
    below = f", below {window['max_density']:g} kg/m³" if "max_density" in window else ""
    lines += ["", f"samples   from {window['min_depth']:g} to {window['max_depth']:g} m{below}"]
    return "\n".join([*lines, f"flow law  {law_line(summary)}"])
