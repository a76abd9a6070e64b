"""Carrying fields to a new mesh, with their totals unchanged.

A field is read at the new mesh's points, which is as accurate as the meshes are. What its total then
misses is spread over the field.
"""

import numpy as np

from gm97fem import parallel
from gm97fem.errors import SolveError
from gm97fem.geometry.domain import Domain
from gm97fem.geometry.locate import Located
from gm97fem.physics.algebra import Array


class Transfer:
    def __init__(self, old: Domain, new: Domain) -> None:
        self._old, self._new = old, new
        # New edges leave the old boundary by a small share of their length.
        sizes = np.ptp(old.cell_x, axis=1).max(1)
        reach = 0.05 * parallel.largest(old.comm, sizes)
        self._points = Located(old, new.points.reshape(new.dimension, -1).T, reach)
        self._nodes = Located(old, new.x, reach)
        if parallel.largest(old.comm, np.concatenate([self._points.distance, self._nodes.distance])) > reach:
            where = new.where_largest(self._points.distance.reshape(new.volume.shape))
            raise SolveError(f"the new mesh does not match the old one near {where}")

    def at_points(self, values: Array, low: float = -np.inf, high: float = np.inf) -> Array:
        return self._points.pointwise(values, low, high).reshape(self._new.volume.shape)

    def at_nodes(self, values: Array) -> Array:
        return self._nodes.nodal(values)

    def mass(self, mass: Array, ice_density: float) -> tuple[Array, float]:
        """The mass at the new points, and the share of it that had to be corrected.

        Pores take the correction, so that ice stays ice. Without enough of them, everything takes it.
        """
        old, new = self._old, self._new
        density = np.minimum(mass / old.volume, ice_density)
        # Beside a step, a cell's quadratic would make up firn that is lighter than any there is.
        density = self.at_points(density, 0.99 * parallel.smallest(old.comm, density), ice_density)
        missing = old.total(mass) - new.integral(density)
        room = density * (1 - density / ice_density)
        weight = room if new.integral(room) > 2 * abs(missing) else density
        return (density + missing * weight / new.integral(weight)) * new.volume, abs(missing) / old.total(
            mass
        )

    def age(self, age: Array, old_mass: Array, mass: Array) -> Array:
        carried = self.at_points(age, 0)
        content = self._new.total(carried * mass)
        return carried * self._old.total(age * old_mass) / content if content > 0 else carried

    def enthalpy(self, enthalpy: Array, old_mass: Array, mass: Array) -> Array:
        old, new = self._old, self._new
        carried = self.at_nodes(enthalpy)
        missing = old.total(old.at_points(enthalpy) * old_mass) - new.total(new.at_points(carried) * mass)
        return carried + missing / new.total(mass)
