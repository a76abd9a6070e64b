"""Boreholes that measure compaction, and viscosity from them or from a core (Stevens and others, 2023).

A borehole is two points that sink with the firn: a platform near the surface, and an anchor. Snow that
falls later is no part of its length.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gm97fem.errors import InputError
from gm97fem.physics.algebra import Array

PLATFORM = 0.25  # m, its depth at the start
_DAY = 1 / 365.25
SETTLING = 30 * _DAY  # of a record, which is left out: the instrument is still bedding in
_SPREAD, _REACH = 2.5 * _DAY, 3.75 * _DAY  # of the smoothing: 10 and 15 samples of 6 hours
_WEEK = 7 * _DAY


@dataclass(frozen=True, eq=False)
class Borehole:
    """A modelled or a measured hole."""

    anchor: float  # m, its depth at the start
    time: Array
    shortening: Array  # m; only its changes matter

    @property
    def length(self) -> Array:
        return self.anchor - PLATFORM - (self.shortening - self.shortening[0])

    @property
    def strain(self) -> Array:
        return np.log(self.length / self.length[0])

    @property
    def rate(self) -> Array:
        """Of compaction, in m/yr."""
        return np.gradient(self.shortening, self.time)

    def at(self, times: Array) -> Array:
        return np.interp(times, self.time, self.shortening)


def virtual_boreholes(anchors: Array, time: Array, markers: Array) -> list[Borehole]:
    """From the depths of the platform and then of each anchor, by [time, marker]."""
    lengths = markers[:, 1:] - markers[:, :1]
    return [
        Borehole(float(anchor), time, each[0] - each) for anchor, each in zip(anchors, lengths.T, strict=True)
    ]


def smoothed_rates(measured: Borehole, modelled: Borehole) -> tuple[Array, Array, Array]:
    """Times, and both compaction rates there, smoothed alike. The first month and any gap are left out."""
    step = max(float(np.median(np.diff(measured.time))), _DAY / 24)
    first, last = (
        max(measured.time[0] + SETTLING, modelled.time[0]),
        min(measured.time[-1], modelled.time[-1]),
    )
    times = np.arange(first, last + 1e-6 * step, step)
    offsets = step * np.arange(-(reach := int(_REACH / step + 1e-3)), reach + 1)
    window = np.exp(-((offsets / _SPREAD) ** 2) / 2)
    after = measured.time.searchsorted((times[1:] + times[:-1]) / 2).clip(1, len(measured.time) - 1)
    gaps = measured.time[after] - measured.time[after - 1] > max(2.5 * step, _DAY)
    whole = np.convolve(gaps, window, "valid") == 0 if len(gaps) >= len(window) else np.zeros(0, bool)
    if whole.sum() < 3:
        raise InputError(
            f"borehole_records: the hole of {measured.anchor:g} m has too little to score between "
            f"{modelled.time[0]:.7g} and {modelled.time[-1]:.7g}, once its first month and its gaps are left "
            "out."
        )
    times_and_rates = [
        (times[1:] + times[:-1]) / 2,
        *(np.diff(hole.at(times)) / step for hole in (measured, modelled)),
    ]
    middle, seen, made = (
        np.convolve(each, window / window.sum(), "valid")[whole] for each in times_and_rates
    )
    return middle, seen, made


def score(measured: Borehole, modelled: Borehole) -> dict[str, Any]:
    """The RMS difference of the compaction rate, in m/yr and over the measured mean."""
    _, seen, made = smoothed_rates(measured, modelled)
    if not (mean := float(seen.mean())) > 0:
        raise InputError(f"borehole_records: the hole of {measured.anchor:g} m does not shorten.")
    rmsd = float(np.sqrt(np.mean((made - seen) ** 2)))
    return {"observed_mean_rate": mean, "rmsd": rmsd, "normalised_rmsd": rmsd / mean, "samples": len(seen)}


def parcel_viscosity(upper: Borehole, lower: Borehole, time: Array, load: Array) -> Array:
    """For each week, the load on the lower anchor over twice the strain rate between the two, in kPa yr.

    `load` is in kPa at each `time`. A week in which the parcel does not shorten is left out. Since it takes
    the load at the bottom, this lies above `steady_viscosity`: by 40% where the depth doubles.
    """
    first, last = max(upper.time[0], lower.time[0]), min(upper.time[-1], lower.time[-1])
    weeks = np.arange(first, last + 1e-9, _WEEK)
    closing = lower.at(weeks) - upper.at(weeks)
    thickness = lower.anchor - upper.anchor - (closing - closing[:1])
    if (thickness <= 0).any():
        return np.empty(0)
    rate = -np.diff(np.log(thickness)) / _WEEK
    return np.interp(weeks[1:] - _WEEK / 2, time, load)[rate > 0] / (2 * rate[rate > 0])


def steady_viscosity(
    depth: Array, density: Array, top: float, bottom: float, accumulation: float, gravity: float
) -> float:
    """Between two depths of a steady profile, in kPa yr. A measured one must be smoothed first."""
    if not 0 <= top < bottom <= depth[-1]:
        raise InputError(
            f"The profile ends at {depth[-1]:g} m, and has no span from {top:g} to {bottom:g} m."
        )
    z, rho = np.append(0, depth), np.append(density[0], density)
    mass = np.append(0, np.cumsum(np.diff(z) * (rho[1:] + rho[:-1]) / 2))
    weight = gravity / 1000
    (light, dense), (above, below) = (np.interp([top, bottom], z, each) for each in (rho, weight * mass))
    if not dense > light:
        raise InputError(f"The density does not rise from {top:g} to {bottom:g} m, so it gives no viscosity.")
    return float((below**2 - above**2) / (4 * accumulation * weight * np.log(dense / light)))
