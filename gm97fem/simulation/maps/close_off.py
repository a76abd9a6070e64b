"""Maps of close-off depth and age, from climate and velocity."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict

import numpy as np

from gm97fem import units
from gm97fem.column.calibration import Calibration
from gm97fem.column.climate import Climate
from gm97fem.column.laws import LawLike, gm97_law
from gm97fem.column.laws.settings import LawSettings
from gm97fem.column.requests import Value
from gm97fem.column.strain.lookup import PAPER_GRIDS, Columns, Lookup, Nodes
from gm97fem.errors import InputError
from gm97fem.inputs.maps.climate import Given, read_climate
from gm97fem.inputs.maps.places import Place
from gm97fem.outputs.files import File
from gm97fem.outputs.maps.files import Mapped, on_map, with_lookup
from gm97fem.physics.algebra import Array
from gm97fem.physics.constants import CLOSE_OFF_DENSITY, Constants
from gm97fem.simulation.columns.choices import Choice, choose_law
from gm97fem.simulation.maps.job import Files, begin
from gm97fem.simulation.maps.strain import spread

# The conditions that are mapped without a named grid. The warmest and the driest are the paper's.
_LIMITS = Nodes(
    np.array([-80.0, -10.0]), Constants.ice_density * np.array([0.005, 5.0]), np.array([0.0, 0.1])
)
_LAW = "herron-langway-stress"
_MELT = 1.0  # kg/m²/yr
_TRIALS, _TOLERANCE = 24, 0.005  # pixels that are solved directly, and the error at which to warn
_THINNING = 0.25  # the strain by divergence over the firn's life at which to warn


def map_close_off(
    velocity: Files,
    *,
    temperature: Given,
    accumulation: Given,
    melt: Given | None = None,
    temperature_unit: str | None = None,
    accumulation_unit: str | None = None,
    melt_unit: str | None = None,
    surface_density: Value = Columns.surface_density,
    law: LawLike | None = None,
    parameters: Mapping[str, Value] | Sequence[str] | str | None = None,
    calibration: File | Calibration | None = None,
    softening_exponent: Value | None = None,
    residual_strain_rate: Value | None = None,
    bias_correction: bool | None = None,
    tuning_strain_rate: Value | None = None,
    grid: str | None = None,
    smoothing: Value | None = None,
    velocity_unit: str | None = None,
    bounds: Place | None = None,
    out: File | None = None,
    figures: bool = True,
    overwrite: bool = False,
) -> Mapped:
    """A steady, strain-softened column's close-off at each pixel. See ``gm97fem map close-off``.

    The climate is numbers or maps. Pixels without a result are NaN, and ``data.mask`` says why.
    """
    choice = choose_law(locals() | ({"law": _LAW} if law is None and calibration is None else {}))
    columns = _columns(choice, surface_density)
    if grid is not None and grid not in PAPER_GRIDS:
        raise InputError(f"grid: choose {' or '.join(PAPER_GRIDS)}, or leave it out; not {grid!r}.")
    given = {
        "temperature": (temperature, temperature_unit),
        "accumulation": (accumulation, accumulation_unit),
    }
    climate = {name: read_climate(name, *pair) for name, pair in given.items()}
    if melt is not None:
        climate["melt"] = read_climate("melt", melt, melt_unit)
    read = [each.raster.path for each in climate.values() if each.raster]
    job = begin(velocity, smoothing, velocity_unit, bounds, out, "close-off.nc", overwrite, read)
    fields = {"effective_strain_rate": job.strain.rates.effective}
    for name, each in climate.items():
        fields[name], notes = each.on(job.strain.grid)
        job.warnings.extend(notes)

    reasons = _reasons(fields, PAPER_GRIDS[grid] if grid else _LIMITS)
    mask = np.select([where for where, _ in reasons.values()], range(1, len(reasons) + 1)).astype("i1")
    masked = dict(
        zip(reasons, np.bincount(mask.ravel(), minlength=len(reasons) + 1)[1:].tolist(), strict=True)
    )
    why = "; ".join(f"{masked[key]} {text}" for key, (_, text) in reasons.items() if masked[key])
    if not (kept := mask == 0).any():
        raise InputError(f"No pixel has dry firn that can be mapped: {why}.")
    if why:
        job.warnings.append(f"{(~kept).sum()} of {kept.size} pixels have no close-off: {why}.")

    places = np.array([fields[key][kept] for key in ("temperature", "accumulation", "effective_strain_rate")])
    extremes = places[:, np.r_[places.argmin(axis=1), places.argmax(axis=1)]]
    job.warnings.extend(_cautions(choice, columns, places))
    lookup = Lookup.build(columns, PAPER_GRIDS[grid].with_low_rates() if grid else Nodes.spanning(*places))
    strained = lookup(*places)
    results = dict(zip(("z830", "age830"), strained, strict=True))
    results |= zip(
        ("z830_change", "age830_change"), strained - lookup(places[0], places[1], 0.0), strict=True
    )
    trials = np.random.default_rng(0).choice(places, _TRIALS, axis=1)
    if (error := lookup.error(columns, np.hstack([extremes, trials]).T)) > _TOLERANCE:
        job.warnings.append(f"The lookup grid is up to {error:.1%} from columns that were solved directly.")
    if share := np.mean(np.abs(job.strain.rates.divergence[kept]) * results["age830"] > _THINNING):
        job.warnings.append(
            f"At {100 * share:.3g}% of the mapped pixels, divergence in the firn's life exceeds a strain of "
            f"{_THINNING:g}. The map leaves that thinning out. There, force a column with 'map path'."
        )

    for key, values in results.items():
        fields[key] = np.full(kept.shape, np.nan)
        fields[key][kept] = values
    data = with_lookup(on_map(job.strain.grid, fields | {"mask": mask}), lookup, ["mapped", *reasons])
    found = {key: spread(values) for key, values in results.items()}
    settings = choice.as_dict() | {"surface_density": columns.surface_density}
    settings |= {name: each.label for name, each in climate.items()} | asdict(columns.constants)
    counts = {"pixels": int(kept.sum()), "masked": masked, "columns": lookup.values.size // 2}
    return job.finish(data, {**found, **counts, "interpolation_error": error, **settings}, figures)


def _columns(choice: Choice, surface_density: Value) -> Columns:
    if (density := units.DENSITY.parse(surface_density, "surface_density")) >= CLOSE_OFF_DENSITY:
        raise InputError(f"surface_density: {density:g} kg/m³ is not below close-off, 830.")
    if isinstance(settings := choice.settings, LawSettings):
        return Columns(settings.law, density, settings.softening)
    return Columns(gm97_law(settings.rheology()), density)


def _cautions(choice: Choice, columns: Columns, places: Array) -> list[str]:
    """The law's, for the coldest and driest conditions and for the warmest and snowiest."""
    densities, found = np.array([columns.surface_density, CLOSE_OFF_DENSITY]), []
    for end in (np.min, np.max):
        climate = Climate(end(places[0]), end(places[1]), columns.surface_density)
        found += choice.cautions(climate, densities, columns.constants.ice_density, strained=True)
        found += choice.calibration.cautions(climate) if choice.calibration else []
    return list(dict.fromkeys(found))


