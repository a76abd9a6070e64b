"""The flow's solver for large problems: Krylov iterations with multigrid.

Algebraic multigrid does poorly on quadratic elements. So the first coarse level is the linear elements
of the same mesh, and algebraic multigrid, told of the rigid motions, goes on from there.
"""

from itertools import combinations
from typing import Any, cast

import numpy as np
from petsc4py import PETSc

from gm97fem.fem import linear
from gm97fem.fem.constraints import Constraints
from gm97fem.fem.solvers import KrylovSolver
from gm97fem.geometry.domain import Domain
from gm97fem.physics.algebra import Array

_FACTORISED_BELOW = 6000  # unknowns of the linear level


def _default(prefix: str, options: dict[str, Any]) -> None:
    """PETSc options that hold unless the user has set them."""
    database = PETSc.Options(prefix)
    for name, value in options.items():
        if not database.hasName(name):
            database[name] = value


class _Levels:
    """The velocity's multigrid cycle, for unknowns that are ordered node by node, in each node's frame."""

    def __init__(self, domain: Domain, constraints: Constraints) -> None:
        self._domain, self._constraints = domain, constraints
        self.dimension = domain.dimension
        own, corners = domain.own_nodes, domain.cell.hats.shape[1]
        cells, local = np.divmod(
            np.unique(domain.cell_nodes, return_index=True)[1][:own], len(domain.cell.nodes)
        )
        weights = domain.cell.straight[local].round(12)
        self._fine, corner = np.nonzero(weights)
        self._coarse, self._weights = (
            domain.cell_nodes[cells, :corners][self._fine, corner],
            weights[self._fine, corner],
        )
        self.vertices = np.flatnonzero(local < corners)
        numbers = np.zeros(own)
        numbers[self.vertices] = (domain.comm.exscan(len(self.vertices)) or 0) + np.arange(len(self.vertices))
        self._numbers = domain.with_ghosts(numbers).astype(np.int64)

    def _interpolation(self) -> Any:
        """A held unknown takes nothing from its neighbours, and gives nothing to them."""
        domain, d = self._domain, self._domain.dimension
        frame, free = self._constraints.frame, ~self._constraints.held
        blocks = np.einsum("e,eki,ekj->eij", self._weights, frame[self._fine], frame[self._coarse])
        blocks *= (free[self._fine, :, None] & free[self._coarse, None, :]) | (self._fine == self._coarse)[
            :, None, None
        ]
        entry, i, j = np.nonzero(np.abs(blocks) > 1e-14)
        rows, columns = d * self._fine[entry] + i, d * self._numbers[self._coarse[entry]] + j
        matrix = linear.sparse(
            domain.comm, (d * domain.own_nodes, d * len(self.vertices)), rows, columns, blocks[entry, i, j]
        )
        matrix.setBlockSizes(d, d)
        return matrix

    def _rigid_motions(self, matrix: Any) -> Any:
        x, identity = self._domain.x[self.vertices], np.eye(self._domain.dimension)
        motions = [np.tile(axis, (len(x), 1)) for axis in identity]
        motions += [
            np.outer(x[:, i], identity[j]) - np.outer(x[:, j], identity[i])
            for i, j in combinations(range(len(identity)), 2)
        ]
        basis: list[Any] = []
        for motion in motions:
            vector = matrix.createVecRight()
            vector.setArray(np.einsum("nij,ni->nj", self._constraints.frame[self.vertices], motion).ravel())
            for other in basis:
                vector.axpy(-vector.dot(other), other)
            vector.normalize()
            basis.append(vector)
        return PETSc.NullSpace().create(vectors=basis, comm=self._domain.comm)

    def configure(self, pc: Any, matrix: Any, lightly: bool = False) -> None:
        domain, self._pc, self._matrix = self._domain, pc, matrix
        self._coarse_matrix = cast(Any, None)
        self._spread = self._interpolation()
        pc.setType("mg")
        pc.setMGLevels(2)
        pc.setMGInterpolation(1, self._spread)
        self.update()
        smoother, coarse = pc.getMGSmoother(1), pc.getMGCoarseSolve()
        smoother.setOperators(matrix)
        self.smooth(lightly=lightly and not domain.layout.band_levels)
        coarse.setType("preonly")
        if self._coarse_matrix.size[0] < _FACTORISED_BELOW:
            coarse.getPC().setType("cholesky")
            coarse.getPC().setFactorSolverType("mumps")
        else:
            self._coarse_matrix.setNearNullSpace(self._rigid_motions(self._coarse_matrix))
            coarse.getPC().setType("gamg")
            # This level is small, so three cycles on it cost little, and come near to solving it.
            cycles = {"ksp_type": "richardson", "ksp_max_it": 3, "ksp_norm_type": "none"}
            _default(
                coarse.getOptionsPrefix(),
                cycles | {"pc_gamg_coarse_eq_limit": 1500, "pc_gamg_threshold": 0.02},
            )
        smoother.getPC().setType("sor")
        if domain.layout.band_levels:
            # The snow band's flat cells defeat a point smoother. Being one layer, it factorises cheaply.
            band = domain.sum_at_nodes(
                domain.cell_nodes, np.repeat(domain.in_band[:, None], len(domain.cell.nodes), 1)
            )
            rows = np.arange(*matrix.getOwnershipRange(), dtype=PETSc.IntType).reshape(-1, domain.dimension)
            parts = {"band": band[: len(rows)] > 0, "rest": band[: len(rows)] == 0}
            split = smoother.getPC()
            split.setType("fieldsplit")
            split.setFieldSplitType(PETSc.PC.CompositeType.ADDITIVE)
            split.setFieldSplitIS(
                *(
                    (name, PETSc.IS().createGeneral(rows[part].ravel(), domain.comm))
                    for name, part in parts.items()
                )
            )
            for ksp, kind in zip(split.getFieldSplitSubKSP(), ("cholesky", "sor"), strict=True):
                ksp.getPC().setType(kind)
                ksp.getPC().setFactorSolverType("mumps")

    def smooth(self, lightly: bool) -> None:
        """By one symmetric Gauss–Seidel sweep, or by two with Chebyshev's weights, at thrice the cost.

        Only the second is sure to converge where many ranks meet, since each sweeps by itself.
        """
        smoother, self.is_light = self._pc.getMGSmoother(1), lightly
        smoother.setType("richardson" if lightly else "chebyshev")
        smoother.setTolerances(max_it=1 if lightly else 2)

    def update(self) -> None:
        """After the matrix has changed."""
        self._coarse_matrix = self._matrix.ptap(self._spread, result=self._coarse_matrix)
        self._coarse_matrix.setOption(PETSc.Mat.Option.SPD, True)
        self._pc.getMGCoarseSolve().setOperators(self._coarse_matrix)


