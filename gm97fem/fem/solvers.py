"""Solving linear systems through PETSc: by factorisation, or by Krylov iterations with multigrid.

Each solver has a name, which is its prefix among PETSc's options, as in ``flow_ksp_monitor``.
"""

import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np
from petsc4py import PETSc

from gm97fem.errors import Gm97Error, SolveError
from gm97fem.parallel import Comm
from gm97fem.physics.algebra import Array

log = logging.getLogger("gm97fem")

REUSE_FROM = 10_000  # unknowns from which a factorisation is worth keeping
_DISSECTED_FROM = 150_000  # unknowns from which nested dissection repays its cost in a plane
_TINY = 5000  # unknowns below which PETSc's ordering by minimum degree repays its cost
_SMALL = 20_000  # unknowns below which PETSc's own LU beats MUMPS, whose every call has a fixed cost


class Solver:
    """`iterations` counts Krylov iterations over all solves."""

    def __init__(self, comm: Comm, name: str) -> None:
        self._name, self._ksp = name, PETSc.KSP().create(comm)
        self._ksp.setOptionsPrefix(f"{name}_")
        self._matrix: Any = None
        self.iterations = 0

    @property
    def was_inexact(self) -> bool:
        return self._ksp.getType() != "preonly"

    def _configure(self, matrix: Any) -> None:
        raise NotImplementedError

    def use(self, matrix: Any) -> None:
        """Solve with this matrix from now on. Call it again whenever the matrix has changed."""
        if is_new := matrix is not self._matrix:
            self._ksp.reset()
        self._ksp.setOperators(matrix)
        if is_new:
            self._matrix, self._vectors = matrix, matrix.createVecs()
            self._configure(matrix)
            self._ksp.setFromOptions()

    def _converges(self, right_side: Array) -> bool:
        solution, right = self._vectors
        right.setArray(right_side)
        try:
            self._ksp.solve(right, solution)
        except PETSc.Error as error:  # perhaps on this rank alone, so it must not lead to a shorter step
            raise Gm97Error(
                f"PETSc failed on the {self._name} system: {str(error).splitlines()[-1]}"
            ) from None
        self.iterations += self._ksp.getIterationNumber() * self.was_inexact
        return self._ksp.getConvergedReason() > 0 and np.isfinite(solution.norm())

    def solve(self, right_side: Array, tolerance: float = 1e-10) -> Array:
        """To a relative `tolerance`, or better."""
        if not self._converges(right_side):
            raise self._failure(f"the linear system for the {self._name} is singular, or memory ran out")
        return self._vectors[0].array_r.copy()

    def _failure(self, message: str) -> SolveError:
        """A factorisation that has failed cannot be used again, so the next matrix starts anew."""
        self._matrix = None
        return SolveError(message)


def _stopping_test(ksp: Any, iteration: int, norm: float) -> int:
    """Take one iteration at least, and give up once the pace is too slow for the iterations that are left.

    PETSc's own test would take zero for the answer to a small right side.
    """
    reasons = PETSc.KSP.ConvergedReason
    if iteration == 0:
        ksp.setAttr("first", norm)
    first = ksp.getAttr("first")
    enough = max(ksp.rtol * first, ksp.atol)
    if norm == 0 or (iteration > 0 and norm <= enough):
        return reasons.CONVERGED_RTOL
    too_slow = iteration > 1 and first * min(norm / first, 1) ** (ksp.max_it / iteration) > 3 * enough
    return reasons.DIVERGED_MAX_IT if too_slow else reasons.ITERATING


