"""The climate through time, and its value in each step of a column."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from gm97fem.errors import InputError
from gm97fem.physics.algebra import Array, Scalar


@dataclass(frozen=True, eq=False)
class Record:
    """Values at times in years, linear between them and constant beyond. One sample is a constant."""

    times: Array
    values: Array
    name: str = "forcing"  # for messages: its file

    def __post_init__(self) -> None:
        try:
            times, values = (np.array(each, dtype=float) for each in (self.times, self.values))
        except (TypeError, ValueError):
            raise InputError(f"{self.name}: times and values must be lists of numbers.") from None
        if times.ndim != 1 or times.shape != values.shape or not len(times):
            raise InputError(f"{self.name}: give one value for each time.")
        if not (known := np.isfinite(times) & np.isfinite(values)).all():
            raise InputError(f"{self.name}: sample {known.argmin() + 1} is not a finite number.")
        if (back := np.diff(times) <= 0).any():
            raise InputError(
                f"{self.name}: the times must rise, and do not after {times[back.argmax()]:.10g}."
            )
        object.__setattr__(self, "times", times)
        object.__setattr__(self, "values", values)

    @classmethod
    def of(cls, value: "Record | float") -> "Record":
        return value if isinstance(value, Record) else cls(np.zeros(1), np.array([value]))

    @cached_property
    def varies(self) -> bool:
        return bool(np.ptp(self.values))

    @property
    def spacing(self) -> float:
        """The mean time between samples."""
        return float(np.ptp(self.times) / (len(self.times) - 1)) if len(self.times) > 1 else np.inf

    def at(self, times: Scalar) -> Any:
        return np.interp(times, self.times, self.values)

    def mean(self, start: Scalar, end: Scalar) -> Any:
        """The exact mean of the broken line."""
        if not self.varies:
            return self.values[0] + 0 * (end - start)
        return (self._integral(end) - self._integral(start)) / (end - start)

    @cached_property
    def _sums(self) -> Array:
        return np.append(0, np.cumsum(np.diff(self.times) * (self.values[1:] + self.values[:-1]) / 2))

    def _integral(self, times: Scalar) -> Any:
        row = np.maximum(self.times.searchsorted(times, "right") - 1, 0)
        return self._sums[row] + (times - self.times[row]) * (self.values[row] + self.at(times)) / 2


@dataclass(frozen=True)
class Forcing:
    """Each is a `Record`; `Record.of` makes one of a number."""

    temperature: Record  # °C at the surface
    accumulation: Record  # kg/m²/yr; negative is sublimation
    surface_density: Record  # kg/m³
    strain_rate: Record = field(default_factory=lambda: Record.of(0.0))  # 1/yr: ε̇_E, of all components
    divergence: Record = field(default_factory=lambda: Record.of(0.0))  # 1/yr: ε̇_xx + ε̇_yy

    def steps(self, times: Array) -> Array:
        """For each step between `times`, a row of its length and of the five quantities.

        The temperature is that at the step's end, averaged over what the steps are too long to resolve.
        The others are means over the step, so that no snow is lost.
        """
        start, end = times[:-1], times[1:]
        blur = (end - start - self.temperature.spacing) / 2
        blur = np.minimum(blur, self.temperature.times[-1] - end)
        temperature = self.temperature.at(end)
        if (coarse := blur > 1e-3 * (end - start)).any():
            temperature[coarse] = self.temperature.mean((end - blur)[coarse], (end + blur)[coarse])
        rest = (self.accumulation, self.surface_density, self.strain_rate, self.divergence)
        return np.column_stack([end - start, temperature, *(each.mean(start, end) for each in rest)])
