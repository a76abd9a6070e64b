"""What ``gm97fem column --forcing`` does: a climate through time in, a column's history and its files out."""

import logging
import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from gm97fem import units
from gm97fem.column import requests
from gm97fem.column.boreholes import Borehole
from gm97fem.column.cores import Core, Window, rmse
from gm97fem.column.laws import LawLike, gm97_law
from gm97fem.column.laws.settings import LawSettings
from gm97fem.column.requests import Value
from gm97fem.column.transient import history as run
from gm97fem.column.transient.column import RESOLUTION, LayeredColumn
from gm97fem.column.transient.faults import law_cautions
from gm97fem.column.transient.forcing import Forcing
from gm97fem.column.transient.schedule import Schedule, plan
from gm97fem.errors import InputError
from gm97fem.inputs.columns.forcing import Given, as_source, read_forcing
from gm97fem.inputs.columns.study import read_samples
from gm97fem.inputs.observations import locate
from gm97fem.outputs.columns import history_files
from gm97fem.outputs.columns.column_files import FORMAT
from gm97fem.outputs.files import File, announce, check_free, draw_safely, write_summary
from gm97fem.physics.algebra import Array
from gm97fem.physics.constants import Constants
from gm97fem.simulation.columns import choices
from gm97fem.simulation.columns.boreholes import Drilling
from gm97fem.simulation.columns.climate import Climates, build_climates
from gm97fem.version import __version__

_MOST_BOREHOLE_STEPS = 12_000  # each leaves a layer that is never merged
_HEAVIEST_LAYER, _LAYER_SHARE = 500.0, 0.02  # of one step's snow: in kg/m², and of the whole column
_HORIZONS = ("z550", "z830", "age830", "firn_air_content")

log = logging.getLogger("gm97fem")


@dataclass(frozen=True, eq=False)
class TransientColumn(run.History):
    """A history, with the last state of its layers and the `summary` that ``--json`` prints."""

    depth: Array
    density: Array
    temperature: Array
    age: Array
    grain_radius: Array
    boreholes: list[Borehole]
    summary: dict[str, Any]


