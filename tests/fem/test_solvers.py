import numpy as np
import pytest
from meshes_for_tests import WORLD, rectangle

from gm97fem import SolveError
from gm97fem.fem import linear
from gm97fem.fem.conditions import Velocity
from gm97fem.fem.flow import FlowSolver
from gm97fem.fem.momentum import Loading
from gm97fem.fem.relaxation import Relaxation
from gm97fem.fem.solvers import DirectSolver
from gm97fem.physics.rheology import Rheology

pytestmark = pytest.mark.ranks


@pytest.mark.parametrize("patience", [0, 6])
@pytest.mark.parametrize("kind", ["general", "definite"])
def test_a_solver_recovers_from_a_singular_matrix(kind, patience):
    """A step that fails is tried again, shorter, with the same solver."""
    rows, first = np.arange(3), 3 * WORLD.rank
    matrix = linear.sparse(WORLD, (3, 3), rows, first + rows, np.ones(3))
    solver, diagonal = DirectSolver(WORLD, "test", kind, patience), matrix.createVecLeft()

    def solved(value):
        diagonal.set(value)
        matrix.setDiagonal(diagonal)
        solver.use(matrix)
        return solver.solve(np.ones(3))

    assert solved(2) == pytest.approx(0.5)
    for _ in range(2):
        with pytest.raises(SolveError, match="singular"):
            solved(0)
    assert solved(4) == pytest.approx(0.25)


@pytest.mark.parametrize("ice", [False, True])
@pytest.mark.parametrize("choice", ["direct", "iterative"])
def test_the_flow_recovers_from_a_solve_that_overflowed(choice, ice):
    domain, conditions = rectangle(6, width=100, height=100), {"base": Velocity.uniform([0, 0])}
    d = np.minimum(0.4 + (0.4 + ice) * (1 - domain.points[1] / 100), 1)
    firn, loading = Rheology().firn(d, 2e-9 + 0 * d), Loading(0, np.array([0.3 * d, -9 * d]))
    expected = FlowSolver(domain, conditions, "direct").solve(firn, loading).velocity
    solver = FlowSolver(domain, conditions, choice)
    with pytest.raises(SolveError):
        solver.solve(Rheology().firn(d, np.nan * d), loading)
    assert solver.solve(firn, loading).velocity == pytest.approx(expected, abs=1e-5 * np.abs(expected).max())


@pytest.mark.parametrize("multiple", [-3, -1, 2.9])
def test_relaxation_finds_the_fixed_point_of_a_line_that_iteration_misses(multiple):
    relaxation, x = Relaxation(WORLD), np.zeros(2)
    for _ in range(2):
        step = (multiple - 1) * (x - [1, 2])
        x = x + relaxation.share(step) * step
    assert x == pytest.approx([1, 2])
