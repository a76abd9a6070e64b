"""Assembled matrices and their solvers, through PETSc."""

from collections.abc import Sequence
from typing import Any

import dolfinx.fem.petsc
import numpy as np
from petsc4py import PETSc

from gm97fem.errors import SolveError
from gm97fem.parallel import Comm
from gm97fem.physics.algebra import Array

_SMALL = 20_000  # unknowns below which PETSc's own LU beats MUMPS, whose every call has a fixed cost


def assemble(forms: Sequence[Any], matrix: Any = None) -> Any:
    """The sum of bilinear forms, into `matrix` if there is one. The first form sets the sparsity."""
    if matrix is None:
        matrix = dolfinx.fem.petsc.create_matrix(forms[0])
        matrix.setOption(PETSc.Mat.Option.KEEP_NONZERO_PATTERN, True)
    matrix.zeroEntries()
    for form in forms:
        dolfinx.fem.petsc.assemble_matrix(matrix, form)
    matrix.assemble()
    return matrix


def assemble_vector(forms: Sequence[Any]) -> Array:
    """The sum of linear forms, at the unknowns that this rank owns."""
    vector = dolfinx.fem.assemble_vector(forms[0])
    for form in forms[1:]:
        dolfinx.fem.assemble_vector(vector.array, form)
    vector.scatter_reverse(dolfinx.la.InsertMode.add)
    return vector.array[: vector.index_map.size_local * vector.block_size].copy()


class Operator:
    """A matrix that multiplies NumPy arrays of owned values."""

    def __init__(self, matrix: Any) -> None:
        self.matrix = matrix
        self._right, self._left = matrix.createVecs()

    def __matmul__(self, values: Array) -> Array:
        self._right.setArray(values)
        self.matrix.mult(self._right, self._left)
        return self._left.array_r.copy()

    def transposed_times(self, values: Array) -> Array:
        self._left.setArray(values)
        self.matrix.multTranspose(self._left, self._right)
        return self._right.array_r.copy()


def sparse(comm: Comm, shape: tuple[int, int], rows: Array, columns: Array, values: Array) -> Any:
    """A matrix from its entries. `shape` is this rank's share; rows are local and columns global."""
    order = np.lexsort((columns, rows))
    starts = np.concatenate([[0], np.cumsum(np.bincount(rows, minlength=shape[0]))])
    csr = (starts.astype(PETSc.IntType), columns[order].astype(PETSc.IntType), values[order].astype(float))
    return PETSc.Mat().createAIJ(((shape[0], None), (shape[1], None)), csr=csr, comm=comm)


class DirectSolver:
    """A sparse factorisation of a "general", "symmetric", "definite" or "dominant" matrix.

    The last needs no pivoting.
    """

    def __init__(self, comm: Comm, name: str, kind: str = "general") -> None:
        self._name, self._kind = name, kind
        self._ksp = PETSc.KSP().create(comm)
        self._ksp.setOptionsPrefix(f"{name}_")
        self._ksp.setType("preonly")
        self._matrix = None
        self._vectors: tuple[Any, Any] | None = None

    def factorise(self, matrix: Any) -> None:
        if self._kind == "definite":
            matrix.setOption(PETSc.Mat.Option.SPD, True)
        if is_new := matrix is not self._matrix:
            self._ksp.reset()
        self._ksp.setOperators(matrix)
        if is_new:
            self._configure(matrix)
            self._matrix, self._vectors = matrix, matrix.createVecs()

    def _configure(self, matrix: Any) -> None:
        pc = self._ksp.getPC()
        pc.setType("cholesky" if self._kind in ("symmetric", "definite") else "lu")
        if self._kind != "dominant" or matrix.comm.size > 1 or matrix.size[0] > _SMALL:
            pc.setFactorSolverType("mumps")
            pc.setFactorSetUpSolverType()
            pc.getFactorMatrix().setMumpsIcntl(
                14, 30 if self._kind == "definite" else 200
            )  # room for pivoting
        self._ksp.setFromOptions()

    def solve(self, right_side: Array) -> Array:
        assert self._vectors is not None
        solution, right = self._vectors
        right.setArray(right_side)
        self._ksp.solve(right, solution)
        if self._ksp.getConvergedReason() < 0 or not np.isfinite(solution.norm()):
            raise SolveError(f"the linear system for the {self._name} is singular, or memory ran out")
        return solution.array_r.copy()
