"""Bounded least squares on few, slightly noisy and sometimes failing runs. It knows nothing of firn."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq, least_squares, lsq_linear

from gm97fem.errors import SolveError
from gm97fem.physics.algebra import Array

# From points, and others that are likely to be asked for next, to weighted residuals: None if a run fails.
type Residuals = Callable[[Sequence[Array], Sequence[Array]], list[Array | None]]

_STEP = 0.1  # of a stride. It moves a tunnel's roof by about 1 cm, well above the solver's noise.
_SETTLED = 0.01  # of χ² left to gain: the minimum is within a tenth of a standard error
_NEAR = 1.0  # the same, where no step gains any more: within one
_CLOSE, _SMALLEST_MOVE = 5e-3, 2e-4  # strides left to go when settled; and the least that is worth a run
_IN_THE_VALLEY = 16.0  # of χ² above the least: four standard errors
_RETREATS, _RETREAT = 4, 1.5  # how often, and by how many strides, a start that fails is made stiffer


@dataclass(frozen=True)
class Linearised:
    """The residuals near `x`, within the bounds `low` and `high`.

    A long valley bends away from any one linearisation, so those of `earlier` steps that fitted nearly as
    well widen the intervals.
    """

    x: Array
    residuals: Array
    jacobian: Array
    low: Array
    high: Array
    earlier: tuple["Linearised", ...] = ()

    @property
    def chi_squared(self) -> float:
        return float(self.residuals @ self.residuals)

    @property
    def freedom(self) -> int:
        return len(self.residuals) - len(self.x)

    @property
    def inflation(self) -> float:
        """The factor on the errors' variance that the residuals call for. It never shrinks them."""
        return max(1.0, self.chi_squared / max(self.freedom, 1))

    def least(self, held: dict[int, float]) -> tuple[float, Array]:
        """The smallest χ² within the bounds with some coordinates held, and how far the others move."""
        free = [i for i in range(len(self.x)) if i not in held]
        rest = self.residuals + sum(self.jacobian[:, i] * (x - self.x[i]) for i, x in held.items())
        if not free:
            return float(rest @ rest), np.zeros(0)
        room = (self.low - self.x)[free], (self.high - self.x)[free]
        found = lsq_linear(self.jacobian[:, free], -rest, room, method="bvls")
        return 2 * float(found.cost), found.x

    @property
    def to_gain(self) -> float:
        return (self.chi_squared - self.least({})[0]) / self.inflation

    def interval(self, i: int, rise: float) -> tuple[float, float]:
        """Where χ² has risen so far along a coordinate, with the others following; or else its bounds."""
        level = self.chi_squared + rise * self.inflation
        ends = [self.x[i], *(end for each in (self, *self.earlier) for end in each._crossings(i, level))]
        return min(ends), max(ends)

    def _crossings(self, i: int, level: float) -> list[float]:
        def excess(x: float) -> float:
            return self.least({i: x})[0] - level

        if excess(best := self.x[i] + self.least({})[1][i]) >= 0:
            return []
        return [end if excess(end) <= 0 else brentq(excess, best, end) for end in (self.low[i], self.high[i])]

    def correlation(self) -> Array:
        """Bounds aside. A trace of damping keeps it defined where the measurements leave a direction open."""
        normal = self.jacobian.T @ self.jacobian
        size = np.sqrt(np.diag(normal)) + 1e-100
        covariance = np.linalg.inv(normal / np.outer(size, size) + 1e-10 * np.eye(len(size)))
        spread = np.sqrt(np.diag(covariance))
        return covariance / np.outer(spread, spread)

    def rise(self, points: Array) -> Array:
        """Of χ², at (…, m) values of the first m coordinates. The others follow, bounds aside."""
        least = np.min([each._over(points) for each in (self, *self.earlier)], axis=0)
        return (least - self.chi_squared) / self.inflation

    def _over(self, points: Array) -> Array:
        count = points.shape[-1]
        others = self.jacobian[:, count:]
        system = np.column_stack([self.jacobian[:, :count], self.residuals])
        system = system - others @ np.linalg.lstsq(others, system)[0] if others.size else system
        moves = np.concatenate([points - self.x[:count], np.ones((*points.shape[:-1], 1))], -1)
        return np.einsum("...i,ij,...j", moves, system.T @ system, moves)


