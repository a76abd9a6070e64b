import numpy as np
import pytest
from meshes_for_tests import bent, l2, orders, rectangle

from gm97fem import InputError, SolveError
from gm97fem.fem import flow as flow_module
from gm97fem.fem.conditions import Friction, Slip, Velocity
from gm97fem.fem.constraints import Constraints
from gm97fem.fem.flow import FlowSolver
from gm97fem.fem.momentum import Loading
from gm97fem.fem.solvers import petsc_options
from gm97fem.physics import flow_law
from gm97fem.physics.algebra import inner, isotropic
from gm97fem.physics.flow_law import Firn
from gm97fem.physics.rheology import Rheology

pytestmark = pytest.mark.ranks

WALLS = ("base", "surface", "left", "right")


def derivative(function, x, axis, step):
    shift = step * np.eye(2)[axis].reshape(2, *[1] * (x.ndim - 1))
    return (function(x + shift) - function(x - shift)) / (2 * step)


def strain_rate(velocity, x):
    gradient = np.stack([derivative(velocity, x, axis, 1e-4) for axis in (0, 1)], 1)
    rate = np.zeros((3, 3, *x.shape[1:]))
    rate[np.ix_([0, 2], [0, 2])] = (gradient + gradient.swapaxes(0, 1)) / 2
    return rate


def manufactured_errors(velocity, stress, firn):
    """The velocity's error on three curved meshes, under the force that balances `stress`."""
    errors = []
    for cells in (6, 12, 24):
        domain = rectangle(cells, warp=bent)
        x = domain.points
        force = -(derivative(stress, x, 0, 1e-4)[[0, 2], 0] + derivative(stress, x, 1, 1e-4)[[0, 2], 2])
        given = Velocity(lambda _, x: velocity(x.T).T)
        solved = FlowSolver(domain, dict.fromkeys(WALLS, given)).solve(firn(x), Loading(0, force))
        errors.append(l2(domain, domain.at_points(solved.velocity) - velocity(x)))
    return errors


@pytest.mark.parametrize("n", [3, 4.5])
def test_porous_flow_converges_at_third_order(n):
    """The force comes from the inverse law, which the solver does not use."""

    def velocity(x):
        return np.array([0.2 * np.sin(x[0] + 2 * x[1]) + x[1], -x[1] - 0.3 * np.cos(2 * x[0]) * x[1] ** 2])

    def firn(x):
        return Rheology(n=n).firn(0.6 + 0.1 * x[0] * x[1], 1e-9 * np.exp(x[0]))

    errors = manufactured_errors(velocity, lambda x: flow_law.stress(strain_rate(velocity, x), firn(x)), firn)
    assert orders(errors).min() > 2.8


def test_flow_from_firn_into_ice_converges_at_third_order():
    """b falls to zero at z = 1/2, and below that the firn is Glen's ice."""

    def pressure(x):
        return 2 + np.cos(x[0] + x[1])

    def compaction(x):
        return -(np.maximum(x[1] - 0.5, 0) ** 3)

    def velocity(x):
        swirl = 0.2 * np.cos(x[0] + x[1])
        return np.array([2 * x[1] + swirl, -swirl - np.maximum(x[1] - 0.5, 0) ** 4 / 4])

    def state(x):
        """With a = A = 1 and n = 3: the fluidity F = σ_E² solves F³ + F tr p/2 = e:e/2."""
        rate, tr = strain_rate(velocity, x), compaction(x)
        e, fluidity = rate - isotropic(tr / 3), 2.0
        for _ in range(30):
            residual = fluidity**3 + fluidity * tr * pressure(x) / 2 - inner(e, e) / 2
            fluidity = fluidity - residual / (3 * fluidity**2 + tr * pressure(x) / 2)
        return e / fluidity - isotropic(pressure(x)), Firn(
            1 + 0 * tr, -tr / (2 * fluidity * pressure(x)), 1 + 0 * tr, 3
        )

    errors = manufactured_errors(velocity, lambda x: state(x)[0], lambda x: state(x)[1])
    assert orders(errors).min() > 2.7


@pytest.mark.parametrize("degrees", [0, 25, 130])
def test_a_tilted_box_with_slipping_walls_settles_as_an_upright_one(degrees):
    c, s = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    turn = np.array([[c, -s], [s, c]])
    domain = rectangle(2, 12, warp=lambda points: points @ turn.T)
    one, a, b, weight = np.ones(domain.volume.shape), 206.2605, 129.1875, 450 * 9.81e-3
    solver = FlowSolver(domain, {name: Slip() for name in ("base", "left", "right")})
    flow = solver.solve(
        Firn(a * one, b * one, 1e-8 * one, 3), Loading(0, np.multiply.outer(-weight * turn[:, 1], one))
    )
    height = (domain.x @ turn)[:, 1]
    expected = -2e-8 * weight**3 * (1 - (1 - height) ** 4) / (4 * (4 / (3 * a) + 1 / b) ** 2)
    assert flow.velocity == pytest.approx(np.outer(expected, turn[:, 1]), abs=3e-4 * 0.00213173)


