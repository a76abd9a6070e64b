"""The velocities that a terrain-following mesh is given at its base, and a slab at its sides."""

from collections.abc import Callable

import numpy as np

from gm97fem import parallel
from gm97fem.errors import SolveError
from gm97fem.fem.conditions import Velocity
from gm97fem.fem.coupled import Shape
from gm97fem.geometry.raw_mesh import BASE
from gm97fem.geometry.terrain import Terrain
from gm97fem.simulation.schemes.problem import Field, Problem


class Outlet:
    """`conditions` are the problem's with these velocities. See `FollowingScheme` for `outflow`."""

    def __init__(self, problem: Problem, terrain: Terrain, outflow: Field | None) -> None:
        self._problem, self._terrain, self._domain, self._outflow = problem, terrain, terrain.domain, outflow
        self._law = problem.porous_law
        self._base_velocity = np.zeros(self._domain.x.shape)
        self.conditions = dict(problem.flow)
        self._wall_velocity = np.tile([0, 0, np.nan], (len(self._domain.x), 1))
        if terrain.grid.length:
            self.conditions |= dict.fromkeys(("left", "right"), Velocity(lambda *_: self._wall_velocity))
        if outflow:
            self.conditions.pop(BASE, None)
            self.conditions[BASE] = Velocity(lambda *_: self._base_velocity)

    def during(self, start: float, end: float) -> Callable[[Shape], None]:
        """What sets the base's velocity for a shape, on that shape's mesh."""
        if self._terrain.grid.length:  # a slab's base and sides move along y as the shear has it: ∂v/∂x = 2 ε̇
            across = np.linspace(self._terrain.posts[0], self._terrain.posts[-1], 20_001)
            rate = self._problem.shear.mean(start, end, self._terrain.places(across))
            speed = np.concatenate([[0], np.cumsum(np.diff(across) * (rate[1:] + rate[:-1]))])
            self._base_velocity[:, 1] = self._wall_velocity[:, 1] = np.interp(
                self._domain.x[:, 0], across, speed
            )

        def set_velocity(shape: Shape) -> None:
            if self._outflow is None:
                return
            terrain, x = self._terrain, self._domain.x
            load = terrain.integral(self._law.density(terrain.sampled(shape.phi)))[terrain.vertical]
            leaving = self._outflow(x) - self._problem.stretching.mean(start, end, x) * load
            if parallel.smallest(self._domain.comm, leaving) < 0:
                where = self._domain.where_largest(
                    -self._domain.at_points(leaving) * self._domain.at_points(1 - terrain.share)
                )
                raise SolveError(
                    f"stretching takes more than the snowfall above the base near {where}; "
                    "a smaller domain.depth would do"
                )
            self._base_velocity[:, -1] = -leaving / (self._law.density(shape.phi))

        return set_velocity
