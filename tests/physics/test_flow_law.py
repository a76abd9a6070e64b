import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from scipy.optimize import brentq
from scipy.spatial.transform import Rotation

from gm97fem.physics import flow_law
from gm97fem.physics.flow_law import Firn

# Elmer/Ice's uniform sample: β = 1, and B = 2A = 20 MPa⁻³ yr⁻¹, under 10 kPa.
SAMPLE = Firn(a=206.2605, weighted_b=129.1875, rate_factor=1e-8, n=3)
LOAD = -10.0

firns = st.builds(Firn, st.floats(1, 1e3), st.floats(1e-2, 1e3), st.floats(1e-10, 1e-6), st.floats(1, 5))
stresses = (
    st.lists(st.floats(-100, 100), min_size=9, max_size=9)
    .map(lambda values: np.reshape(values, (3, 3)))
    .map(lambda matrix: matrix + matrix.T)
    .filter(lambda matrix: np.abs(matrix).max() > 1)
)


def close(found, expected, tolerance=1e-8):
    return np.abs(found - expected).max() <= tolerance * np.abs(expected).max()


def test_uniaxial_with_free_sides():
    rate = flow_law.strain_rate(np.diag([0, 0, LOAD]), SAMPLE)
    assert rate == pytest.approx(np.diag([0.0332806, 0.0332806, -0.1381377]), rel=2e-6)


def test_equal_on_all_sides():
    assert flow_law.strain_rate(LOAD * np.eye(3), SAMPLE) == pytest.approx(-0.1112628 * np.eye(3), rel=2e-6)


def confined(load):
    def rate(side):
        return flow_law.strain_rate(np.diag([side, side, load]), SAMPLE)

    return rate(brentq(lambda side: rate(side)[0, 0], load, -load))[2, 2]


def test_uniaxial_and_confined():
    assert confined(LOAD) == pytest.approx(-0.0991168, rel=2e-6)
    assert flow_law.stress(np.diag([0, 0, -0.0991168]), SAMPLE)[2, 2] == pytest.approx(LOAD, rel=2e-6)


def test_a_confined_metre_under_its_own_weight():
    points, weights = np.polynomial.legendre.leggauss(2)
    rates = [confined(-450 * 9.81e-3 * (1 + point) / 2) for point in points]
    assert np.dot(weights, rates) / 2 == pytest.approx(-0.00213173, rel=5e-6)


def test_ice_in_simple_shear_follows_glen():
    stress = np.array([[-70, 50, 0], [50, -70, 0], [0, 0, -70.0]])
    rate = flow_law.strain_rate(stress, Firn(1, 0, 2e-9, 3))
    assert rate == pytest.approx(2e-9 * 50**3 * np.array([[0, 1, 0], [1, 0, 0], [0, 0, 0]]))
    assert flow_law.viscosity(50**2, Firn(1, 0, 2e-9, 3)) == pytest.approx(50 / (2 * rate[0, 1]))


@given(stresses, firns)
def test_the_inverse_undoes_the_forward_law(stress, firn):
    assert close(flow_law.stress(flow_law.strain_rate(stress, firn), firn), stress)


@given(stresses, firns)
def test_the_strain_rate_is_the_gradient_of_a_potential(stress, firn):
    def potential(sigma):
        power = (firn.n + 1) / 2
        return firn.rate_factor * flow_law.effective_stress_squared(sigma, firn) ** power / power

    steps = 1e-20j * np.eye(9).reshape(9, 3, 3)
    gradient = np.reshape([potential(stress + step).imag / 1e-20 for step in steps], (3, 3))
    assert close(flow_law.strain_rate(stress, firn), gradient)


@given(stresses, firns, st.lists(st.floats(-3, 3), min_size=3, max_size=3))
def test_the_law_has_no_preferred_direction(stress, firn, angles):
    turn = Rotation.from_euler("xyz", angles).as_matrix()
    turned = flow_law.strain_rate(turn @ stress @ turn.T, firn)
    assert close(turned, turn @ flow_law.strain_rate(stress, firn) @ turn.T)


@given(stresses, stresses, firns)
def test_many_points_at_once_give_what_each_gives_alone(one, other, firn):
    assume(not np.array_equal(one, other))
    both = flow_law.strain_rate(np.stack([one, other], axis=-1), firn)
    assert close(both[..., 0], flow_law.strain_rate(one, firn))
    assert close(both[..., 1], flow_law.strain_rate(other, firn))
