"""What ``gm97fem column`` does: settings in, one steady column and its files out."""

import logging
import os
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from gm97fem import units
from gm97fem.column import requests
from gm97fem.column.calibration import Calibration
from gm97fem.column.climate import build_climate
from gm97fem.column.cores import Core, Window, rmse
from gm97fem.column.profile import Profile
from gm97fem.column.requests import Value
from gm97fem.column.settings import resolve_settings
from gm97fem.column.steady import solve_steady
from gm97fem.errors import InputError
from gm97fem.inputs.calibration import read_law
from gm97fem.outputs import column_files
from gm97fem.physics.coefficients import CoefficientFunction
from gm97fem.physics.constants import CLOSE_OFF_DENSITY, Constants
from gm97fem.physics.rheology import Rheology
from gm97fem.version import __version__

DEFAULT_DEPTH = 150.0  # m

type File = str | os.PathLike[str]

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
    law: str = "gm97",
    coefficients: File | CoefficientFunction | None = None,
    k: Value | None = None,
    k_a: Value | None = None,
    k_b: Value | None = None,
    pressure_weight: Value | None = None,
    n: Value | None = None,
    enhancement: Value | None = None,
    calibration: File | Calibration | None = None,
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

    `coefficients` may also be a function D → (a, b) of NumPy arrays. `observed` is a table of measured
    densities to score against: its path, or a dict with ``file`` and keys such as ``sheet`` and ``unit``.
    Nothing is written without `out`, a folder or a ``.csv`` or ``.nc`` file.
    """
    requests.check_law(law)
    climate = build_climate(
        site=site, temperature=temperature, accumulation=accumulation, surface_density=surface_density
    )
    loading = requests.loading(shear_rate, divergence, surface_load)
    if not 0 < (bottom := units.LENGTH.parse(depth, "depth")) <= 5000:
        raise InputError(f"depth: {bottom:g} m is not between 0 and 5000 m.")
    constants = Constants(
        units.DENSITY.parse(ice_density, "ice_density"), units.ACCELERATION.parse(gravity, "gravity")
    )
    if constants.ice_density <= CLOSE_OFF_DENSITY:
        raise InputError(f"ice_density: {constants.ice_density:g} kg/m³ is not above close-off, 830.")
    given = read_law(
        {"coefficients": coefficients, "k": k, "k_a": k_a, "k_b": k_b, "pressure_weight": pressure_weight}
        | {"n": n, "enhancement": enhancement, "calibration": calibration}
    )
    settings = resolve_settings(**given)
    rheology = settings.rheology()
    measured, window, read = None, Window(max_depth=min(bottom, Window.max_depth)), []
    if observed is not None:
        from gm97fem.inputs.observations import locate
        from gm97fem.inputs.study import read_samples, source_of

        source = source_of(observed)
        measured = Core(Path(source.file).name, *read_samples(source), climate)
        read = [locate(source.file)]
    files = None if out is None else column_files.ColumnFiles.at(out)
    if files:
        column_files.check_free(vars(files).values(), overwrite, read)

    profile = solve_steady(climate, rheology, depth=bottom, constants=constants, **loading)

    warnings = range_warnings(rheology, profile)
    if chosen := given.get("calibration"):
        warnings += chosen.cautions(climate)
    if profile.z830 is None:
        warnings.append(f"The firn does not close off above the base, {bottom:g} m. Give a greater depth.")
    summary: dict[str, Any] = {
        "format": column_files.FORMAT,
        "version": __version__,
        **profile.horizons(),
        "law": law,
    }
    summary |= settings.as_dict() | asdict(climate) | loading | {"depth": bottom} | asdict(constants)
    if measured:
        scored = measured.within(window)
        summary |= {"rmse": rmse(scored.misfit(profile)), "samples": len(scored.depth)}
    summary["warnings"] = warnings
    for warning in warnings:
        log.warning(warning)
    if files:
        column_files.write_profile(files.profile, profile, summary)
        column_files.write_summary(files.summary, summary)
        files.figure.unlink(missing_ok=True)
        if figures:
            from gm97fem.outputs.column_figure import draw_column

            draw_safely(draw_column, files.figure, profile, summary, measured, window)
        log.info("Wrote %s", ", ".join(str(path) for path in vars(files).values() if path.exists()))
    return Column(**vars(profile), summary=summary)


def range_warnings(rheology: Rheology, profile: Profile) -> list[str]:
    least = getattr(rheology.coefficients, "valid_from", 0.0) * profile.ice_density
    if profile.density.min() >= least:
        return []
    return [
        f"These coefficients hold from {least:.0f} kg/m³ up, "
        f"and are extrapolated to {profile.density.min():.0f} near the surface."
    ]


def draw_safely(draw: Callable[..., None], path: Path, *subject: Any) -> None:
    """A failure to draw never loses a result."""
    try:
        draw(path, *subject)
    except Exception as error:
        log.warning("Could not draw %s: %s", path, error)
