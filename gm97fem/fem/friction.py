"""Weertman's friction law on a boundary, linearised as the flow law is: about the traction."""

from typing import Any

import numpy as np
import ufl

from gm97fem import parallel
from gm97fem.fem import forms
from gm97fem.fem.conditions import Friction
from gm97fem.geometry.boundary import Boundary
from gm97fem.physics.algebra import Array


class Drag:
    """The drag t on a boundary that slides at u = (|t|/C)^(1/m) t/|t|."""

    def __init__(self, boundary: Boundary, friction: Friction) -> None:
        self._boundary, self._friction = boundary, friction
        domain = boundary.domain
        self._about, self._floor = forms.AtNodes(domain, vector=True), forms.constant(domain)
        self._constants = [
            forms.constant(domain, value) for value in (friction.coefficient, friction.exponent)
        ]
        self._traction = np.zeros(domain.x.shape)

    @staticmethod
    def _linearised(sliding: Any, about: Any, floor: Any, coefficient: Any, exponent: Any, dot: Any) -> Any:
        squared = dot(about, about)
        ease = (squared + floor**2) ** ((1 / exponent - 1) / 2) / coefficient ** (1 / exponent)
        slope = (1 / exponent - 1) / (squared + floor**2)
        return sliding / ease - slope * (dot(about, sliding) / ease - squared) / (1 + slope * squared) * about

    def residual(self, velocity: Any, test: Any) -> Any:
        normal = ufl.FacetNormal(self._boundary.domain.mesh)
        sliding = velocity - ufl.dot(velocity, normal) * normal
        traction = self._linearised(
            sliding, self._about.ufl, self._floor, self._constants[0], self._constants[1], ufl.dot
        )
        return forms.on(self._boundary)(ufl.dot(traction, test))

    def linearise(self, floor: float, cold: bool) -> None:
        if cold:
            self._traction[:] = 0
        self._floor.value = floor
        self._about.set(self._traction)

    def update(self, velocity: Array) -> float:
        """Take the traction of the last solve. Returns by how much, relatively, it misses the law."""
        coefficient, exponent, floor = (
            self._friction.coefficient,
            self._friction.exponent,
            float(self._floor.value),
        )
        sliding = velocity * self._boundary.has_node[:, None]

        def dot(x: Array, y: Array) -> Array:
            return (x * y).sum(1, keepdims=True)

        traction = self._linearised(sliding, self._traction, floor, coefficient, exponent, dot)
        size, speed = np.sqrt(dot(traction, traction)), np.sqrt(dot(sliding, sliding))
        by_law = traction * (size**2 + floor**2) ** ((1 / exponent - 1) / 2) / coefficient ** (1 / exponent)
        self._traction = traction * np.minimum(
            1, 2 * (coefficient * speed**exponent + floor) / (size + 1e-300)
        )
        comm = self._boundary.domain.comm
        return parallel.largest(comm, np.abs(by_law - sliding)) / (
            parallel.largest(comm, np.abs(velocity)) + 1e-300
        )
