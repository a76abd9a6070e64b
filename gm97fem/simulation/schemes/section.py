"""Columns and transects: their meshes, the guess for their steady state, and their results."""

from typing import Any

import numpy as np

from gm97fem import parallel
from gm97fem.case.case import Case
from gm97fem.column.climate import Climate
from gm97fem.column.steady import solve_steady
from gm97fem.errors import InputError
from gm97fem.fem.conditions import Pressure
from gm97fem.fem.coupled import Shape
from gm97fem.geometry.raw_mesh import SURFACE
from gm97fem.geometry.terrain import Grid, Terrain, adapted_positions, graded_levels
from gm97fem.physics import heat
from gm97fem.physics.algebra import Array
from gm97fem.physics.constants import CLOSE_OFF_DENSITY
from gm97fem.simulation.preparation import givens
from gm97fem.simulation.schemes.following import FollowingState
from gm97fem.simulation.schemes.forcing import Forcing, Tabulated
from gm97fem.simulation.schemes.problem import Problem
from gm97fem.simulation.schemes.state import State

# Roughly how many metres each forcing moves the surface by. It decides where cells have to be narrow.
_RESPONSES = {
    "shear.rate": lambda rate: 1.7 * np.log1p((rate / 1e-3) ** 2),
    "shear.stretching": lambda rate: 1.7 * np.log1p((rate / 1e-3) ** 2) + 2e3 * rate,
    "climate.accumulation": lambda snowfall: 6 * np.log(snowfall + 10),
    "climate.surface_density": lambda density: density / 100,
    "climate.temperature": lambda temperature: temperature / 3,
    "domain.surface": lambda height: height,
}
_HEIGHT_TOLERANCE = 0.06  # m, between a straight stretch of the surface and those responses
_MOST_CELLS = 2e6


