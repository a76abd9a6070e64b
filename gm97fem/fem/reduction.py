"""The coupled system's linear solves, in the unknowns that are free."""

from typing import Any

import numpy as np
from petsc4py import PETSc

from gm97fem.fem import linear, solvers
from gm97fem.geometry.domain import Domain
from gm97fem.physics.algebra import Array


class _Product:
    """PᵀAP as a PETSc operator that is never multiplied out."""

    def __init__(self, matrix: Any, spread: Any) -> None:
        self._matrix, self._spread, self._between = matrix, spread, matrix.createVecs()

    def mult(self, _: Any, values: Any, result: Any) -> None:
        self._spread.mult(values, self._between[0])
        self._matrix.mult(*self._between)
        self._spread.multTranspose(self._between[1], result)


class Reduction:
    """The `held` velocities are left out, and the `tied` heights become one for each of `count` posts.

    `posts` gives each tied unknown's post, or a negative number where that is pinned.
    """

    def __init__(self, domain: Domain, size: int, held: Array, tied: Array, posts: Array, count: int) -> None:
        comm = domain.comm
        free = np.setdiff1d(np.arange(size), np.concatenate([held, tied]))
        self._comm, self._heights = comm, count if comm.rank == 0 else 0  # the heights come first of all
        columns = (comm.exscan(self._heights + len(free)) or 0) + self._heights + np.arange(len(free))
        rows, columns = np.concatenate([free, tied[posts >= 0]]), np.concatenate([columns, posts[posts >= 0]])
        shape = (size, self._heights + len(free))
        self._spread = linear.Operator(linear.sparse(comm, shape, rows, columns, np.ones(len(rows))))
        self._product: linear.Operator | None = None
        self._reduced = None
        patience = 6 if comm.allreduce(size) > solvers.REUSE_FROM else 0
        self._solver = solvers.DirectSolver(comm, "coupled", patience=patience, planar=domain.dimension < 3)

    def solve(
        self, matrix: Any, residual: Array, sources: Array, tolerance: float
    ) -> tuple[Array, Array, Array]:
        """Newton's change of all the unknowns and of the heights, and what each post's balance lacks.

        `sources` feed those balances. `matrix` has to be the same object every time.
        """
        spread, heights = self._spread, slice(self._heights)
        if self._product is None:
            sizes = (spread.matrix.getSizes()[1],) * 2
            shell = PETSc.Mat().createPython(sizes, _Product(matrix, spread.matrix), self._comm)
            self._product = linear.Operator(shell.setUp())
        right = -spread.transposed_times(residual)
        right[heights] += sources[heights]
        change = self._solver.iterated(self._product.matrix, right, tolerance)
        if change is None:
            self._reduced = matrix.ptap(spread.matrix, result=self._reduced)
            self._solver.use(self._reduced)
            change = self._solver.solve(right)
        rise, lacking = self._comm.bcast((change[heights], (right - self._product @ change)[heights]))
        return spread @ change, rise, lacking
