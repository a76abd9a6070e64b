"""Intervals for fitted parameters, and what the data fail to say about them."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy.special import chdtri, stdtrit

from gm97fem.column.fitting.fit import DAMPING, Parameter, Problem
from gm97fem.column.fitting.noise import estimate_noise
from gm97fem.physics.algebra import Array

CONFIDENCE = 0.95
_DRAWS = 20000
_INSEPARABLE = 0.97  # a correlation between estimates
_STEEPNESS_SPREAD = 5.0  # how far the steepness is thought to change between knots, where no sample says
# A parameter that moves no sample gets this spread, in scaled units, from a damping too weak to matter.
_UNKNOWN_SPREAD, _WEAK_DAMPING = 100.0, 1e-5


@dataclass(frozen=True)
class Estimate:
    value: float
    low: float
    high: float


def assess(problem: Problem, x: Array) -> tuple[dict[str, Estimate], list[str]]:
    """Each parameter with its interval, and warnings about them."""
    cores, parameters = problem.cores, problem.parameters
    misfits = [problem.misfit(core, x) for core in cores]
    jacobians = [problem.sensitivity(core, x, central=True) for core in cores]
    weights = [problem.weight(core) ** 2 for core in cores]
    shares = [w * j.T @ j for w, j in zip(weights, jacobians, strict=True)]
    damping = problem.damping()
    prior = np.vstack([damping, _WEAK_DAMPING * np.eye(len(x))])
    curvature = sum(shares) + prior.T @ prior
    inverse = np.linalg.inv(curvature)

    # The estimate's error is `inverse` times a sum over the samples' errors, and over what is damped.
    random = np.random.default_rng(0)
    spread = np.repeat([DAMPING * _STEEPNESS_SPREAD, _WEAK_DAMPING * _UNKNOWN_SPREAD], [len(damping), len(x)])
    variances = ((inverse @ prior.T * spread) ** 2).sum(axis=1)
    for core, misfit, jacobian, weight in zip(cores, misfits, jacobians, weights, strict=True):
        own = np.array([len(cores) < 3 or parameter.core == core.name for parameter in parameters])
        noise = estimate_noise(core, misfit, jacobian, own)
        variances = variances + noise.draw(weight * inverse, random, _DRAWS)
    errors = np.sqrt(variances) * random.standard_normal((_DRAWS, 1))
    reach = np.quantile(np.abs(errors), CONFIDENCE, axis=0)

    if (freedom := len(cores) - 1) > 0:
        # Sites may differ by more than their noise explains. Then the jackknife over sites is the measure.
        shifts = [
            np.linalg.solve(curvature - share, weight * jacobian.T @ misfit)
            for share, weight, jacobian, misfit in zip(shares, weights, jacobians, misfits, strict=True)
        ]
        between = freedom * np.var(shifts, axis=0)
        differ = between > np.median(variances, axis=0) * chdtri(freedom, 0.25) / freedom
        differ &= [parameter.core is None for parameter in parameters]
        reach = np.maximum(reach, differ * stdtrit(freedom, (1 + CONFIDENCE) / 2) * np.sqrt(between))

    estimates = {p.name: _estimate(p, *pair) for p, *pair in zip(parameters, x, reach, strict=True)}
    warnings = [
        text for p, v in zip(parameters, x, strict=True) if (text := _limits(p, v, estimates[p.name]))
    ]
    return estimates, warnings + _inseparable(problem, inverse)


def _estimate(parameter: Parameter, scaled: float, reach: float) -> Estimate:
    low, high = parameter.scaled(parameter.low), parameter.scaled(parameter.high)
    return Estimate(
        parameter.value(scaled),
        parameter.value(scaled - reach) if scaled - reach > low else parameter.low,
        parameter.value(scaled + reach) if scaled + reach < high else parameter.high,
    )


def _limits(parameter: Parameter, scaled: float, estimate: Estimate) -> str | None:
    for side, bound in (("lower", parameter.low), ("upper", parameter.high)):
        if abs(scaled - parameter.scaled(bound)) < 5e-3:
            return (
                f"{parameter.name} ended on its {side} bound, {bound:g}, so neither it nor its interval is "
                "an estimate. Check the climate, the units and the fixed settings."
            )
    # A steepness near zero, as it is near ice, is always close to its lower bound.
    if parameter.kind != "curves" and (estimate.low == parameter.low or estimate.high == parameter.high):
        return (
            f"The data hardly constrain {parameter.name}: its interval is cut off by the bounds of the "
            f"search, {parameter.low:g} to {parameter.high:g}."
        )
    return None


def _inseparable(problem: Problem, covariance: Array) -> list[str]:
    """Pairs of kinds whose estimates trade off, by their largest canonical correlation."""
    kinds = np.array([parameter.kind for parameter in problem.parameters])
    rows = {kind: np.flatnonzero(kinds == kind) for kind in dict.fromkeys(kinds.tolist())}
    whiten = {}
    for kind, block in rows.items():
        values, vectors = np.linalg.eigh(covariance[np.ix_(block, block)])
        whiten[kind] = vectors / np.sqrt(values.clip(min=1e-14 * values[-1]))
    found = []
    for one, other in combinations(rows, 2):
        cross = whiten[one].T @ covariance[np.ix_(rows[one], rows[other])] @ whiten[other]
        if (correlation := min(float(np.linalg.norm(cross, 2)), 1.0)) > _INSEPARABLE:
            found.append(
                f"The data cannot tell {one} and {other} apart (correlation {correlation:.3f}). "
                "Use the two values only together, or fix one."
            )
    return found
