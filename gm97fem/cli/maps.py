"""``gm97fem map``"""

from collections.abc import Callable
from typing import Annotated, Any

import typer

from gm97fem.cli import column_flags as shared
from gm97fem.cli.column_flags import flag
from gm97fem.cli.common import Json, answer

app = typer.Typer(no_args_is_help=True, help="Strain rates and close-off from a map of surface velocity.")

_FILES = "GeoTIFF or NetCDF: x and then y, or one file with both. FILE:NAME picks a variable or band."
_POINT = "In the map's metres, or as 75.63N,35.99W."
_OWN_UNIT = "Of its map. Default: the file's own."
_SPREADS = {
    "speed": "speed (m/yr)",
    "effective_strain_rate": "effective strain rate (1/yr)",
    "divergence": "divergence (1/yr)",
    "rate": "shear rate (1/yr)",
    "stretching": "stretching (1/yr)",
    "in_plane": "along the line (1/yr)",
    "z830": "close-off depth (m)",
    "age830": "age at close-off (yr)",
    "z830_change": "depth, by strain (m)",
    "age830_change": "age, by strain (yr)",
}

Velocity = Annotated[list[str], typer.Argument(metavar="VELOCITY...", help=_FILES)]
Smoothing = Annotated[
    str | None, flag("--smoothing", "M", "A Gaussian's standard deviation. Default: 2 pixels.")
]
Unit = Annotated[str | None, flag("--velocity-unit", "UNIT", "Default: the file's own, else m/yr.")]
Bounds = Annotated[str | None, flag("--bounds", "XMIN,YMIN,XMAX,YMAX", "Read only this part of the map.")]
MapOut = Annotated[str | None, flag("--out", "PATH", "A folder, or a .nc file.")]
LineOut = Annotated[str | None, flag("--out", "PATH", "A folder, or a .csv file.")]


@app.command()
def strain(
    velocity: Velocity,
    smoothing: Smoothing = None,
    velocity_unit: Unit = None,
    bounds: Bounds = None,
    out: MapOut = None,
    figures: shared.Figures = True,
    overwrite: shared.Overwrite = False,
    as_json: Json = False,
) -> None:
    """Map the horizontal strain rates."""
    flags = dict(locals())
    from gm97fem.simulation.maps.strain import map_strain

    _run(map_strain, flags, "{pixels} pixels, and {gaps} in gaps")


@app.command()
def path(
    velocity: Velocity,
    at: Annotated[str, flag("--at", "X,Y", f"The site. {_POINT}")],
    years: Annotated[str, flag("--years", "YR", "How far back: at least the age at close-off.")],
    arrival: Annotated[str | None, flag("--arrival", "YEAR", "The time at the site. Default 0.")] = None,
    smoothing: Smoothing = None,
    velocity_unit: Unit = None,
    bounds: Bounds = None,
    out: LineOut = None,
    figures: shared.Figures = True,
    overwrite: shared.Overwrite = False,
    as_json: Json = False,
) -> None:
    """Trace a site's firn upstream, for a strain history that can force a column."""
    flags = dict(locals())
    from gm97fem.simulation.maps.strain import map_path

    _run(map_path, flags, "{length:.0f} m in {years:g} yr, from x = {origin[0]:.0f}, y = {origin[1]:.0f} m")


@app.command()
def transect(
    velocity: Velocity,
    start: Annotated[str, flag("--start", "X,Y", f"Position 0 of the line. {_POINT}")],
    end: Annotated[str, flag("--end", "X,Y", "Its other end.")],
    smoothing: Smoothing = None,
    velocity_unit: Unit = None,
    bounds: Bounds = None,
    out: LineOut = None,
    figures: shared.Figures = True,
    overwrite: shared.Overwrite = False,
    as_json: Json = False,
) -> None:
    """Sample a line across the flow, for a cross-section's [shear]."""
    flags = dict(locals())
    from gm97fem.simulation.maps.strain import map_transect

    _run(map_transect, flags, "{length:.1f} m long, and {obliquity:.0f}° from square to the flow")


@app.command()
def close_off(
    velocity: Velocity,
    temperature: Annotated[str, flag("--temperature", "°C|MAP", "The mean, as a number or a map.")],
    accumulation: Annotated[str, flag("--accumulation", "KG/M²/YR|MAP", "Likewise.")],
    melt: Annotated[str | None, flag("--melt", "MAP", "Leave out pixels that melt over 1 mm a year.")] = None,
    temperature_unit: Annotated[str | None, flag("--temperature-unit", "UNIT", _OWN_UNIT)] = None,
    accumulation_unit: Annotated[str | None, flag("--accumulation-unit", "UNIT", _OWN_UNIT)] = None,
    melt_unit: Annotated[str | None, flag("--melt-unit", "UNIT", _OWN_UNIT)] = None,
    surface_density: Annotated[str | None, flag("--surface-density", "KG/M³", "Default 315.")] = None,
    law: Annotated[str | None, flag("--law", "NAME", "Default herron-langway-stress.")] = None,
    parameters: shared.Parameters = None,
    calibration: shared.Calibration = None,
    softening_exponent: shared.SofteningExponent = None,
    residual_strain_rate: shared.ResidualStrainRate = None,
    bias_correction: shared.BiasCorrection = None,
    tuning_strain_rate: shared.TuningStrainRate = None,
    grid: Annotated[
        str | None,
        flag("--grid", "NAME", "A published lookup grid, greenland or antarctica. Default: to suit."),
    ] = None,
    smoothing: Smoothing = None,
    velocity_unit: Unit = None,
    bounds: Bounds = None,
    out: MapOut = None,
    figures: shared.Figures = True,
    overwrite: shared.Overwrite = False,
    as_json: Json = False,
) -> None:
    """Map the depth and age of close-off, under climate and strain softening."""
    flags = dict(locals())
    from gm97fem.simulation.maps.close_off import map_close_off

    _run(
        map_close_off, flags, "{pixels} pixels from {columns} columns of {law}, to {interpolation_error:.2%}"
    )


def _run(work: Callable[..., Any], flags: dict[str, Any], heading: str) -> None:
    as_json = flags.pop("as_json")
    summary = shared.call(work, flags).summary
    rows = {label: summary[key] for key, label in _SPREADS.items() if key in summary}
    lines = [heading.format(**summary) + f"; smoothed over {summary['smoothing']:g} m", ""]
    lines.append(" " * 30 + "".join(f"{key:>12}" for key in next(iter(rows.values()))))
    lines += [f"{label:30}" + "".join(f"{v:12.4g}" for v in row.values()) for label, row in rows.items()]
    answer(
        summary, "\n".join(lines + ([] if flags["out"] else ["", "Give --out to keep and draw it."])), as_json
    )
