"""The coupled system's linear solves, in the unknowns that are free."""

from typing import Any, Protocol

import numpy as np
from petsc4py import PETSc

from gm97fem.fem import linear, solvers
from gm97fem.geometry.domain import Domain
from gm97fem.parallel import Comm
from gm97fem.physics.algebra import Array

_TYPICAL_HEIGHT = 30.0  # m
_LEFT = 1e-3  # the error that a linear solve may leave, as a root mean square, over Newton's tolerance


class Linearised(Protocol):
    def residual(self) -> Array: ...

    def jacobian(self) -> Any:
        """The same matrix every time."""

    def slope_along(self, direction: Array) -> Array:
        """The Jacobian times a vector, without the matrix."""


class _Product:
    """PᵀJP as a PETSc operator. A few of its products cost less than assembling J."""

    def __init__(self, system: Linearised, spread: linear.Operator) -> None:
        self._system, self._spread = system, spread
        self._known: list[tuple[Array, Array]] = []

    def _applied(self, values: Array) -> Array:
        return self._spread.transposed_times(self._system.slope_along(self._spread @ values))

    def mult(self, _: Any, values: Any, result: Any) -> None:
        self._known.append((values.array_r.copy(), self._applied(values.array_r)))
        result.setArray(self._known[-1][1])

    def of_solution(self, comm: Comm, solution: Array) -> Array:
        """GMRES sums its solution from orthonormal vectors whose products are known; others may not."""
        known: Array = np.array(self._known).reshape(len(self._known), 2, len(solution))
        vectors, products = known[:, 0], known[:, 1]
        shares = comm.allreduce(vectors @ solution)
        left, whole = comm.allreduce(np.square([solution - shares @ vectors, solution]).sum(1))
        return shares @ products if left <= 1e-12 * whole else self._applied(solution)


class Reduction:
    """The `held` velocities are left out, and the `tied` heights become one for each of `count` posts.

    `posts` gives each tied unknown's post, or a negative number where that is pinned. Errors count
    against the unknowns' `typical` sizes.
    """

    def __init__(
        self, domain: Domain, typical: Array, held: Array, tied: Array, posts: Array, count: int
    ) -> None:
        comm, size = domain.comm, len(typical)
        free = np.setdiff1d(np.arange(size), np.concatenate([held, tied]))
        self._comm, self._heights = comm, count if comm.rank == 0 else 0  # the heights come first of all
        columns = (comm.exscan(self._heights + len(free)) or 0) + self._heights + np.arange(len(free))
        rows, columns = np.concatenate([free, tied[posts >= 0]]), np.concatenate([columns, posts[posts >= 0]])
        scales = np.concatenate([typical[free], np.full(len(rows) - len(free), _TYPICAL_HEIGHT)])
        shape = (size, self._heights + len(free))
        self._spread = linear.Operator(linear.sparse(comm, shape, rows, columns, scales))
        self._reduced = None
        patience = 6 if comm.allreduce(size) > solvers.REUSE_FROM else 0
        self._solver = solvers.DirectSolver(comm, "coupled", patience=patience, planar=domain.dimension < 3)

    def solve(self, system: Linearised, sources: Array, tolerance: float) -> tuple[Array, Array, Array]:
        """Newton's change of all the unknowns and of the heights, and what each post's balance lacks.

        `sources` feed those balances, and `tolerance` is Newton's.
        """
        spread, heights, product = self._spread, slice(self._heights), _Product(system, self._spread)
        right = -spread.transposed_times(system.residual())
        right[heights] += sources[: self._heights] * _TYPICAL_HEIGHT
        shell = PETSc.Mat().createPython((spread.matrix.getSizes()[1],) * 2, product, self._comm).setUp()
        change = self._solver.iterated(shell, right, 1e-3, _LEFT * tolerance * shell.size[0] ** 0.5)
        shell.destroy()
        if change is not None:
            lacking = right - product.of_solution(self._comm, change)
        else:
            self._reduced = system.jacobian().ptap(spread.matrix, result=self._reduced)
            self._solver.use(self._reduced)
            change, lacking = self._solver.solve(right), np.zeros(len(right))
        change_of_all = spread @ change
        rise, lacking = self._comm.bcast(
            (change[heights] * _TYPICAL_HEIGHT, lacking[heights] / _TYPICAL_HEIGHT)
        )
        return change_of_all, rise, lacking
