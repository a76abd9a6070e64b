"""Passing arrays into UFL forms, and compiling them.

Every parameter enters as a Constant or a Function, so a new value or a new mesh compiles nothing.
"""

from typing import Any

import basix.ufl
import dolfinx
import numpy as np
import ufl

from gm97fem.fem.form_cache import compiled as compiled
from gm97fem.geometry.boundary import Boundary
from gm97fem.geometry.domain import AXES, Domain
from gm97fem.geometry.reference import QUADRATURE_DEGREE
from gm97fem.physics.algebra import Array

_METADATA = {"quadrature_degree": QUADRATURE_DEGREE}
_UPPER = np.triu_indices(3)


class Measure:
    """A UFL measure with the project's quadrature, swept round the axis where the domain has one."""

    def __init__(self, domain: Domain, kind: str = "dx", entities: Array | None = None) -> None:
        part = {} if entities is None else {"subdomain_id": 1, "subdomain_data": [(1, entities)]}
        self._measure = ufl.Measure(kind, domain.mesh, metadata=_METADATA, **part)
        self._weight = domain.measure_weight

    def __call__(self, integrand: Any) -> Any:
        return self._weight * integrand * self._measure


def on(boundary: Boundary) -> Measure:
    return Measure(boundary.domain, "ds", boundary.entities)


def constant(domain: Domain, value: float = 0.0) -> Any:
    return dolfinx.fem.Constant(domain.mesh, float(value))


class AtPoints:
    """Values at the quadrature points, of a scalar, a vector or (with shape (3, 3)) a symmetric tensor."""

    def __init__(self, domain: Domain, shape: tuple[int, ...] = ()) -> None:
        self._tensor = shape == (3, 3)
        element = basix.ufl.quadrature_element(
            domain.cell.name, (6,) if self._tensor else shape, degree=QUADRATURE_DEGREE
        )
        space = dolfinx.fem.functionspace(domain.mesh, element)
        self._function, self._dofs = dolfinx.fem.Function(space), space.dofmap.list
        self.ufl = self._function
        if self._tensor:
            index = np.zeros((3, 3), int)
            index[_UPPER] = index.T[_UPPER] = range(6)
            self.ufl = ufl.as_matrix([[self._function[int(i)] for i in row] for row in index])

    def set(self, values: Any) -> None:
        target = self._function.x.array.reshape(-1, self._function.function_space.dofmap.bs)
        values = values[_UPPER] if self._tensor and np.ndim(values) else np.asarray(values)
        target[self._dofs] = np.moveaxis(values, 0, -1) if values.ndim == 3 else values[..., None]


class AtNodes:
    """A continuous quadratic field, scalar or vector."""

    def __init__(self, domain: Domain, vector: bool = False) -> None:
        space = domain.space
        if vector:
            space = dolfinx.fem.functionspace(domain.mesh, ("Lagrange", 2, (domain.dimension,)))
        self.ufl = dolfinx.fem.Function(space)
        self._dofs = node_dofs(domain, space)

    def set(self, values: Any) -> None:
        self.ufl.x.array[self._dofs] = np.reshape(values, self._dofs.shape) if np.ndim(values) else values


def node_dofs(domain: Domain, space: Any) -> Array:
    """The unknowns of a quadratic (sub)space at each node, as (nodes, components)."""
    components = [space.sub(i) for i in range(space.num_sub_spaces)] or [space]
    dofs = np.empty((len(domain.x), len(components)), np.int32)
    for i, component in enumerate(components):
        dofs[domain.cell_nodes, i] = component.dofmap.list
    return dofs


def embedded(domain: Domain, gradient: Any, velocity: Any) -> Any:
    """The strain rate of a velocity with this gradient, as a 3 × 3 tensor. See `Domain.strain_rate`."""
    rate: list[list[Any]] = [[0] * 3 for _ in range(3)]
    for i, row in enumerate(AXES[domain.dimension]):
        for j, column in enumerate(AXES[domain.dimension]):
            rate[row][column] = (gradient[i, j] + gradient[j, i]) / 2
    if domain.axisymmetric:
        rate[1][1] = velocity[0] / ufl.SpatialCoordinate(domain.mesh)[0]
    return ufl.as_matrix(rate)


def strain_rate(domain: Domain, velocity: Any) -> Any:
    return embedded(domain, ufl.grad(velocity), velocity)
