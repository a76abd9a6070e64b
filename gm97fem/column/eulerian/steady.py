"""The steady state as ordinary differential equations in depth, and the paper's reductions of them."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp

from gm97fem.column.eulerian.model import CLOSE_OFF_POROSITY, GrainModel, GrainProfile
from gm97fem.errors import InputError, SolveError
from gm97fem.physics.algebra import Array

REDUCED = (24, 25, 26, 27)
_DEEPEST = 50.0  # 5 km


def steady_profile(model: GrainModel, depth: float = 1.0, points: int = 2001) -> GrainProfile:
    """Eq. 22 of the paper, down to `depth`."""
    if not 0 < depth <= _DEEPEST or points < 2:
        raise InputError(f"depth, points: need a depth up to {_DEEPEST:g} and two points or more.")
    solution = _integrate(model, None, np.linspace(0, depth, points))
    z830 = age830 = None
    if model.surface_porosity <= CLOSE_OFF_POROSITY:
        z830 = age830 = 0.0
    elif len(solution.t_events[0]):
        z830, age830 = float(solution.t_events[0][0]), float(solution.y_events[0][0, 4])
    porosity, stress, velocity, grain, age = solution.y
    return GrainProfile(solution.t, porosity, stress, velocity, grain, age, z830, age830)


def close_off_depth(model: GrainModel, equation: int | None = None) -> float:
    """The steady z830, of the whole model or of one of the paper's reduced equations.

    All four take the stress as the depth. In 24 and 25 grains do not grow, and in 26 and 27 they never
    saturate. In 25 and 27 the firn sinks at β throughout.
    """
    if equation not in (None, *REDUCED):
        raise InputError(f"equation: choose from {', '.join(map(str, REDUCED))}, not {equation!r}.")
    if model.surface_porosity <= CLOSE_OFF_POROSITY:
        return 0.0
    if equation:
        model = replace(model, delta=0.0, grains_grow=equation >= 26)
    if not len(found := _integrate(model, equation, None).t_events[0]):
        raise SolveError(f"The firn does not close off above a depth of {_DEEPEST:g}, with {model}.")
    return float(found[0])


def sensitivity(
    model: GrainModel, betas: Sequence[float] | Array, surface_grains: Sequence[float] | Array
) -> tuple[Array, Array]:
    """z830 by [surface grain, β], and for each grain its least-squares slope against β."""
    if len(set(betas)) < 2:
        raise InputError("betas: a slope needs two different values or more.")
    depths = np.array(
        [[close_off_depth(replace(model, beta=b, surface_grain=q)) for b in betas] for q in surface_grains]
    )
    return depths, np.polyfit(betas, depths.T, 1)[0]


def _integrate(model: GrainModel, equation: int | None, depths: Array | None) -> Any:
    """Through `depths`, or else to close-off."""
    uniform = equation in (25, 27)

    def slopes(_: float, state: Array) -> list[float]:
        porosity, stress, velocity, grain, _age = state
        rate = model.compaction(stress, porosity, grain)
        return [
            -(1 - porosity) * rate / velocity,
            1.0 if equation else 1 - porosity,
            0.0 if uniform else -rate,
            model.growth(grain) / velocity,
            1 / velocity,
        ]

    closed: Callable[..., float] = lambda _, state: state[0] - CLOSE_OFF_POROSITY  # noqa: E731
    closed.terminal = depths is None  # type: ignore[attr-defined]
    velocity = model.inflow * model.beta if uniform else model.surface_velocity
    start = [model.surface_porosity, 0.0, velocity, model.surface_grain, 0.0]
    span = (0.0, _DEEPEST if depths is None else depths[-1])
    solution = solve_ivp(slopes, span, start, "LSODA", depths, events=closed, rtol=1e-9, atol=1e-12)
    if not solution.success:
        raise SolveError(f"The steady equations failed, with {model}: {solution.message}")
    return solution