def _positions(case: Case, forcings: dict[str, Forcing]) -> Array:
    given = case.domain
    assert given.width and given.depth
    low = -given.width / 2 if given.start is None else given.start
    profiles = {key: f for key, f in forcings.items() if isinstance(f, Tabulated) and len(f.positions) > 1}
    for key, profile in profiles.items():
        givens.check_covers(key, profile, low, low + given.width)

    def response(x: Array) -> Array:
        rows = [np.zeros(len(x))]
        for key, profile in profiles.items():
            for values in profile.values[:: 1 + len(profile.values) // 8]:
                rows.append(
                    _RESPONSES.get(key, lambda value: value / 10)(np.interp(x, profile.positions, values))
                )
        return np.array(rows)

    steps = np.concatenate([[], *(f.positions[1:][np.diff(f.positions) == 0] for f in profiles.values())])
    largest = (given.cell_size or given.width / (24 if profiles else 4)) / given.refinement
    least = min(largest, min(given.depth / 2, given.width / 200) / given.refinement)
    if given.width / largest > _MOST_CELLS / 20:
        raise InputError("domain.cell_size: is too small for the width of the transect")
    return adapted_positions(
        low, low + given.width, response, _HEIGHT_TOLERANCE / given.refinement**2, least, largest, steps
    )


def terrain_of(comm: parallel.Comm, case: Case, forcings: dict[str, Forcing]) -> Terrain:
    given, is_column = case.domain, case.domain.shape == "column"
    assert given.depth
    first, growth = (0.25, 0.06) if is_column else (1.0, 0.24)
    largest = (is_column and given.cell_size) or given.depth / 4
    if given.refinement * given.depth / largest > _MOST_CELLS:
        raise InputError(
            "domain: these sizes ask for too many cells. Lower domain.refinement, or raise domain.cell_size"
        )
    levels = graded_levels(
        given.depth, *np.array([given.surface_cell_size or first, growth, largest]) / given.refinement
    )
    terrain = Terrain(
        comm, Grid(None if is_column else _positions(case, forcings), levels, -given.depth, given.length)
    )
    if "domain.surface" in forcings:
        heights = forcings["domain.surface"](0.0, terrain.places(terrain.posts))
        if heights.min() < -0.9 * given.depth or heights.max() > 2 * given.depth:
            raise InputError(
                f"domain.surface lies between {heights.min():g} and {heights.max():g} m, but the base is at "
                f"{-given.depth:g} m. Count heights from the undisturbed surface, not from sea level"
            )
        terrain.domain.move_to(terrain.coordinates(heights))
    return terrain


def independent_columns(problem: Problem, terrain: Terrain, edge: float) -> Shape:
    """Each vertical as the steady column of its own climate, with the mass of the first, `edge` high."""
    places, law = terrain.places(terrain.verticals), problem.porous_law
    thickness = edge - terrain.base
    temperature = (
        problem.given_temperature(0, places)
        if problem.given_temperature
        else problem.initial.temperature(places)
    )
    load = problem.flow.get(SURFACE)
    settings = np.column_stack(
        [np.minimum(temperature, 0)]
        + [
            each(0, places)
            for each in (problem.accumulation, problem.surface_density, problem.shear, problem.stretching)
        ]
        + [load.value(0, places) if isinstance(load, Pressure) else 0 * temperature]
    )
    distinct, which = np.unique(settings, axis=0, return_inverse=True)
    with givens.under('time.duration = "steady"'):
        columns = [
            solve_steady(
                Climate(*row[:3]), problem.rheology, depth=thickness, shear_rate=row[3], divergence=row[4],
                surface_load=row[5], constants=problem.constants,
            )
            for row in distinct.tolist()
        ]  # fmt: skip
    air = np.array([column.firn_air_content for column in columns])[which]
    heights = terrain.base + thickness + np.maximum(air - air[0], -thickness / 2)[::2]
    depth, phi = terrain.at_nodes(heights) - terrain.coordinates(heights)[:, -1], np.empty(len(terrain.share))
    for i, column in enumerate(columns):
        here = which[terrain.vertical] == i
        phi[here] = law.phi(np.interp(depth[here], column.depth, column.density))
    return Shape(phi, heights)


class Section:
    """A state's results along the verticals. Depths count from the local surface."""

    def __init__(self, terrain: Terrain, problem: Problem, state: State) -> None:
        assert isinstance(state, FollowingState)
        self._terrain, self._problem, self._state = terrain, problem, state
        self._density = problem.porous_law.density(terrain.sampled(state.shape.phi))
        self._age = terrain.sampled(state.nodal_age)
        surface = terrain.at_level(state.x[:, -1], top=True)
        close_off, age = terrain.first_reaching(self._density, CLOSE_OFF_DENSITY, self._age)
        self.along = {
            "x": terrain.verticals,
            "surface": surface,
            "z550": surface - terrain.first_reaching(self._density, 550.0)[0],
            "z830": surface - close_off,
            "age830": age,
            "firn_air_content": terrain.integral(1 - self._density / problem.constants.ice_density),
            "shear_rate": problem.shear(state.time, terrain.places(terrain.verticals)),
        }

    def values(self) -> dict[str, float]:
        """Of the first edge, and of a transect's extremes. What is not reached is left out."""
        along = self.along
        values = {key: along[key][0] for key in ("z550", "z830", "age830", "firn_air_content")}
        values["surface_height"] = along["surface"][0]
        if len(along["x"]) > 1:
            values |= {
                "trough_depth": along["surface"][0] - along["surface"].min(),
                "min_z830": np.fmin.reduce(along["z830"]),
            }
        return {key: float(value) for key, value in values.items() if np.isfinite(value)}

    def tables(self) -> dict[str, dict[str, Any]]:
        """Columns of numbers: a transect's "section" and "isochrones", or a column's "profile"."""
        return (
            {"section": self.along, "isochrones": self._isochrones()}
            if len(self.along["x"]) > 1
            else {"profile": self._profile()}
        )

    def _profile(self) -> dict[str, Array]:
        terrain, state = self._terrain, self._state
        columns = {
            "depth": self.along["surface"][0] - terrain.sampled(state.x[:, -1]),
            "density": self._density,
            "age": np.maximum(self._age, 0),
            "velocity": terrain.sampled(state.flow.velocity[:, -1]),
            "temperature": heat.temperature(terrain.sampled(state.enthalpy)),
        }
        rows = parallel.joined(
            terrain.domain.comm, np.array([column[:, ::4].ravel() for column in columns.values()]).T
        )
        return dict(zip(columns, rows[np.unique(rows[:, 0].round(9), return_index=True)[1]].T, strict=True))

    def _isochrones(self) -> dict[str, Array]:
        """About ten round ages, down to a little below close-off."""
        known = self.along["age830"][np.isfinite(self.along["age830"])]
        oldest = 1.5 * known.max() if len(known) else parallel.largest(self._terrain.domain.comm, self._age)
        spacing, x = givens.round_number(max(oldest, 1e-6) / 8), self.along["x"]
        ages = np.arange(spacing, oldest, spacing)
        z = np.array([self._terrain.first_reaching(self._age, age)[0] for age in ages]).reshape(
            len(ages), len(x)
        )
        return {
            "age": np.repeat(ages, len(x)),
            "x": np.tile(x, len(ages)),
            "z": z.ravel(),
            "depth": (self.along["surface"] - z).ravel(),
        }
