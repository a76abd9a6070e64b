"""The quadratic reference cell, tabulated."""

from functools import cache, cached_property

import basix
import numpy as np

from gm97fem.physics.algebra import Array

QUADRATURE_DEGREE = 4


class ReferenceCell:
    """Its nodes, its quadrature points ("points") and the basis functions there."""

    def __init__(self, name: str) -> None:
        self.name, self.type = name, basix.CellType[name]
        self.element, self._linear = (
            basix.create_element(basix.ElementFamily.P, self.type, degree, basix.LagrangeVariant.gll_warped)
            for degree in (2, 1)
        )
        self.nodes = self.element.points
        self.dimension = self.nodes.shape[1]
        self.is_simplex = len(self._linear.points) == self.dimension + 1
        self.points, self.weights = basix.make_quadrature(self.type, QUADRATURE_DEGREE)
        self.basis, self.gradients = self.tabulate(self.points)
        self.hats = self._linear.tabulate(0, self.points)[0, :, :, 0]  # the linear basis
        self.straight = self._linear.tabulate(0, self.nodes)[0, :, :, 0]  # nodes from vertices, if unbent
        self.facet_nodes = np.array(self.element.entity_closure_dofs[self.dimension - 1])

    def tabulate(self, points: Array) -> tuple[Array, Array]:
        """The basis as (points, nodes), and its gradients as (dimension, points, nodes)."""
        table = self.element.tabulate(1, np.ascontiguousarray(points))[..., 0]
        return table[0], table[1:]

    @cached_property
    def fit(self) -> Array:
        """The matrix that takes values at the points to the nodal values of their best quadratic."""
        weighted = self.basis.T * self.weights
        return np.linalg.solve(weighted @ self.basis, weighted)

    def on_facets(self, points: Array) -> Array:
        """Points of the reference facet, placed on each facet, as (facets, points, dimension)."""
        corners = self.nodes[self.facet_nodes[:, : self.dimension]]
        return corners[:, :1] + np.einsum("pk,fki->fpi", points, corners[:, 1:] - corners[:, :1])

    @cached_property
    def facet_rule(self) -> tuple[Array, Array]:
        """Quadrature points on each facet, and each one's outward normal times its weight."""
        if self.dimension == 1:
            return self.nodes[:2, None], np.array([[[-1.0]], [[1.0]]])
        kind = basix.cell.sub_entity_type(self.type, self.dimension - 1, 0)
        points, weights = basix.make_quadrature(kind, QUADRATURE_DEGREE)
        areas = basix.cell.facet_jacobians(self.type)
        stretch = np.sqrt(np.linalg.det(areas.transpose(0, 2, 1) @ areas))
        normals = basix.cell.facet_outward_normals(self.type) * stretch[:, None]
        return self.on_facets(points), normals[:, None] * weights[:, None]

    def nearest_inside(self, points: Array) -> Array:
        clipped = np.clip(points, 0, 1)
        return clipped / np.maximum(clipped.sum(-1, keepdims=True), 1) if self.is_simplex else clipped


@cache
def reference_cell(name: str) -> ReferenceCell:
    return ReferenceCell(name)


def inverse_and_determinant(matrices: Array) -> tuple[Array, Array]:
    """Of matrices shaped (n, n, …), with n up to 3. Many times quicker than LAPACK, one by one."""
    m = matrices
    if len(m) == 1:
        adjugate = np.ones_like(m)
    elif len(m) == 2:
        adjugate = np.array([[m[1, 1], -m[0, 1]], [-m[1, 0], m[0, 0]]])
    else:
        adjugate = np.array([np.cross(m[:, (i + 1) % 3], m[:, (i + 2) % 3], axis=0) for i in range(3)])
    determinant = (adjugate[0] * m[:, 0]).sum(0)
    with np.errstate(divide="ignore", invalid="ignore"):
        return adjugate / determinant, determinant
