"""Least-squares fitting of the steady column to cores.

The cost is the mean over cores of the mean squared misfit, so that each core counts alike.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import least_squares

from gm97fem.column.cores import ICE_DENSITY, Core
from gm97fem.column.curves import GREATEST_STEEPNESS, KNOTS, LEAST_STEEPNESS, Curves
from gm97fem.column.laws.settings import LawSettings
from gm97fem.column.settings import Settings
from gm97fem.errors import SolveError
from gm97fem.physics.algebra import Array

# The cost, in kg/m³, of a unit change of steepness between knots. It carries the curves smoothly through
# densities that no sample has.
DAMPING = 0.15
_BOUNDS = {"k": (1.0, 1e6), "pressure_weight": (0.01, 100.0), "enhancement": (1e-3, 1e3)}
_GRAIN_RADII = (1e-6, 5e-3)  # m
_REACH = 1000.0  # how far a column law's parameter may go, as a multiple of its start
_SURFACE_DENSITIES = (100.0, 0.95 * ICE_DENSITY)
_FIRST_STEEPNESS = (10.0, 10.0, 10.0, 5.0, 2.0, 0.0, 0.0)
_EVALUATIONS = 300


@dataclass(frozen=True)
class Parameter:
    """One unknown. The search works on value/scale, or on its logarithm."""

    kind: str  # a key of `Settings`, a column law's parameter, "surface_density" or "curves"
    name: str
    start: float
    low: float
    high: float
    scale: float | None = None  # None: logarithmic
    core: str | None = None  # the only core that it acts on

    def scaled(self, value: float) -> float:
        return value / self.scale if self.scale else float(np.log(value))

    def value(self, scaled: float) -> float:
        return float(scaled * self.scale if self.scale else np.exp(scaled))


def _of_law(name: str, start: float) -> Parameter:
    """One that starts positive stays so."""
    if name == "grain_radius":
        return Parameter(name, name, max(start, _GRAIN_RADII[0]), *_GRAIN_RADII)
    if start > 0:
        return Parameter(name, name, start, start / _REACH, start * _REACH)
    size = -start or 1.0
    return Parameter(name, name, start, -_REACH * size, _REACH * size, size)


def unknowns(
    kinds: Sequence[str], settings: Settings | LawSettings, cores: Sequence[Core]
) -> list[Parameter]:
    found = []
    for kind in kinds:
        if kind == "surface_density":
            for core in cores:
                name = kind if len(cores) == 1 else f"{kind}.{core.name}"
                found.append(
                    Parameter(kind, name, core.climate.surface_density, *_SURFACE_DENSITIES, 100, core.name)
                )
        elif isinstance(settings, LawSettings):
            found.append(_of_law(kind, settings.law.parameters[kind]))
        elif kind == "curves":
            for knot, start in zip(KNOTS, _FIRST_STEEPNESS, strict=True):
                found.append(
                    Parameter(kind, f"steepness.{knot:g}", start, LEAST_STEEPNESS, GREATEST_STEEPNESS, 10)
                )
        else:
            found.append(
                Parameter(kind, kind, getattr(settings, "k_a" if kind == "k" else kind), *_BOUNDS[kind])
            )
    return found


@dataclass(frozen=True)
class Problem:
    cores: Sequence[Core]
    base: Settings | LawSettings
    parameters: Sequence[Parameter]

    def settings(self, x: Array) -> Settings | LawSettings:
        if isinstance(self.base, LawSettings):
            values = {p.kind: p.value(v) for p, v in zip(self.parameters, x, strict=True) if not p.core}
            return replace(self.base, law=self.base.law.with_parameters(**values))
        settings, steepness = self.base, []
        for parameter, scaled in zip(self.parameters, x, strict=True):
            value = parameter.value(scaled)
            match parameter.kind:
                case "k":
                    settings = replace(settings, k_a=value, k_b=value)
                case "pressure_weight":
                    settings = replace(settings, pressure_weight=value)
                case "enhancement":
                    settings = replace(settings, enhancement=value)
                case "curves":
                    steepness.append(value)
        if steepness:
            settings = replace(settings, coefficients=Curves(tuple(steepness)), k_a=None, k_b=None)
        return settings

    def surface_densities(self, x: Array) -> dict[str, float]:
        return {p.core: p.value(scaled) for p, scaled in zip(self.parameters, x, strict=True) if p.core}

    def misfit(self, core: Core, x: Array) -> Array:
        return core.misfit(core.column(self.settings(x), self.surface_densities(x).get(core.name)))

    def sensitivity(self, core: Core, x: Array, central: bool = False) -> Array:
        """∂misfit/∂x, by steps that are large against the column's own error."""
        here, columns = self.misfit(core, x), np.zeros((len(core.depth), len(x)))
        for i, parameter in enumerate(self.parameters):
            if parameter.core in (None, core.name):
                step = np.eye(len(x))[i] * (1e-2 if central else 1e-3)
                up, down = x + step, x - step
                up = up if up[i] <= parameter.scaled(parameter.high) else x
                down = down if up is x or (central and down[i] >= parameter.scaled(parameter.low)) else x
                above, below = (here if y is x else self.misfit(core, y) for y in (up, down))
                columns[:, i] = (above - below) / (up[i] - down[i])
        return columns

    def weight(self, core: Core) -> float:
        return (len(self.cores) * len(core.depth)) ** -0.5

    def damping(self) -> Array:
        """The matrix that turns x into the curves' share of the residual."""
        rows = np.diag([p.scale or 0.0 for p in self.parameters])[
            [p.kind == "curves" for p in self.parameters]
        ]
        return DAMPING * np.diff(rows, axis=0)

    def without(self, core: Core, x: Array) -> "Problem":
        """The same fit to the other cores, starting from x."""
        started = [replace(p, start=p.value(scaled)) for p, scaled in zip(self.parameters, x, strict=True)]
        others = [other for other in self.cores if other is not core]
        return Problem(others, self.base, [p for p in started if p.core != core.name])

    def solve(self) -> Array:
        low, high, start = np.array([[*map(p.scaled, (p.low, p.high, p.start))] for p in self.parameters]).T
        damping = self.damping()
        found = least_squares(
            lambda x: np.concatenate(
                [*(self.weight(c) * self.misfit(c, x) for c in self.cores), damping @ x]
            ),
            start.clip(low, high),
            lambda x: np.vstack([*(self.weight(c) * self.sensitivity(c, x) for c in self.cores), damping]),
            bounds=(low, high),
            ftol=1e-7,
            xtol=1e-6,
            max_nfev=_EVALUATIONS,
        )
        if not found.success:
            raise SolveError(f"The fit did not converge in {_EVALUATIONS} steps. Fit fewer parameters.")
        return found.x
