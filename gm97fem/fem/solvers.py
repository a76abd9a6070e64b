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
            raise SolveError(f"the linear system for the {self._name} is singular, or memory ran out")
        return self._vectors[0].array_r.copy()


def factorising(pc: Any, matrix: Any, kind: str) -> None:
    """Set a preconditioner to factorise a "general", "symmetric", "definite" or "dominant" matrix."""
    pc.setType("cholesky" if kind in ("symmetric", "definite") else "lu")
    if kind != "dominant" or matrix.comm.size > 1 or matrix.size[0] > _SMALL:  # the last needs no pivoting
        pc.setFactorSolverType("mumps")
        pc.setFactorSetUpSolverType()
        pc.getFactorMatrix().setMumpsIcntl(14, 30 if kind == "definite" else 200)  # room for pivoting


class DirectSolver(Solver):
    """A sparse factorisation.

    With `patience`, an old factorisation preconditions up to so many GMRES iterations before it is renewed.
    """

    def __init__(self, comm: Comm, name: str, kind: str = "general", patience: int = 0) -> None:
        super().__init__(comm, name)
        self._kind, self._patience, self._spent = kind, patience, 0

    def _configure(self, matrix: Any) -> None:
        if self._kind == "definite":
            matrix.setOption(PETSc.Mat.Option.SPD, True)
        self._ksp.setType("preonly")
        factorising(self._ksp.getPC(), matrix, self._kind)
        self._spent = self._patience

    def solve(self, right_side: Array, tolerance: float = 1e-10) -> Array:
        ksp = self._ksp
        if self._spent < self._patience:
            ksp.setType("gmres")
            ksp.getPC().setReusePreconditioner(True)
            ksp.setTolerances(rtol=tolerance, max_it=self._patience)
            if self._converges(right_side):
                self._spent = self._patience * (ksp.getIterationNumber() > self._patience // 2)
                return self._vectors[0].array_r.copy()
        if self._patience:
            ksp.setType("preonly")
            ksp.getPC().setReusePreconditioner(False)
            ksp.setOperators(self._matrix)
            self._spent = 0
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
            raise SolveError(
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
