"""The mass balance on a mesh that moves with the firn.

Each quadrature point keeps its mass, so its density is that mass over its present volume: exact, and
as sharp as it started. Two things move mass between points: snow passing down through the snow band,
and the levelling of what rounding and truncation press beyond ice.
"""

import dolfinx
import numpy as np
import ufl
from petsc4py import PETSc

from gm97fem import parallel
from gm97fem.fem import forms, linear, solvers
from gm97fem.geometry.domain import Domain
from gm97fem.physics.algebra import Array


def levelled(domain: Domain, mass: Array, ice_density: float) -> Array:
    """Pass the mass that exceeds ice to the pores around the same vertex. None is lost.

    The flow is incompressible in ice only on average over each vertex's cells, so excess and room come
    in equal amounts there. What finds no room stays, and the next step's flow makes room for it.
    """
    excess = mass - ice_density * domain.volume
    if parallel.largest(domain.comm, excess / mass) < 1e-13:
        return mass
    amounts = np.stack([np.maximum(excess, 0), np.maximum(-excess, 0)], -1)
    hats, own = domain.cell.hats, slice(domain.own_cells)
    vertices = domain.cell_nodes[:, : hats.shape[1]]
    around = domain.sum_at_nodes(vertices[own], hats.T @ amounts[own])
    shares = around.min(1, keepdims=True) / np.maximum(around, 1e-300)
    moved = amounts * (hats @ shares[vertices])
    return mass - moved[..., 0] + moved[..., 1]


class BandTransport:
    """∂(ρφ)/∂t + ∇·(ρφ c) = 0 in the snow band, where the firn drifts through the mesh at c.

    Upwind discontinuous quadratics, with the midpoint rule in time. That rule keeps a uniform field
    uniform while the band grows from nothing.
    """

    def __init__(self, domain: Domain) -> None:
        self._domain, self._cells = domain, np.flatnonzero(domain.in_band)
        self._rim = domain.exterior().without(~domain.in_band)
        space = dolfinx.fem.functionspace(domain.mesh, ("DG", 2))
        self._field, self._dofs = dolfinx.fem.Function(space), space.dofmap.list
        self._own = np.sort(self._dofs[self._cells[self._cells < domain.own_cells]].ravel())
        self._rows = PETSc.IS().createGeneral(self._own + space.dofmap.index_map.local_range[0], domain.comm)
        self._growth, self._shift = forms.AtPoints(domain), forms.AtNodes(domain, vector=True)

        u, v, shift = ufl.TrialFunction(space), ufl.TestFunction(space), self._shift.ufl
        leaving = ufl.max_value(ufl.dot(shift, ufl.FacetNormal(domain.mesh)), 0)
        cells = self._cells[self._cells < domain.own_cells].astype(np.int32)
        form = forms.Measure(domain, "dx", cells)(self._growth.ufl * u * v - u * ufl.dot(shift, ufl.grad(v)))
        form += forms.Measure(domain, "dS", self._inner_facets())(ufl.jump(leaving * u) * ufl.jump(v))
        self._form = forms.compiled(form + forms.on(self._rim)(leaving * u * v))
        self._matrix = self._band_matrix = None
        self._solver = solvers.DirectSolver(domain.comm, "snow", "dominant")

    def _inner_facets(self) -> Array:
        topology, dimension = self._domain.mesh.topology, self._domain.dimension
        neighbours = topology.connectivity(dimension - 1, dimension)
        in_band = np.add.reduceat(self._domain.in_band[neighbours.array].astype(int), neighbours.offsets[:-1])
        facets = np.flatnonzero(in_band[: topology.index_map(dimension - 1).size_local] == 2).astype(np.int32)
        return dolfinx.fem.compute_integration_domains(
            dolfinx.fem.IntegralType.interior_facet, topology, facets
        )

    def prepare(self, shift: Array, final_volume: Array) -> None:
        """For a step in which the firn shifts by c Δt. The mesh has to be where it is halfway through."""
        self._volume = final_volume[self._cells]
        self._growth.set(final_volume / self._domain.volume)
        self._shift.set(shift / 2)
        self._matrix = linear.assemble([self._form], self._matrix)
        self._band_matrix = self._matrix.createSubMatrix(self._rows, self._rows, self._band_matrix)
        self._solver.use(self._band_matrix)
        self._outflow = (self._rim.values(shift) * self._rim.area_vectors()).sum(-1)

    def _quadratic(self, values: Array) -> Array:
        """The quadratics with the same moments over the final volume, at the band's points."""
        basis = self._domain.cell.basis
        if basis.shape[0] == basis.shape[1]:
            return values
        weighted = basis.T * self._volume[:, None]
        return np.linalg.solve(weighted @ basis, weighted @ values[..., None])[..., 0] @ basis.T

    def carry(self, amount: Array, first_volume: Array, entering: Array) -> tuple[Array, float]:
        """Amounts at the points after the step, and the net amount that entered.

        `entering` is the amount per volume of new snow, at the nodes.
        """
        cells, rim, basis = self._cells, self._rim, self._domain.cell.basis
        before = self._quadratic(amount[cells] / first_volume[cells])
        inflow = np.maximum(-self._outflow, 0) * rim.values(entering)
        right = np.zeros(len(self._field.x.array))
        right[self._dofs[cells]] = (amount[cells] + self._volume * before) @ basis / 2
        np.add.at(right, self._dofs[rim.cells], rim.cell_moments(inflow) / 2)
        self._field.x.array[self._own] = self._solver.solve(right[self._own])
        self._field.x.scatter_forward()
        halfway = self._field.x.array[self._dofs]
        outflow = np.maximum(self._outflow, 0) * np.einsum("fpn,fn->fp", rim.basis, halfway[rim.cells])
        after = amount.copy()
        after[cells] = (2 * halfway[cells] @ basis.T - before) * self._volume
        return after, rim.total(inflow - outflow)


def limited(values: Array, weights: Array, low: float, high: float) -> Array:
    """Draw each cell's values towards their weighted mean, just far enough to lie within the bounds.

    This is Zhang and Shu's limiter. It keeps each cell's total.
    """
    mean = (values * weights).sum(1, keepdims=True) / weights.sum(1, keepdims=True)
    spread = values - mean
    allowed = np.maximum(np.where(spread > 0, high - mean, mean - low), 0)
    return mean + spread * np.minimum((allowed / np.maximum(np.abs(spread), 1e-300)).min(1, keepdims=True), 1)
