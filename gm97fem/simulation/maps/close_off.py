"""Maps of close-off depth and age, from climate and velocity."""

from dataclasses import asdict
from typing import Any

import numpy as np

from gm97fem import units
from gm97fem.column import requests
from gm97fem.column.climate import Climate
from gm97fem.column.laws import LawLike, find_law
from gm97fem.column.requests import Value
from gm97fem.column.softening import Softening
from gm97fem.column.strain.lookup import PAPER_GRIDS, Columns, Lookup, Nodes
from gm97fem.errors import InputError
from gm97fem.inputs.maps.climate import Given, read_climate
from gm97fem.inputs.maps.places import Place
from gm97fem.outputs.maps.files import Mapped, on_map, with_lookup
from gm97fem.physics.algebra import Array
from gm97fem.physics.constants import CLOSE_OFF_DENSITY, Constants
from gm97fem.simulation.column import File
from gm97fem.simulation.maps.job import Files, begin
from gm97fem.simulation.maps.strain import spread

# The conditions that are mapped without a named grid. The warmest and the driest are the paper's.
_LIMITS = Nodes(
    np.array([-80.0, -10.0]), Constants.ice_density * np.array([0.005, 5.0]), np.array([0.0, 0.1])
)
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
    law: LawLike = "herron-langway-stress",
    bias_correction: bool = False,
    residual_strain_rate: Value = Softening.residual_strain_rate,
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
    columns = _columns(law, surface_density, bias_correction, residual_strain_rate)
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
    densities = np.array([columns.surface_density, CLOSE_OFF_DENSITY])
    corners = (Climate(end(places[0]), end(places[1]), columns.surface_density) for end in (np.min, np.max))
    job.warnings.extend(dict.fromkeys(w for c in corners for w in columns.law.cautions(c, densities)))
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
    settings: dict[str, Any] = {"law": columns.law.name, "parameters": columns.law.parameters}
    settings |= {"surface_density": columns.surface_density, "softening": asdict(columns.softening)}
    settings |= {name: each.label for name, each in climate.items()} | asdict(columns.constants)
    counts = {"pixels": int(kept.sum()), "masked": masked, "columns": lookup.values.size // 2}
    return job.finish(data, {**found, **counts, "interpolation_error": error, **settings}, figures)


def _columns(law: LawLike, surface_density: Value, bias_correction: bool, residual: Value) -> Columns:
    if (density := units.DENSITY.parse(surface_density, "surface_density")) >= CLOSE_OFF_DENSITY:
        raise InputError(f"surface_density: {density:g} kg/m³ is not below close-off, 830.")
    rate = requests._strain_rate("residual_strain_rate", residual)
    if rate < 0:
        raise InputError(f"residual_strain_rate: give its magnitude, not {rate:g}.")
    return Columns(
        find_law(law), density, Softening(residual_strain_rate=rate, bias_correction=bias_correction)
    )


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
