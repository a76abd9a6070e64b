"""What ``gm97fem column`` does: settings in, one steady column and its files out."""

import logging
from collections.abc import Mapping
from dataclasses import asdict, dataclass, fields
from typing import Any

from gm97fem.column import requests
from gm97fem.column.calibration import Calibration
from gm97fem.column.climate import build_climate
from gm97fem.column.cores import Window, rmse, steady_profile
from gm97fem.column.laws import LawLike
from gm97fem.column.profile import Profile
from gm97fem.column.requests import Value
from gm97fem.outputs.columns import column_files
from gm97fem.outputs.files import File, announce, check_free, draw_safely, write_summary
from gm97fem.physics.coefficients import CoefficientFunction
from gm97fem.physics.constants import Constants
from gm97fem.simulation.columns.choices import choose_law, read_constants, read_depth, read_observed
from gm97fem.version import __version__

DEFAULT_DEPTH = 150.0  # m

log = logging.getLogger("gm97fem")


@dataclass(frozen=True, eq=False)
class Column(Profile):
    """A profile, with the `summary` that ``--json`` prints."""

    summary: dict[str, Any]


def steady_column(
    site: str | None = None,
    *,
    temperature: Value | None = None,
    accumulation: Value | None = None,
    surface_density: Value | None = None,
    law: LawLike | None = None,
    coefficients: File | CoefficientFunction | None = None,
    k: Value | None = None,
    k_a: Value | None = None,
    k_b: Value | None = None,
    pressure_weight: Value | None = None,
    n: Value | None = None,
    enhancement: Value | None = None,
    calibration: File | Calibration | None = None,
    parameters: Mapping[str, Value] | str | None = None,
    softening: bool | None = None,
    softening_exponent: Value | None = None,
    residual_strain_rate: Value | None = None,
    bias_correction: bool | None = None,
    tuning_strain_rate: Value | None = None,
    shear_rate: Value | None = None,
    divergence: Value | None = None,
    surface_load: Value | None = None,
    depth: Value = DEFAULT_DEPTH,
    ice_density: Value = Constants.ice_density,
    gravity: Value = Constants.gravity,
    observed: File | Mapping[str, Any] | None = None,
    out: File | None = None,
    figures: bool = True,
    overwrite: bool = False,
) -> Column:
    """The steady column at a named site, or in a climate. The keywords are the flags of ``gm97fem column``.

    `law` is a name (``gm97`` by default), a `Law`, or a function from a `State` to dρ/dt.
    `coefficients` may also be a function D → (a, b) of NumPy arrays. `observed` is a table of measured
    densities to score against: its path, or a dict with ``file`` and keys such as ``sheet`` and ``unit``.
    Nothing is written without `out`, a folder or a ``.csv`` or ``.nc`` file.
    """
    choice = choose_law(locals())
    climate = build_climate(
        site=site, temperature=temperature, accumulation=accumulation, surface_density=surface_density
    )
    loading = requests.loading(shear_rate, divergence, surface_load)
    bottom, constants = read_depth(depth), read_constants(ice_density, gravity)
    measured, read = read_observed(observed, climate)
    window = Window(max_depth=min(bottom, Window.max_depth))
    files = None if out is None else column_files.ColumnFiles.at(out)
    if files:
        check_free(vars(files).values(), overwrite, read)

    profile = steady_profile(climate, choice.settings, depth=bottom, constants=constants, **loading)

    strained = bool(loading["shear_rate"] or loading["divergence"])
    warnings = choice.cautions(climate, profile.density, constants.ice_density, strained)
    if choice.calibration:
        warnings += choice.calibration.cautions(climate)
    summary: dict[str, Any] = {"format": column_files.FORMAT, "version": __version__, **profile.horizons()}
    if profile.z830 is not None:
        summary["firn_air_content_830"] = profile.firn_air_content_830
    elif not choice.as_dict()["law"].startswith("grain-boundary-sliding"):  # which never does, and says so
        whose = "The firn" if choice.as_dict()["law"] == "gm97" else f"The firn of {choice.as_dict()['law']}"
        warnings.append(f"{whose} does not close off above the base, {bottom:g} m. Give a greater depth.")
    summary |= choice.as_dict() | asdict(climate) | loading | {"depth": bottom} | asdict(constants)
    if measured:
        scored = measured.within(window)
        summary |= {"rmse": rmse(scored.misfit(profile)), "samples": len(scored.depth)}
    summary["warnings"] = warnings
    for warning in warnings:
        log.warning(warning)
    if files:
        column_files.write_profile(files.profile, profile, summary)
        write_summary(files.summary, summary)
        files.figure.unlink(missing_ok=True)
        if figures:
            from gm97fem.outputs.columns.column_figure import draw_column

            draw_safely(draw_column, files.figure, profile, summary, measured, window)
        announce(vars(files).values())
    return Column(**{each.name: getattr(profile, each.name) for each in fields(Profile)}, summary=summary)
