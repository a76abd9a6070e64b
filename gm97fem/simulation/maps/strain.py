"""Strain rates over a map, along a site's flow path, and along a transect."""

import numpy as np

from gm97fem import units
from gm97fem.column.requests import Value
from gm97fem.column.strain import lines
from gm97fem.column.strain.rates import StrainRates
from gm97fem.errors import InputError
from gm97fem.inputs.maps.places import Place, read_point
from gm97fem.outputs.files import File
from gm97fem.outputs.maps.files import Mapped, on_line, on_map
from gm97fem.physics.algebra import Array
from gm97fem.simulation.maps.job import Files, begin, log

_LONGEST = 20_000.0  # yr, several times the oldest firn
_OBLIQUE = 30.0  # degrees between the flow and a section's normal
_LEFT_OUT = 1e-4  # 1/yr, from which a strain rate matters to firn


def map_strain(
    velocity: Files,
    *,
    smoothing: Value | None = None,
    velocity_unit: str | None = None,
    bounds: Place | None = None,
    out: File | None = None,
    figures: bool = True,
    overwrite: bool = False,
) -> Mapped:
    """Horizontal strain rates at each pixel. The keywords are the flags of ``gm97fem map strain``.

    `velocity` is one file with both components, or a file for x and one for y.
    """
    job = begin(velocity, smoothing, velocity_unit, bounds, out, "strain.nc", overwrite)
    rates = job.strain.rates
    fields = {"speed": np.hypot(*job.strain.velocity), **_components(rates)}
    fields |= zip(("greater_principal_rate", "lesser_principal_rate"), rates.principal, strict=True)
    known = np.isfinite(rates.xy)
    found = {"pixels": int(known.sum()), "gaps": int((~known).sum())}
    spreads = {key: spread(fields[key]) for key in ("speed", "effective_strain_rate", "divergence")}
    return job.finish(on_map(job.strain.grid, fields), found | spreads, figures)


def map_path(
    velocity: Files,
    *,
    at: Place,
    years: Value,
    arrival: Value = 0.0,
    smoothing: Value | None = None,
    velocity_unit: str | None = None,
    bounds: Place | None = None,
    out: File | None = None,
    figures: bool = True,
    overwrite: bool = False,
) -> Mapped:
    """The strain that a site's firn has met, if the flow is steady. See ``gm97fem map path``."""
    if not 0 < (span := units.DURATION.parse(years, "years")) <= _LONGEST:
        raise InputError(f"years: {span:g} is not between 0 and {_LONGEST:g}.")
    now = units.NUMBER.parse(arrival, "arrival")
    job = begin(velocity, smoothing, velocity_unit, bounds, out, "path.csv", overwrite)
    site = read_point(at, job.strain.grid, "at")
    line = lines.flow_path(job.strain, site, span)
    fields = {"time": now + line.axis, **_components(line.rates), **_places(line)}
    found = {"at": list(site), "origin": [line.x[0], line.y[0]], "years": span, "arrival": now}
    found["length"] = np.hypot(np.diff(line.x), np.diff(line.y)).sum()
    for key in ("effective_strain_rate", "divergence"):
        found[key] = spread(fields[key]) | {"mean": np.trapezoid(fields[key], line.axis) / span}
    log.info("A column keeps the first of these rates for all earlier time, so trace past its close-off age.")
    return job.finish(on_line("time", fields), found, figures)


def map_transect(
    velocity: Files,
    *,
    start: Place,
    end: Place,
    smoothing: Value | None = None,
    velocity_unit: str | None = None,
    bounds: Place | None = None,
    out: File | None = None,
    figures: bool = True,
    overwrite: bool = False,
) -> Mapped:
    """The `rate` and `stretching` of a cross-section's ``[shear]``. See ``gm97fem map transect``."""
    job = begin(velocity, smoothing, velocity_unit, bounds, out, "transect.csv", overwrite)
    ends = read_point(start, job.strain.grid, "start"), read_point(end, job.strain.grid, "end")
    line = lines.transect(job.strain, *ends)
    rates = line.rates
    angle = np.degrees(np.arctan2(*np.abs(line.velocity).mean(axis=1)))
    if angle > _OBLIQUE:
        job.warnings.append(
            f"The line is {angle:.0f}° from square to the flow, so its stretching is not that along the flow."
        )
    if (lost := np.abs(rates.xx).mean()) > _LEFT_OUT:
        job.warnings.append(
            f"The ice also stretches or shortens along the line, by {lost:.2g} /yr on average (in_plane). "
            "A section's [shear] leaves that out of both its softening and its thinning."
        )
    strains = {"rate": rates.xy, "stretching": rates.yy, "in_plane": rates.xx}
    found = {"start": list(ends[0]), "end": list(ends[1]), "length": line.axis[-1], "obliquity": angle}
    found |= {key: spread(values) for key, values in strains.items()}
    return job.finish(
        on_line("position", {"position": line.axis, **strains, **_places(line)}), found, figures
    )


def spread(values: Array) -> dict[str, float]:
    return dict(zip(("min", "median", "max"), np.nanpercentile(values, [0, 50, 100]).tolist(), strict=True))


def _components(rates: StrainRates) -> dict[str, Array]:
    parts = {f"strain_rate_{name}": values for name, values in vars(rates).items()}
    return {"effective_strain_rate": rates.effective, "divergence": rates.divergence, **parts}


def _places(line: lines.Line) -> dict[str, Array]:
    return {"x": line.x, "y": line.y, "speed": np.hypot(*line.velocity)}