@pytest.mark.parametrize("exponent", [1, 1 / 3])
@pytest.mark.parametrize("relative_density", [0.6, 1.0])
def test_a_slab_slides_by_the_friction_law_and_shears_above_it(exponent, relative_density):
    domain, push = rectangle(2, 8), 30.0
    one = np.ones(domain.volume.shape)
    firn = Rheology().firn(relative_density * one, 1e-6 * one)
    level = Velocity.uniform([np.nan, 0])
    solver = FlowSolver(domain, {"base": Friction(20, exponent), "left": level, "right": level})
    flow = solver.solve(firn, Loading(0, np.array([push * one, 0 * one])))
    a = Rheology().coefficients(relative_density)[0]
    expected = (push / 20) ** (1 / exponent) + 1e-6 * a**2 * push**3 * (1 - (1 - domain.x[:, 1]) ** 4) / 2
    assert flow.velocity[:, 0] == pytest.approx(expected, rel=2e-3)
    assert solver.iterations <= 14


def graded(domain, softer=1.0):
    d = np.minimum(0.35 + 0.8 * (1 - domain.points[1] / 100) + 0.05 * np.sin(domain.points[0] / 10), 1)
    return Rheology().firn(d, 2e-9 * softer + 0 * d), Loading(0, np.array([0.3 * d, -9 * d]))


@pytest.mark.parametrize("cells", [6, 24])
def test_newton_needs_few_iterations_on_any_mesh_and_two_when_warm(cells):
    domain = rectangle(cells, width=100, height=100)
    solver = FlowSolver(domain, {"base": Velocity.uniform([0, 0]), "left": Slip(), "right": Slip()})
    flow = solver.solve(*graded(domain), tolerance=1e-4)
    cold = solver.iterations
    solver.solve(*graded(domain, 1 + domain.points[0] / 1000), flow, tolerance=3e-4)
    assert cold <= 12
    assert solver.iterations - cold <= 2


@pytest.mark.parametrize("speed", [1e-6, 1e3])
def test_a_driven_sample_converges_however_far_its_stress_is_from_the_first_guess(speed):
    domain = rectangle(3)
    firn = Rheology().firn(np.full(domain.volume.shape, 0.5), np.full(domain.volume.shape, 2e-9))
    conditions = {
        "base": Slip(),
        "left": Slip(),
        "right": Slip(),
        "surface": Velocity.uniform([np.nan, -speed]),
    }
    flow = FlowSolver(domain, conditions).solve(firn, Loading(0, 0 * domain.points))
    rate = np.zeros_like(flow.stress)
    rate[2, 2] = -speed
    assert flow.stress == pytest.approx(
        flow_law.stress(rate, firn), rel=1e-5, abs=1e-6 * np.abs(flow.stress).max()
    )


def test_a_solve_that_does_not_converge_is_an_error_with_a_place(monkeypatch):
    monkeypatch.setattr(flow_module, "MAX_ITERATIONS", 2)
    domain = rectangle(4, width=100, height=100)
    with pytest.raises(SolveError, match=r"did not converge.*near x = .*, z = "):
        FlowSolver(domain, {"base": Velocity.uniform([0, 0])}).solve(*graded(domain))


@pytest.mark.parametrize(
    ("conditions", "motion"),
    [
        ({}, "drift|turn"),
        ({"base": Slip()}, "drift along x"),
        ({"left": Slip(), "right": Slip()}, "drift along z"),
    ],
)
def test_free_rigid_motions_are_named(conditions, motion):
    constraints = Constraints(rectangle(3), conditions)
    constraints.update(0)
    with pytest.raises(InputError, match=motion):
        constraints.check_anchored()


def test_multigrid_takes_the_surer_smoother_when_the_light_one_fails():
    domain = rectangle(8, width=100, height=100)
    d = 0.4 + 0.4 * (1 - domain.points[1] / 100)
    problem = Rheology().firn(d, 2e-9 + 0 * d), Loading(0, np.array([0.3 * d, -9 * d]))
    conditions = {"base": Velocity.uniform([0, 0])}
    expected = FlowSolver(domain, conditions, "direct").solve(*problem).velocity
    with petsc_options({"flow_mg_levels_ksp_richardson_scale": 50}):  # with which a sweep diverges
        velocity = FlowSolver(domain, conditions, "iterative").solve(*problem).velocity
    assert velocity == pytest.approx(expected, abs=1e-6 * np.abs(expected).max())
