import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from meshes_for_tests import WORLD, bent, l2, orders, rectangle

from gm97fem import parallel
from gm97fem.fem.age import AgeSolver
from gm97fem.fem.density import BandTransport, levelled, limited


def band(cells):
    """A band from z = 1 to 2, in which the firn drifts down at (z − 1) m/yr."""
    domain = rectangle(cells, 1, band=cells, reach=lambda points: 2 + 0 * points[:, 1])
    return domain, BandTransport(domain), np.outer(-domain.band_level, [0, 1])


def carried(cells, steps, exact, years=0.5):
    domain, transport, drift = band(cells)
    first = mass = exact(0, domain.points) * domain.volume
    transport.prepare(drift * years / steps, domain.volume)
    entered = 0
    for time in (np.arange(steps) + 0.5) * years / steps:
        mass, gain = transport.carry(mass, domain.volume, exact(time, domain.x.T))
        entered += gain
    assert domain.total(mass - first) == pytest.approx(entered, rel=1e-10)
    return domain, mass / domain.volume


@pytest.mark.ranks
def test_mass_transport_converges_at_third_order_in_space_and_second_in_time():
    def exact(time, x):
        return np.exp(time) * (2 + np.sin(3 * (x[1] - 1) * np.exp(time) + 2 * x[0]))

    def error(cells, steps):
        domain, density = carried(cells, steps, exact)
        return l2(domain, (density - exact(0.5, domain.points)) * domain.in_band[:, None])

    assert orders([error(cells, 100) for cells in (3, 6, 12)]).min() > 2.7
    assert orders([error(24, steps) for steps in (3, 6, 12)]).min() > 1.8


@pytest.mark.ranks
def test_a_step_in_density_stays_sharp_and_in_place():
    def exact(time, x):
        return np.exp(time) * np.where((x[1] - 1) * np.exp(time) > 0.75, 300.0, 600.0)

    domain, density = carried(16, 40, exact)
    clear = np.abs(domain.points[1] - 1 - 0.75 * np.exp(-0.5)) > 0.12
    clear &= domain.in_band[:, None]
    assert density[clear] == pytest.approx(exact(0.5, domain.points)[clear], rel=0.03)


@pytest.mark.ranks
def test_age_converges_at_third_order():
    """Firn that sinks at 1 + z is ln(2/(1 + z)) years old."""
    errors = []
    for cells in (4, 8, 16):
        domain = rectangle(cells, warp=bent)
        z = domain.points[1]
        age = AgeSolver(domain).advance(
            0 * domain.x[:, 0], np.array([0 * z, -1 - z]), 2 + 0 * domain.x[:, 0], np.inf
        )
        errors.append(l2(domain, domain.at_points(age) - np.log(2 / (1 + z))))
    assert orders(errors).min() > 2.5


@pytest.mark.ranks
def test_mass_beyond_ice_goes_to_the_pores_beside_it():
    domain = rectangle(6)
    x, z = domain.points
    mass = np.where(np.hypot(x - 0.5, z - 0.5) < 0.06, 925, 900) * domain.volume
    after = levelled(domain, mass, 917)
    assert domain.total(after) == pytest.approx(domain.total(mass), rel=1e-14)
    assert parallel.largest(WORLD, after / domain.volume) == pytest.approx(917)
    far = np.hypot(x - 0.5, z - 0.5) > 0.5
    assert np.array_equal(after[far], mass[far])


@given(st.lists(st.tuples(st.floats(-500, 1500), st.floats(0.1, 10)), min_size=6, max_size=6))
def test_the_limiter_keeps_a_cells_mass_and_its_bounds(points):
    values, weights = np.array(points).T[:, None]
    after, mean = limited(values, weights, 300, 917), np.average(values, weights=weights)
    assert np.average(after, weights=weights) == pytest.approx(mean, abs=1e-9)
    assert min(300, mean) - 1e-9 <= after.min() <= after.max() <= max(917, mean) + 1e-9
    if values.min() >= 300 and values.max() <= 917:
        assert after == pytest.approx(values)