def transient_column(
    forcing: Given | None = None,
    *,
    site: str | None = None,
    temperature: Value | None = None,
    accumulation: Value | None = None,
    surface_density: Value | None = None,
    shear_rate: Value | None = None,
    divergence: Value | None = None,
    surface_load: Value | None = None,
    law: LawLike | None = None,
    start: Value | None = None,
    end: Value | None = None,
    duration: Value | None = None,
    spin_up: Value | None = None,
    reference_years: Value | None = None,
    steps_per_year: Value | None = None,
    refinement: Value | None = None,
    heat: bool = True,
    initial_density: File | Mapping[str, Any] | None = None,
    boreholes: str | Sequence[Value] | None = None,
    borehole_records: File | Mapping[str, Any] | None = None,
    depth: Value | None = None,
    ice_density: Value = Constants.ice_density,
    gravity: Value = Constants.gravity,
    observed: File | Mapping[str, Any] | None = None,
    out: File | None = None,
    figures: bool = True,
    overwrite: bool = False,
    **settings: Any,
) -> TransientColumn:
    """A column through time. The keywords are the flags of ``gm97fem column``.

    `forcing` is one or more files, or a dict that gives quantities such as ``temperature`` a file or a pair
    of times and values. A constant holds throughout; or, beside a record of the same quantity, in the
    spin-up. `settings` are the law's, as in `steady_column`. Nothing is written without `out`.
    """
    given = dict(locals())
    if unknown := [key for key in settings if key not in choices.LAW_KEYS]:
        raise InputError(f"{unknown[0]}: a column has no such setting.")
    choice = choices.choose_law(settings | {"law": law})
    constants = choices.read_constants(ice_density, gravity)
    load = requests.loading(surface_load=surface_load)["surface_load"]
    years = None if spin_up is None else units.DURATION.parse(spin_up, "spin_up")
    reading, drilling = read_forcing(forcing), Drilling.read(boreholes, borehole_records)
    for note in reading.notes:
        log.info("%s", note)
    fineness = units.NUMBER.parse(
        (3 if drilling.anchors else 1) if refinement is None else refinement, "refinement"
    )
    if not 0.1 <= fineness <= 100:
        raise InputError(f"refinement: {fineness:g} is outside 0.1 to 100.")
    schedule, warnings = _schedule(reading.records, given, drilling)
    climates = build_climates(reading.records, given, schedule, constants)
    measured, read = choices.read_observed(observed, climates.mean)
    initial = None if initial_density is None else as_source(initial_density)
    samples = initial and read_samples(initial)
    files = None if out is None else history_files.HistoryFiles.at(out)
    if files:
        read += [*reading.files, *drilling.files, *([locate(initial.file)] if initial else [])]
        check_free(vars(files).values(), overwrite, read)

    chosen = choice.settings
    if not isinstance(chosen, LawSettings):
        chosen = LawSettings(gm97_law(chosen.rheology(), constants.ice_density))
    column = LayeredColumn(
        climates.mean,
        chosen.law,
        depth=None if depth is None else choices.read_depth(depth),
        strain_rate=float(climates.spin_up.strain_rate.values[0]),
        divergence=float(climates.spin_up.divergence.values[0]),
        softening=chosen.softening,
        surface_load=load,
        constants=constants,
        heat=heat,
        resolution=RESOLUTION.refined(fineness),
        reaching=1.5 * max(drilling.anchors, default=0.0),
    )
    drilling.check(column)
    window = Window(max_depth=min(float(column.steady.depth[-1]), Window.max_depth))
    scored = measured and measured.within(window)
    warnings = reading.warnings + warnings + climates.warnings
    warnings += law_cautions(chosen.law, climates.mean, climates.forcing, schedule, constants)

    years = run.spin_up(column, climates.spin_up, schedule, years)
    run.pass_time(column, climates.forcing, schedule.first, schedule.start, schedule.earlier_steps_per_year)
    if samples:
        column.set_density(*samples)
        if dense := int((samples[1] > constants.ice_density).sum()):
            warnings.append(f"{dense} of the initial densities are above that of ice, and are taken as ice.")
    if drilling.anchors:
        column.stop_merging()
    history = run.follow(column, climates.forcing, schedule, drilling.markers)

    holes = drilling.holes(history)
    strained = bool(climates.forcing.strain_rate.values.any())
    warnings += choice.cautions(climates.mean, column.density, constants.ice_density, strained)
    warnings += choice.calibration.cautions(climates.mean) if choice.calibration else []
    warnings += _history_cautions(history, climates, column) + _base_cautions(history, column, climates)
    summary = _results(history, column, schedule) | choice.as_dict() | asdict(climates.mean)
    summary |= {"surface_load": load, "depth": float(column.steady.depth[-1]), **asdict(constants)}
    summary |= {"spin_up": years, "reference_years": schedule.reference_years}
    summary |= {"heat": bool(heat), "refinement": fineness}
    summary["forcing"] = {key: record.name for key, record in reading.records.items()}
    summary |= {key: value for key, value in requests.loading(shear_rate, divergence).items() if value}
    if scored:
        misfit = np.interp(scored.depth, column.depth, column.density) - scored.density
        summary |= {"rmse": rmse(misfit), "samples": len(misfit)}
    summary |= drilling.report(holes, history, column) | {"warnings": warnings}
    for warning in warnings:
        log.warning("%s", warning)
    layers = {name: getattr(column, name) for name in ("depth", *run.FIELDS)}
    result = TransientColumn(**vars(history), **layers, boreholes=holes, summary=summary)
    if files:
        _write(files, result, climates.forcing, drilling, measured, window, figures)
    return result


