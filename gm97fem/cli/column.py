"""``gm97fem column``"""

from typing import Annotated

from gm97fem.cli import column_flags as shared
from gm97fem.cli import source_flags
from gm97fem.cli import time_flags as timed
from gm97fem.cli.column_flags import flag
from gm97fem.cli.column_report import column_text, laws_table
from gm97fem.cli.common import Json, answer


def column(
    files: timed.MoreForcing = None,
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
    forcing: timed.Forcing = None,
    start: timed.Start = None,
    end: timed.End = None,
    duration: timed.Duration = None,
    spin_up: timed.SpinUp = None,
    reference_years: timed.ReferenceYears = None,
    steps_per_year: timed.StepsPerYear = None,
    refinement: timed.Refinement = None,
    heat: timed.Heat = None,
    initial_density: timed.InitialDensity = None,
    boreholes: timed.Boreholes = None,
    borehole_records: timed.BoreholeRecords = None,
    depth: Annotated[str | None, flag("--depth", "M", "Default 150; through time, down to ice.")] = None,
    ice_density: Annotated[str | None, flag("--ice-density", "KG/M³", "Default 917.")] = None,
    gravity: Annotated[str | None, flag("--gravity", "M/S²", "Default 9.81.")] = None,
    observed: Annotated[str | None, flag("--observed", "FILE", "A measured core, to draw and score.")] = None,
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
        str | None, flag("--out", "PATH", "A folder, or a .csv or .nc file, for the results.")
    ] = None,
    figures: shared.Figures = True,
    overwrite: shared.Overwrite = False,
    as_json: Json = False,
) -> None:
    """Solve one firn column: steady, at a named site or in a climate, or through time."""
    flags = dict(locals())
    del flags["as_json"]
    through_time = timed.take_times(flags)
    flags["observed"] = shared.take_source(flags, observed)
    if through_time:
        from gm97fem.simulation.columns.transient import transient_column

        flags["law"] = shared.take_laws(flags) or flags["law"]
        summary = shared.call(transient_column, flags).summary
        answer(summary, column_text(summary), as_json)
        return
    if laws := shared.take_laws(flags):
        from gm97fem.simulation.columns.comparison import compare_laws

        summary = shared.call(compare_laws, flags | {"laws": laws}).summary
        answer(summary, laws_table(summary), as_json)
        return
    from gm97fem.simulation.columns.steady import steady_column

    summary = shared.call(steady_column, flags).summary
    answer(summary, column_text(summary), as_json)