class _Blocks:
    """With a pressure: first that, by its Schur complement, and then one cycle for the velocity.

    In the augmented Lagrangian that complement is close to the pressure's mass matrix, weighted by the slack.
    """

    def __init__(self, matrix: Any, velocity: Array, pressure: Array, levels: _Levels) -> None:
        self._whole, self._velocity, self._pressure, self._levels = matrix, velocity, pressure, levels
        first = matrix.getOwnershipRange()[0]
        self._sets = [PETSc.IS().createGeneral(dofs + first, matrix.comm) for dofs in (velocity, pressure)]
        self._sets[0].setBlockSize(levels.dimension)
        self._viscous = matrix.createSubMatrix(self._sets[0], self._sets[0])
        self._gradient = linear.Operator(matrix.createSubMatrix(*self._sets))
        self._vectors, self._cycle = self._viscous.createVecs(), PETSc.PC().create(matrix.comm)
        self._cycle.setOptionsPrefix("flow_velocity_")
        self._cycle.setOperators(self._viscous)
        levels.configure(self._cycle, self._viscous)
        self._cycle.setFromOptions()
        self.mass = np.ones(len(pressure))

    def update(self) -> None:
        self._whole.createSubMatrix(self._sets[0], self._sets[0], self._viscous)
        self._whole.createSubMatrix(*self._sets, self._gradient.matrix)
        self._cycle.setOperators(self._viscous)
        self._levels.update()

    def apply(self, _: Any, residual: Any, change: Any) -> None:
        solution, right = self._vectors
        pressure = -residual.array_r[self._pressure] / self.mass
        right.setArray(residual.array_r[self._velocity] - self._gradient @ pressure)
        self._cycle.apply(right, solution)
        change.array_w[self._velocity], change.array_w[self._pressure] = solution.array_r, pressure


class MultigridSolver(KrylovSolver):
    """`pressure_dofs` are the pressure's unknowns at the nodes, where there is a pressure."""

    def __init__(
        self, domain: Domain, constraints: Constraints, velocity_dofs: Array, pressure_dofs: Array | None
    ) -> None:
        super().__init__(domain.comm, "flow")
        self._domain, self._levels = domain, _Levels(domain, constraints)
        self._velocity_dofs, self._pressure_dofs = velocity_dofs[: domain.own_nodes].ravel(), pressure_dofs
        self._blocks: _Blocks | None = None

    def _configure(self, matrix: Any) -> None:
        ksp = self._ksp
        ksp.setTolerances(max_it=500)
        if self._pressure_dofs is None:
            assert np.array_equal(self._velocity_dofs, np.arange(len(self._velocity_dofs)))
            matrix.setBlockSize(self._domain.dimension)
            ksp.setType("cg")
            ksp.setNormType(PETSc.KSP.NormType.NATURAL)
            self._levels.configure(ksp.getPC(), matrix, lightly=True)
        else:
            self._blocks = _Blocks(
                matrix, self._velocity_dofs, self._pressure_dofs[self._levels.vertices], self._levels
            )
            ksp.setType("gmres")
            ksp.setGMRESRestart(100)
            _default("flow_", {"ksp_gmres_cgs_refinement_type": "refine_ifneeded"})
            ksp.getPC().setType("python")
            ksp.getPC().setPythonContext(self._blocks)

    def _converges(self, right_side: Array) -> bool:
        converged = super()._converges(right_side)
        if converged or not self._levels.is_light or self._ksp.getPC().getType() != "mg":  # a user's choice
            return converged
        self._levels.smooth(lightly=False)
        return super()._converges(right_side)

    def use(self, matrix: Any, slack: Array | None = None) -> None:
        """`slack` is the tangent's, at the points."""
        domain, changed = self._domain, matrix is self._matrix
        super().use(matrix)
        if changed:
            (self._blocks or self._levels).update()
        if self._blocks:
            own, hats = slice(domain.own_cells), domain.cell.hats
            lumped = domain.sum_at_nodes(
                domain.cell_nodes[own, : hats.shape[1]], (slack * domain.volume)[own] @ hats
            )
            self._blocks.mass = lumped[self._levels.vertices]