def _schedule(
    records: Mapping[str, Any], given: Mapping[str, Any], drilling: Drilling
) -> tuple[Schedule, list[str]]:
    """With boreholes it spans their records, in daily steps, unless it is told otherwise."""
    kinds = dict.fromkeys(("start", "end", "steps_per_year", "reference_years"), units.NUMBER)
    kinds["duration"] = units.DURATION
    asked = {key: kind.parse(given[key], key) for key, kind in kinds.items() if given[key] is not None}
    divergence = requests.loading(divergence=given["divergence"])["divergence"]
    if drilling.measured:
        first = max((record.times[0] for record in records.values()), default=-np.inf)
        last = min((record.times[-1] for record in records.values()), default=np.inf)
        begun, ended = min(h.time[0] for h in drilling.measured), max(h.time[-1] for h in drilling.measured)
        if begun >= last or ended <= first:
            raise InputError(f"borehole_records: they cover {begun:.7g} to {ended:.7g}, outside the forcing.")
        asked.setdefault("start", float(max(begun, first)))
        if "duration" not in asked:
            asked.setdefault("end", float(min(ended, last)))
    schedule, warnings = plan(records, **asked, divergence=divergence)
    if drilling.anchors:
        daily = replace(schedule, steps_per_year=asked.get("steps_per_year", 365.25))
        schedule = daily if daily.steps <= _MOST_BOREHOLE_STEPS else schedule
        if schedule.steps > _MOST_BOREHOLE_STEPS:
            raise InputError(
                f"boreholes: can be followed for {_MOST_BOREHOLE_STEPS} steps, not {schedule.steps}. "
                "Give a later start, which is when they are drilled."
            )
    return schedule, warnings


def _results(history: run.History, column: LayeredColumn, schedule: Schedule) -> dict[str, Any]:
    last = {name: float(values[-1]) for name, values in history.series.items()}
    return {
        "format": FORMAT,
        "version": __version__,
        **{key: last[key] for key in _HORIZONS if np.isfinite(last[key])},
        "height_change": last["height"],
        "height_terms": {term: last[term] for term in run.HEIGHT_TERMS},
        "firn_air_content_change": last["firn_air_content"] - float(history.series["firn_air_content"][0]),
        "time": schedule.end - schedule.start,
        "start": schedule.start,
        "end": schedule.end,
        "steps": schedule.steps,
        "layers": len(column.mass),
        "mass_error": column.mass_error,
    }


def _base_cautions(history: run.History, column: LayeredColumn, climates: Climates) -> list[str]:
    """What depends on where the column ends."""
    found, base, density = [], column.steady.depth[-1], column.density[-1]
    if (below := np.isnan(history.series["z830"])).any():
        found.append(
            f"Close-off lies below the base, {base:.4g} m, at {below.sum()} of {len(below)} times, and is "
            "left out there. The height change lacks what the deeper firn would add."
        )
    elif density < 0.98 * column.setup.ice_density:
        found.append(
            f"The column ends at {base:.4g} m, in firn of {density:.0f} kg/m³. The height change and the air "
            "content lack what the deeper firn would add."
        )
    stretching = climates.forcing.divergence.values
    if (stretching != climates.spin_up.divergence.values[0]).any():
        found.append(
            "The divergence changes, and its share of the height change counts only this column's "
            f"{base:.4g} m. The ice below thins too."
        )
    return found


def _history_cautions(history: run.History, climates: Climates, column: LayeredColumn) -> list[str]:
    """What the forcing's length and the steps leave out."""
    found, time = [], history.time
    unknown_past = history.series["age830"][-1] - np.ptp(time)
    if climates.forcing.strain_rate.varies and unknown_past > 0:
        found.append(
            f"The firn at close-off is {unknown_past:.0f} years older than the strain history, and has had "
            "the spin-up's strain rates for that long."
        )
    snowfall = float(climates.forcing.accumulation.mean(time[0], time[-1]))
    heaviest = min(_HEAVIEST_LAYER, _LAYER_SHARE * column.steady.mass[-1])
    if (layer := snowfall * (time[1] - time[0])) > heaviest:
        found.append(
            f"Each step lays down {layer:.3g} kg/m² of snow, which is too coarse for this column. "
            f"Give {math.ceil(snowfall / heaviest)} steps a year or more."
        )
    return found


def _write(
    files: history_files.HistoryFiles,
    result: TransientColumn,
    forcing: Forcing,
    drilling: Drilling,
    core: Core | None,
    window: Window,
    figures: bool,
) -> None:
    summary, holes = result.summary, result.boreholes
    history_files.write_history(files, result, forcing, holes, summary)
    write_summary(files.summary, summary)
    files.figure.unlink(missing_ok=True)
    files.boreholes.unlink(missing_ok=True)
    if figures:
        from gm97fem.outputs.columns.history_figures import draw_boreholes, draw_history

        draw_safely(draw_history, files.figure, result, forcing, summary, core, window)
        if holes:
            draw_safely(draw_boreholes, files.boreholes, holes, drilling.measured, summary)
    announce(vars(files).values())