def _reasons(fields: dict[str, Array], limits: Nodes) -> dict[str, tuple[Array, str]]:
    """Where each reason for leaving a pixel out holds, and how to say it. The first that holds counts."""
    ends = [axis[[0, -1]] for axis in limits]  # a value that is on one but for rounding counts as within
    (coldest, warmest), (driest, wettest), (_, fastest) = (e + 1e-6 * np.abs(e) * [-1, 1] for e in ends)
    t, a, rate = fields["temperature"], fields["accumulation"], fields["effective_strain_rate"]
    melt = fields.get("melt", np.zeros_like(t))
    return {
        "no_velocity": (np.isnan(rate), "in gaps of the velocity"),
        "no_climate": (np.isnan(t + a + melt), "without a climate"),
        "melting": (melt > _MELT, f"melting over {_MELT:g} kg/m²/yr"),
        "too_warm": (t > warmest, f"warmer than {warmest:.4g} °C"),
        "too_cold": (t < coldest, f"colder than {coldest:.4g} °C"),
        "too_dry": (a < driest, f"drier than {driest:.3g} kg/m²/yr"),
        "too_snowy": (a > wettest, f"snowier than {wettest:.4g} kg/m²/yr"),
        "too_strained": (rate > fastest, f"straining over {fastest:.4g} /yr"),
    }
