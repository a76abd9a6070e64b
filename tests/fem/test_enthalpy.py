import numpy as np
import pytest
from meshes_for_tests import WORLD, bent, l2, orders, rectangle
from scipy.optimize import brentq
from scipy.special import erf, i0

from gm97fem import parallel
from gm97fem.fem.conditions import HeatFlux, Temperature
from gm97fem.fem.enthalpy import HeatSolver
from gm97fem.physics import heat
from gm97fem.physics.constants import LATENT_HEAT, YEAR

pytestmark = pytest.mark.ranks


def conductivity(celsius, density):
    """Written out, so that the solver's Kirchhoff potential is checked too."""
    q = np.polynomial.Polynomial([1, -7.3188e-3, 2.3428e-5])
    return 9.828 * np.exp(-5.7e-3 * (celsius + 273.15)) * q(density) / q(917)


def diffusivity(celsius, density):
    return conductivity(celsius, density) / (density * heat.heat_capacity(celsius)) * YEAR


def solver_on(domain, conditions, density, drift=(0, 0), heating=0.0, tolerance=1e-6):
    solver, one = HeatSolver(domain, conditions, 917, tolerance), np.ones(domain.volume.shape)
    solver.prepare(density * one, np.multiply.outer(drift, one), heating * one)
    return solver


def constant(value):
    return lambda _, x: np.full(len(x), float(value))


def test_steady_heat_converges_at_third_order():
    drift, errors = np.array([10.0, -20.0]), []

    def exact(x):
        return -25 + 15 * np.sin(2 * x[0] + 1) * np.cos(3 * x[1])

    def density(x):
        return 400 + 300 * x[1]

    def gradient(function, x):
        return np.array(
            [(function(x + h) - function(x - h)) / 2e-4 for h in 1e-4 * np.eye(2)[..., None, None]]
        )

    for cells in (4, 8, 16):
        domain = rectangle(cells, warp=bent)
        x = domain.points
        conducted = np.einsum(
            "ii...", gradient(lambda x: conductivity(exact(x), density(x)) * gradient(exact, x), x)
        )
        carried = density(x) * heat.heat_capacity(exact(x)) * np.tensordot(drift, gradient(exact, x), 1)
        held = dict.fromkeys(("base", "surface", "left", "right"), Temperature(lambda _, x: exact(x.T)))
        solver = solver_on(domain, held, density(x), drift, carried - conducted * YEAR)
        solved = solver.steady(heat.enthalpy(np.full(len(domain.x), -25.0)), 0).enthalpy
        errors.append(l2(domain, heat.temperature(domain.at_points(solved)) - exact(x)))
    assert orders(errors).min() > 2.8


def wave(amplitude, steps):
    """The error of a seasonal wave after a year, over its amplitude."""
    domain, decay = rectangle(1, 60, height=20), np.sqrt(diffusivity(-28, 400) / np.pi)

    def exact(time, x):
        depth = (20 - x[:, 1]) / decay
        return -28 + amplitude * np.exp(-depth) * np.cos(2 * np.pi * time - depth)

    solver = solver_on(
        domain, {"surface": Temperature(exact), "base": Temperature(exact)}, 400, tolerance=1e-8
    )
    # Exactly `steps`, whatever the error estimate says.
    done = solver._march(heat.enthalpy(exact(0, domain.x)), 0, 1, steps, np.exp)
    return l2(domain, domain.at_points(heat.temperature(done.enthalpy) - exact(1, domain.x))) / amplitude


def test_a_seasonal_wave_matches_its_closed_form_at_second_order_in_time():
    errors = [wave(0.001, steps) for steps in (16, 32, 64)]
    assert orders(errors).min() > 1.8
    assert errors[-1] < 1e-4


def test_the_mean_softness_under_a_seasonal_wave_is_a_bessel_function():
    """The mean of exp(s·a·cos t) is I₀(s·a). The slope s is made steep, so that the wave can be small."""
    domain, decay = rectangle(1, 60, height=20), np.sqrt(diffusivity(-28, 400) / np.pi)

    def exact(time, x):
        depth = (20 - x[:, 1]) / decay
        return -28 + 0.01 * np.exp(-depth) * np.cos(2 * np.pi * time - depth)

    held = dict.fromkeys(("surface", "base"), Temperature(exact))
    done = solver_on(domain, held, 400, tolerance=1e-5).advance(
        heat.enthalpy(exact(0, domain.x)), 0, 1, 64, lambda celsius: np.exp(300 * (celsius + 28))
    )
    assert done.mean_of_watched == pytest.approx(i0(3 * np.exp((domain.points[1] - 20) / decay)), rel=3e-3)