class DirectSolver(Solver):
    """A sparse factorisation of a "general", "symmetric", "definite" or "dominant" matrix.

    With `patience`, an old factorisation preconditions up to so many GMRES iterations before it is renewed.
    `planar` says that the mesh is a line or a plane.
    """

    def __init__(
        self, comm: Comm, name: str, kind: str = "general", patience: int = 0, planar: bool = False
    ) -> None:
        super().__init__(comm, name)
        self._kind, self._patience, self._thin, self._is_stale = kind, patience, planar, True

    def _configure(self, matrix: Any) -> None:
        kind, pc, size = self._kind, self._ksp.getPC(), matrix.size[0]
        self._is_stale = True
        self._ksp.setType("preonly")
        self._ksp.setConvergenceTest(_stopping_test)
        pc.setType("cholesky" if kind in ("symmetric", "definite") else "lu")
        if kind == "dominant" and matrix.comm.size == 1 and size <= _SMALL:  # it needs no pivoting
            pc.setFactorOrdering("qmd" if size < _TINY else "nd")
            return
        matrix.setOption(PETSc.Mat.Option.SPD, kind == "definite")
        pc.setFactorSolverType("mumps")
        pc.setFactorSetUpSolverType()
        mumps = pc.getFactorMatrix()
        mumps.setMumpsIcntl(14, 30 if kind == "definite" else 200)  # room for pivoting
        if kind == "definite":
            mumps.setMumpsIcntl(8, 0)  # no scaling, which Cholesky's rounding does not feel
        elif kind == "general" and matrix.comm.size == 1:
            mumps.setMumpsIcntl(8, 4)  # one pass of scaling, in place of several
        if self._thin and size < _DISSECTED_FROM and matrix.comm.size == 1:
            mumps.setMumpsIcntl(7, 2)  # ordering by minimum fill

    def iterated(
        self, operator: Any, right_side: Array, tolerance: float, absolute: float = 0.0
    ) -> Array | None:
        """The solution for another `operator` by the old factorisation, or None if that no longer serves.

        It stops at a relative `tolerance` or an `absolute` one, after one iteration at least.
        """
        if self._is_stale or self._matrix is None or not self._patience:
            return None
        ksp = self._ksp
        ksp.setType("gmres")
        ksp.getPC().setReusePreconditioner(True)
        ksp.setOperators(operator, self._matrix)
        ksp.setTolerances(rtol=tolerance, atol=absolute, max_it=self._patience)
        converged = self._converges(right_side)
        ksp.setOperators(self._matrix)  # the operator may refer back to us, where no collector would see it
        self._is_stale = not converged or ksp.getIterationNumber() > self._patience // 2
        return self._vectors[0].array_r.copy() if converged else None

    def solve(self, right_side: Array, tolerance: float = 1e-10) -> Array:
        if (solution := self.iterated(self._matrix, right_side, tolerance)) is not None:
            return solution
        if self._patience:
            self._ksp.setType("preonly")
            self._ksp.getPC().setReusePreconditioner(False)
            self._ksp.setOperators(self._matrix)
            self._is_stale = False
        return super().solve(right_side)


class KrylovSolver(Solver):
    """Iterations, by default with incomplete LU, which suits scalar equations that their mass dominates."""

    def _configure(self, matrix: Any) -> None:
        self._ksp.setType("gmres")
        self._ksp.setGMRESRestart(100)
        self._ksp.setTolerances(max_it=1000)
        self._ksp.getPC().setType("asm")

    def solve(self, right_side: Array, tolerance: float = 1e-8) -> Array:
        self._ksp.setTolerances(rtol=tolerance)
        if not self._converges(right_side):
            raise self._failure(
                f"Krylov iterations on the {self._name} system did not converge in "
                f'{self._ksp.getIterationNumber()} (solver.linear = "direct" avoids them)'
            )
        return self._vectors[0].array_r.copy()


def release(comm: Comm) -> None:
    """Free the PETSc objects that all ranks have dropped. On several ranks nothing else does."""
    if comm.size > 1:
        PETSc.garbage_cleanup(comm)


def is_large(choice: str, dimension: int, unknowns: int, limits: tuple[float, float]) -> bool:
    """Whether to iterate. Left to "auto", from the given numbers of unknowns in 2-D and in 3-D."""
    return choice == "iterative" or (choice == "auto" and dimension > 1 and unknowns > limits[dimension - 2])


@contextmanager
def petsc_options(options: Mapping[str, Any]) -> Iterator[None]:
    """A user's options, for the length of a run."""
    database = PETSc.Options()
    for name, value in options.items():
        database[name] = None if value is True else value
    try:
        yield
        if unused := [name for name in options if not database.used(name)]:
            log.warning("solver.petsc: no solver has used %s.", ", ".join(unused))
    finally:
        for name in options:
            database.delValue(name)