class _Settled(Exception):
    """SciPy's own tests are relative, and know neither the errors nor the noise."""


def search(residuals: Residuals, low: Array, high: Array, stiffer: Array) -> Linearised:
    """From x = 0 or, if that run does not reach its end, from further in the direction `stiffer`."""

    def neighbours(x: Array, sign: float = 1.0) -> Array:
        moved = x + sign * np.where(x + _STEP <= high, _STEP, -_STEP)
        return np.where(np.eye(len(x), dtype=bool), np.clip(moved, low, high), x)

    def at(x: Array) -> Array | None:
        return residuals([x], list(neighbours(x)))[0]

    starts = (np.clip(i * _RETREAT * stiffer, low, high) for i in range(1 + _RETREATS))
    if (start := next((x for x in starts if at(x) is not None), None)) is None:
        raise SolveError("No first trial reached the last measurement. Start from other values, with --set.")
    failed = np.full_like(at(start), np.inf)
    seen: list[Linearised] = []
    taken_at = start + np.inf
    failures = 0  # steps in a row that have gained nothing

    def function(x: Array) -> Array:
        return failed if (found := at(start + x)) is None else found

    def differences(x: Array, here: Array) -> Array:
        columns = []
        for i, there in enumerate(residuals(list(points := neighbours(x)), [])):
            if there is None:
                points[i] = neighbours(x, -1)[i]
                there = residuals([points[i]], [])[0] if abs(points[i, i] - x[i]) > _STEP / 4 else None
            if there is None:
                raise SolveError("The fit did not converge: the runs on both sides of a trial ended early.")
            columns.append((there - here) / (points[i, i] - x[i]))
        return np.transpose(columns)

    def jacobian(step: Array) -> Array:
        """Differences that were taken nearer than their own step still hold."""
        nonlocal taken_at
        x, here = np.clip(start + step, low, high), function(step)
        if np.abs(x - taken_at).max() < _STEP / 2:
            slopes = seen[-1].jacobian
        else:
            taken_at, slopes = x, differences(x, here)
        seen.append(now := Linearised(x, here, slopes, low, high))
        gained = seen[-2].chi_squared - now.chi_squared if len(seen) > 1 else np.inf
        crawling = gained < _SETTLED * min(now.inflation, 10 * now.chi_squared) and now.to_gain < _NEAR
        if crawling or (now.to_gain < _SETTLED and np.abs(now.least({})[1]).max() < _CLOSE):
            raise _Settled
        return now.jacobian

    def attempt(step: Array) -> Array:
        """SciPy would go on shortening a step long after it is lost in the noise."""
        nonlocal failures
        if seen and np.abs(start + step - seen[-1].x).max() < _SMALLEST_MOVE:
            raise _Settled
        found = function(step)
        failures = failures + 1 if seen and found @ found >= seen[-1].chi_squared else 0
        if failures >= 2 and seen[-1].to_gain < _NEAR:
            raise _Settled
        return found

    bounds = low - start, high - start
    with suppress(_Settled):
        least_squares(attempt, 0 * start, jacobian, bounds, "dogbox", ftol=None, gtol=None, max_nfev=10**6)
    if seen[-1].to_gain >= _NEAR:
        raise SolveError(
            "The fit did not converge: the misfit should fall further, but no step lowers it. The runs "
            "beyond may end early, or the errors may be smaller than the model's noise: raise --error or "
            "domain.refinement."
        )
    limit = seen[-1].chi_squared + _IN_THE_VALLEY * seen[-1].inflation
    return replace(seen[-1], earlier=tuple(each for each in seen[:-1] if each.chi_squared < limit))
