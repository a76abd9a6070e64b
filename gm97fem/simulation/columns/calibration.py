"""Calibrating on cores: cores in, a calibration with its report and figures out."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from gm97fem.column import requests
from gm97fem.column.calibration import FILE_NAME, Calibration
from gm97fem.column.cores import ICE_DENSITY, PAPER_MAX_DENSITY, Window
from gm97fem.column.fitting.study import Fit, fit_cores
from gm97fem.column.laws import LawLike
from gm97fem.column.laws.settings import LawSettings
from gm97fem.column.requests import Value
from gm97fem.errors import InputError
from gm97fem.inputs.calibration import read_law
from gm97fem.inputs.columns.study import Study, read_core, read_study
from gm97fem.inputs.documents import source_of
from gm97fem.inputs.observations import locate
from gm97fem.outputs.columns.calibration_file import write_calibration
from gm97fem.outputs.files import File, check_free, draw_safely, write_summary
from gm97fem.physics.coefficients import CoefficientFunction
from gm97fem.simulation.columns.choices import LAW_KEYS, choose_law, is_gm97

FILES = (FILE_NAME, "summary.json", "cores.png", "coefficients.png")

log = logging.getLogger("gm97fem")


def calibrate(
    file: File | Mapping[str, Any],
    *,
    fit: str | Sequence[str] | None = None,
    site: str | None = None,
    temperature: Value | None = None,
    accumulation: Value | None = None,
    surface_density: Value | None = None,
    shear_rate: Value | None = None,
    divergence: Value | None = None,
    surface_load: Value | None = None,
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
    min_depth: Value | None = None,
    max_depth: Value | None = None,
    max_density: Value | None = None,
    leave_one_out: bool = True,
    out: File | None = None,
    figures: bool = True,
    overwrite: bool = False,
) -> Fit:
    """Fit a law to a core, or to a study's cores, as `gm97fem.calibrate` describes."""
    flags = {key: value for key, value in locals().items() if key in LAW_KEYS and value is not None}
    source = source_of(file)
    place: dict[str, Any] = {"site": site, "temperature": temperature, "accumulation": accumulation}
    place |= {"surface_density": surface_density, "shear_rate": shear_rate, "divergence": divergence}
    place |= {"surface_load": surface_load}
    if source.file.lower().endswith(".toml"):
        if misplaced := [
            key for key, value in (place | vars(source)).items() if value is not None and key != "file"
        ]:
            raise InputError(
                f"{misplaced[0]}: belongs to one core. Give it under [[cores]] in {source.file}."
            )
        study = read_study(source.file)
    else:
        study = Study([read_core(source, **place)], Window(max_density=PAPER_MAX_DENSITY))
    window = requests.build_window(study.window, min_depth, max_depth, max_density)

    # A study's [rheology] and fit are GM97's.
    flags = read_law(flags)
    other = not is_gm97(law) or getattr(flags.get("calibration"), "law", None)
    choice = choose_law(flags if other else study.rheology | flags)
    if isinstance(settings := choice.settings, LawSettings):
        kinds = requests.kinds_to_fit(
            (list(settings.law.defaults) or "enhancement") if fit is None else fit, settings.law
        )
    else:
        kinds = study.fit if fit is None else requests.kinds_to_fit(fit)
        requests.check_fit(kinds, settings, choice.given)
    paths = [] if out is None else [Path(out)]
    if paths and paths[0].suffix.lower() != ".toml":
        paths = [paths[0] / name for name in FILES]
    check_free(paths, overwrite, [locate(source.file)])

    result = fit_cores(study.cores, settings, kinds, window, leave_one_out)

    fitted = replace(choice, settings=result.settings)
    for each in result.cores:
        strained = bool(each.core.shear_rate or each.core.divergence)
        cautions = fitted.cautions(each.core.climate, each.profile.density, ICE_DENSITY, strained)
        result.warnings.extend(f"{each.core.name}: {caution}" for caution in cautions)
    for warning in result.warnings:
        log.warning(warning)
    if paths:
        _write(result, paths, figures)
    return result


def _write(fit: Fit, paths: list[Path], figures: bool) -> None:
    write_calibration(paths[0], fit)
    if len(paths) > 1:
        _, summary, cores, coefficients = paths
        write_summary(summary, fit.summary)
        for stale in (cores, coefficients):
            stale.unlink(missing_ok=True)
        if figures:
            from gm97fem.outputs.columns.calibration_figures import draw_coefficients, draw_cores

            draw_safely(draw_cores, cores, fit)
            if not fit.calibration.law:
                draw_safely(draw_coefficients, coefficients, fit)
    log.info("Wrote %s", ", ".join(str(path) for path in paths if path.exists()))
