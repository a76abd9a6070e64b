"""The full model: porosity, grains and age carried through a column whose thickness h changes.

Depth is mapped as z = h x. Differences are upwind, and so of first order in the spacing.
"""

from typing import Any

import numpy as np
from scipy.integrate import cumulative_trapezoid, solve_ivp

from gm97fem.column.eulerian.model import CLOSE_OFF_POROSITY, GrainModel, GrainProfile
from gm97fem.errors import InputError, SolveError
from gm97fem.physics.algebra import Array

_SETTLED = 1e-5  # the greatest |∂φ/∂t| of a steady state
_RENEWALS = 50  # times that the column's firn may be replaced before it has to be steady
_THINNEST = 0.01


def evolve(
    model: GrainModel,
    duration: float | None = None,
    *,
    spacing: float = 0.01,
    start: GrainProfile | None = None,
) -> GrainProfile:
    """The column after a time, or else once it is steady. It begins as `start`, or as in the paper."""
    if not 1e-4 <= spacing <= 0.25:
        raise InputError(f"spacing: {spacing:g} is not between 0.0001 and 0.25.")
    if duration is None and model.inflow != 1:
        raise InputError("duration: missing. With an inflow other than 1 the thickness never settles.")
    if duration is not None and not 0 < duration < np.inf:
        raise InputError(f"duration: must be above 0, not {duration:g}.")
    x = np.linspace(0, 1, round(1 / spacing) + 1)
    first = _initial(model, x, start)

    def thinned(_: float, state: Array) -> float:
        return float(state[-1] - _THINNEST)

    def settled(_: float, state: Array) -> float:
        rates, porosity = _rates(model, x, state), state[: len(x)]
        at_fixed_depth = rates[: len(x)] - x * rates[-1] / state[-1] * np.gradient(porosity, x)
        return float(np.abs(at_fixed_depth).max() - _SETTLED)

    events: list[Any] = [thinned] if duration else [thinned, settled]
    for event in events:
        event.terminal = True
    end = duration or _RENEWALS * first[-1] / model.beta
    if duration is None and settled(0, first) < 0:
        return _profile(model, x, first, 0.0)
    solution = solve_ivp(
        lambda _, state: _rates(model, x, state), (0, end), first, "LSODA", [end], events=events,
        rtol=1e-8, atol=1e-11,
    )  # fmt: skip
    if not solution.success:
        raise SolveError(f"The full model failed, with {model}: {solution.message}")
    if len(gone := solution.t_events[0]):
        raise SolveError(f"The column has thinned away at time {gone[0]:.3g}. Give a shorter duration.")
    if duration:
        return _profile(model, x, solution.y[:, -1], duration)
    if not len(solution.t_events[1]):
        raise SolveError(f"The full model is not steady by time {end:.3g}, with {model}.")
    return _profile(model, x, solution.y_events[1][0], float(solution.t_events[1][0]))


def _initial(model: GrainModel, x: Array, start: GrainProfile | None) -> Array:
    """Porosity, grain and age at each node, and then h."""
    if start is None:
        carried = np.array([(1 - x) * model.surface_porosity, model.surface_grain + model.grains_grow * x, x])
        return np.append(carried, 1.0)
    height = start.depth[-1]
    carried = np.array(
        [np.interp(height * x, start.depth, f) for f in (start.porosity, start.grain, start.age)]
    )
    carried[:, 0] = model.surface_porosity, model.surface_grain, 0.0
    return np.append(carried, height)


def _flow(model: GrainModel, x: Array, state: Array) -> tuple[Array, Array]:
    """Stress and velocity."""
    (porosity, grain, _), depth = state[:-1].reshape(3, -1), state[-1] * x
    stress = cumulative_trapezoid(1 - porosity, depth, initial=0)
    rate = model.compaction(stress, porosity, grain)
    return stress, model.surface_velocity - cumulative_trapezoid(rate, depth, initial=0)


def _rates(model: GrainModel, x: Array, state: Array) -> Array:
    carried, height = state[:-1].reshape(3, -1), state[-1]
    porosity, grain, _ = carried
    _, velocity = _flow(model, x, state)
    thickening = velocity[-1] - model.beta / (1 - porosity[-1])
    speed = (velocity - x * thickening) / height  # through the mapped grid; always outward at the base
    slopes = np.diff(carried) / x[1]
    rates = np.array([np.zeros_like(x), model.growth(grain), np.ones_like(x)])
    rates[1:, 1:] -= np.maximum(speed[1:], 0) * slopes[1:]
    rates[1:, :-1] -= np.minimum(speed[:-1], 0) * slopes[1:]
    # Porosity follows from the flux of ice, so that mass is kept. Else h would drift and never settle.
    ice = 1 - porosity
    flux = speed * np.where(speed >= 0, ice, np.append(ice[1:], ice[-1]))
    rates[0, 1:] = np.diff(flux) / x[1] + ice[1:] * thickening / height
    rates[:, 0] = 0
    return np.append(rates, thickening)


def _profile(model: GrainModel, x: Array, state: Array, time: float) -> GrainProfile:
    (porosity, grain, age), depth = state[:-1].reshape(3, -1), state[-1] * x
    stress, velocity = _flow(model, x, state)
    z830 = age830 = None
    if (closed := porosity <= CLOSE_OFF_POROSITY).any():
        cell = slice(max(int(np.argmax(closed)) - 1, 0), int(np.argmax(closed)) + 1)
        z830 = float(np.interp(-CLOSE_OFF_POROSITY, -porosity[cell], depth[cell]))
        age830 = float(np.interp(z830, depth, age))
    return GrainProfile(depth, porosity, stress, velocity, grain, age, z830, age830, time)