def test_a_boundary_layer_that_the_mesh_cannot_resolve_does_not_ripple_upstream():
    """The cell Péclet number is 300. Plain Galerkin would be off by tens of kelvin everywhere."""
    domain = rectangle(1, 20, height=100)
    held = {"surface": Temperature(constant(-30)), "base": Temperature(constant(-10))}
    solver = solver_on(domain, held, 500, drift=(0, -3000))
    celsius = heat.temperature(solver.steady(heat.enthalpy(np.full(len(domain.x), -30.0)), 0).enthalpy)
    assert celsius[domain.x[:, 1] > 25] == pytest.approx(-30, abs=0.1)
    assert celsius.min() > -33


def test_heat_flows_across_a_density_step_as_through_resistances_in_series():
    domain = rectangle(1, 8, height=2)
    conditions = {"surface": Temperature(constant(-30)), "base": HeatFlux(constant(0.01))}
    solver = solver_on(domain, conditions, np.where(domain.points[1] > 1, 300, 900))
    done = solver.steady(heat.enthalpy(np.full(len(domain.x), -30.0)), 0)
    rise = 0.01 / conductivity(-30, 300) + 0.01 / conductivity(-30, 900)
    assert parallel.largest(WORLD, heat.temperature(done.enthalpy)) + 30 == pytest.approx(rise, rel=1e-3)
    assert done.conducted == pytest.approx(0, abs=1e-4 * done.crossed)


def test_heat_beyond_the_melting_point_makes_water():
    domain = rectangle(2)
    solver = solver_on(
        domain, {}, 500, heating=500 * (0.05 * LATENT_HEAT - heat.enthalpy(-5)), tolerance=1e-3
    )
    done = solver.advance(heat.enthalpy(np.full(len(domain.x), -5.0)), 0, 1, 4, np.exp)
    assert heat.temperature(done.enthalpy) == pytest.approx(0)
    assert heat.water_content(done.enthalpy) == pytest.approx(0.05)


def test_water_refreezes_as_in_stefans_problem():
    domain, water, cold, years = rectangle(1, 40, height=4), 0.05, 2.0, 0.2
    solver = solver_on(domain, {"surface": Temperature(constant(-cold))}, 600, tolerance=1e-3)
    first = np.full(len(domain.x), water * LATENT_HEAT)
    done = solver.advance(first, 0, years, 40, np.exp)
    stefan = -heat.enthalpy(-cold) / (water * LATENT_HEAT)
    root = brentq(lambda r: r * np.exp(r**2) * erf(r) * np.sqrt(np.pi) - stefan, 0, 2)
    lost = (
        2 * conductivity(-1, 600) * YEAR * cold * np.sqrt(years / (np.pi * diffusivity(-1, 600))) / erf(root)
    )
    assert -done.conducted == pytest.approx(lost, rel=0.01)
    assert domain.integral(600 * domain.at_points(done.enthalpy - first)) == pytest.approx(
        done.conducted, rel=1e-4
    )
    wet_depth = domain.integral(heat.water_content(domain.at_points(done.enthalpy))) / water
    assert 4 - wet_depth == pytest.approx(2 * root * np.sqrt(diffusivity(-1, 600) * years), rel=0.02)


def test_air_above_freezing_holds_the_surface_at_the_melting_point():
    domain = rectangle(1, 8)
    solver = solver_on(domain, {"surface": Temperature(constant(8))}, 400, tolerance=1e-3)
    done = solver.advance(heat.enthalpy(np.full(len(domain.x), -5.0)), 0, 1, 20, np.exp)
    assert heat.temperature(done.enthalpy) == pytest.approx(0, abs=0.01)
    assert heat.water_content(done.enthalpy) == pytest.approx(0, abs=1e-4)
