"""``gm97fem map``"""

from collections.abc import Callable
from inspect import Signature, signature
from typing import Annotated, Any

import typer

import gm97fem
from gm97fem.cli import column_flags as shared
from gm97fem.cli.column_flags import flag
from gm97fem.cli.common import Json, answer

app = typer.Typer(no_args_is_help=True, help="Strain rates and close-off from a map of surface velocity.")

_FILES = "GeoTIFF or NetCDF: x and then y, or one file with both. FILE:NAME picks a variable or band."
_POINT = "In the map's metres, or as 75.63N,35.99W."
_SMOOTHING = "A Gaussian's standard deviation. Default: 2 pixels."
_VELOCITY_UNIT = "Default: the file's own, else m/yr."
_BOUNDS = "Read only this part of the map."
_OUT = "A folder; or a .nc file for a map, and a .csv file for a line."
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


def _flags_of_all(
    velocity: Annotated[list[str], typer.Argument(metavar="VELOCITY...", help=_FILES)],
    smoothing: Annotated[str | None, flag("--smoothing", "M", _SMOOTHING)] = None,
    velocity_unit: Annotated[str | None, flag("--velocity-unit", "UNIT", _VELOCITY_UNIT)] = None,
    bounds: Annotated[str | None, flag("--bounds", "XMIN,YMIN,XMAX,YMAX", _BOUNDS)] = None,
    out: Annotated[str | None, flag("--out", "PATH", _OUT)] = None,
    figures: shared.Figures = True,
    overwrite: shared.Overwrite = False,
    as_json: Json = False,
) -> None: ...


def _command(heading: str) -> Callable[[Callable[..., None]], None]:
    """A function with only a command's own flags and its help becomes one that runs ``gm97fem.map_NAME``."""

    def register(own: Callable[..., None]) -> None:
        def command(**flags: Any) -> None:
            _run(getattr(gm97fem, f"map_{own.__name__}"), flags, heading)

        every = [*signature(own).parameters.values(), *signature(_flags_of_all).parameters.values()]
        command.__signature__ = Signature([each.replace(kind=each.KEYWORD_ONLY) for each in every])  # type: ignore[attr-defined]
        app.command(own.__name__.replace("_", "-"), help=own.__doc__)(command)

    return register


@_command("{pixels} pixels, and {gaps} in gaps")
def strain() -> None:
    """Map the horizontal strain rates."""


@_command("{length:.0f} m in {years:g} yr, from x = {origin[0]:.0f}, y = {origin[1]:.0f} m")
def path(
    at: Annotated[str, flag("--at", "X,Y", f"The site. {_POINT}")],
    years: Annotated[str, flag("--years", "YR", "How far back: at least the age at close-off.")],
    arrival: Annotated[str | None, flag("--arrival", "YEAR", "The time at the site. Default 0.")] = None,
) -> None:
    """Trace a site's firn upstream, for a strain history that can force a column."""


@_command("{length:.1f} m long, and {obliquity:.0f}° from square to the flow")
def transect(
    start: Annotated[str, flag("--start", "X,Y", f"Position 0 of the line. {_POINT}")],
    end: Annotated[str, flag("--end", "X,Y", "Its other end.")],
) -> None:
    """Sample a line across the flow, for a cross-section's [shear]."""


@_command("{pixels} pixels from {columns} columns of {law}, to {interpolation_error:.2%}")
def close_off(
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
) -> None:
    """Map the depth and age of close-off, under climate and strain softening."""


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
