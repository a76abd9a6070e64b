"""Quantities that are given through time and along x. Time counts in years from the start of the run."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Protocol

import numpy as np

from gm97fem.physics.algebra import Array


class Forcing(Protocol):
    """Places `x` are shaped (n, dimension), and the values (n,)."""

    @property
    def varies_in_time(self) -> bool: ...

    @property
    def largest(self) -> float:
        """Its greatest size, at any time and place."""

    def __call__(self, time: float, x: Array) -> Array: ...

    def mean(self, start: float, end: float, x: Array) -> Array: ...

    def history(self, times: Array) -> Array:
        """The values at these times, as (times, a few places)."""

    def knots(self, start: float, end: float) -> Array:
        """Times between which it is as good as linear."""


def _along(positions: Array, values: Array, x: Array) -> Array:
    return np.full(len(x), values[0]) if len(positions) == 1 else np.interp(x[:, 0], positions, values)


@dataclass(frozen=True)
class Tabulated:
    """Values as (times, positions), linear between them. One time or position stands for all."""

    values: Array
    times: Array = field(default_factory=lambda: np.zeros(1))
    positions: Array = field(default_factory=lambda: np.zeros(1))

    @classmethod
    def constant(cls, value: float) -> "Tabulated":
        return cls(np.array([[float(value)]]))

    @cached_property
    def varies_in_time(self) -> bool:
        return bool(np.ptp(self.values, axis=0).any())

    @cached_property
    def largest(self) -> float:
        return float(np.abs(self.values).max())

    def _interval(self, times: Array) -> tuple[Array, Array]:
        index = np.clip(np.searchsorted(self.times, times, "right") - 1, 0, len(self.times) - 2)
        return index, np.clip((times - self.times[index]) / (self.times[index + 1] - self.times[index]), 0, 1)

    def history(self, times: Array) -> Array:
        if not self.varies_in_time:
            return np.broadcast_to(self.values[0], (len(times), len(self.positions)))
        index, share = self._interval(times)
        return self.values[index] + share[:, None] * (self.values[index + 1] - self.values[index])

    def __call__(self, time: float, x: Array) -> Array:
        if len(self.positions) == 1:  # every sub-step of the heat comes this way
            return np.full(len(x), np.interp(time, self.times, self.values[:, 0]))
        return _along(self.positions, self.history(np.array([time]))[0], x)

    @cached_property
    def _sums(self) -> Array:
        areas = np.diff(self.times)[:, None] * (self.values[1:] + self.values[:-1]) / 2
        return np.vstack([0 * areas[0], np.cumsum(areas, axis=0)])

    def _integral(self, times: Array) -> Array:
        index = self._interval(times)[0]
        return (
            self._sums[index]
            + (times - self.times[index])[:, None] * (self.values[index] + self.history(times)) / 2
        )

    def mean(self, start: float, end: float, x: Array) -> Array:
        if not self.varies_in_time or end - start < 1e-9:
            return self(start, x)
        return _along(
            self.positions, np.diff(self._integral(np.array([start, end])), axis=0)[0] / (end - start), x
        )

    def knots(self, start: float, end: float) -> Array:
        return self.times[(self.times > start) & (self.times < end)] if self.varies_in_time else np.empty(0)

    def smoothed(self, window: float) -> "Tabulated":
        """The running mean over `window` years."""
        early, late = (np.clip(self.times + side * window / 2, *self.times[[0, -1]]) for side in (-1, 1))
        return replace(self, values=(self._integral(late) - self._integral(early)) / (late - early)[:, None])


@dataclass(frozen=True)
class Seasonal:
    """average + amplitude cos(2π (t − peak)/period)"""

    average: float
    amplitude: float
    peak: float = 0.0
    period: float = 1.0

    @property
    def varies_in_time(self) -> bool:
        return self.amplitude != 0

    @property
    def largest(self) -> float:
        return abs(self.average) + abs(self.amplitude)

    def history(self, times: Array) -> Array:
        return self.average + self.amplitude * np.cos(2 * np.pi * (times[:, None] - self.peak) / self.period)

    def __call__(self, time: float, x: Array) -> Array:
        return self.mean(time, time, x)

    def mean(self, start: float, end: float, x: Array) -> Array:
        swing = self.history(np.array([(start + end) / 2]))[0, 0] - self.average
        return np.full(len(x), self.average + swing * np.sinc((end - start) / self.period))

    def knots(self, start: float, end: float) -> Array:
        return np.arange(start, end, self.period / 64)[1:]


def steps_to_follow(forcing: Forcing, start: float, end: float, tolerance: float) -> int:
    """How many equal steps it takes for straight lines to follow the forcing, as a root mean square."""
    knots, count = forcing.knots(start, end), 1
    if not len(knots):
        return count
    exact = forcing.history(knots)
    while count < 4 * len(knots):
        times = np.linspace(start, end, count + 1)
        if (
            np.sqrt(((Tabulated(forcing.history(times), times).history(knots) - exact) ** 2).mean(0)).max()
            < tolerance
        ):
            break
        count += 1 + count // 4
    return count


def extremes(forcing: Forcing, end: float) -> tuple[float, float]:
    """The least and greatest values from the start of the run to `end`."""
    values = forcing.history(
        np.concatenate([[0, end], forcing.knots(0, min(end, 1e3) if isinstance(forcing, Seasonal) else end)])
    )
    return float(values.min()), float(values.max())


def long_mean(forcing: Forcing, x: Array) -> Array:
    """Over a whole period, or a whole record."""
    if isinstance(forcing, Seasonal):
        return np.full(len(x), forcing.average)
    assert isinstance(forcing, Tabulated)
    return forcing.mean(forcing.times[0], forcing.times[-1], x)


def unsteadiness(forcing: Forcing, start: float, end: float) -> float:
    """How far it strays from its mean over a time, as a root mean square over its largest size."""
    if not forcing.varies_in_time:
        return 0.0
    times = np.union1d(np.linspace(start, end, 9), forcing.knots(start, end))
    weights = np.gradient(times)
    values = forcing.history(times)
    strays = (values - np.average(values, 0, weights)) ** 2
    return float(np.sqrt(np.average(strays, 0, weights).max()) / forcing.largest)
