"""Assembled matrices and vectors, through PETSc."""

import copy
from collections.abc import Sequence
from typing import Any

import dolfinx.fem.petsc
import numpy as np
from petsc4py import PETSc

from gm97fem.parallel import Comm
from gm97fem.physics.algebra import Array


def assemble(forms: Sequence[Any], matrix: Any = None) -> Any:
    """The sum of bilinear forms, into `matrix` if there is one. The first form sets the sparsity."""
    if matrix is None:
        matrix = dolfinx.fem.petsc.create_matrix(forms[0])
        matrix.setOption(PETSc.Mat.Option.KEEP_NONZERO_PATTERN, True)
    matrix.zeroEntries()
    return add(forms, matrix)


def empty(space: Any) -> Any:
    """A matrix with room for what the cells of a space couple."""
    dofmap, cells = space.dofmap, space.mesh.topology.index_map(space.mesh.topology.dim).size_local
    pattern = dolfinx.cpp.la.SparsityPattern(
        space.mesh.comm, [dofmap.index_map] * 2, [dofmap.index_map_bs] * 2
    )
    for dofs in dofmap.list[:cells]:
        pattern.insert(dofs, dofs)
    pattern.finalize()
    made = dolfinx.cpp.la.petsc.create_matrix(space.mesh.comm, pattern)
    matrix = copy.copy(made)  # another handle on it, since DOLFINx never lets go of this one
    made.destroy()
    matrix.setOption(PETSc.Mat.Option.KEEP_NONZERO_PATTERN, True)
    return matrix


def add(forms: Sequence[Any], matrix: Any) -> Any:
    """Add bilinear forms to a matrix, and make it ready for use."""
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
