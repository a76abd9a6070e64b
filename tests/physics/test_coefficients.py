import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gm97fem import InputError, Rheology
from gm97fem.physics import coefficients
from gm97fem.physics.coefficients import NAMES, named, tabulated
from gm97fem.physics.rate_factor import arrhenius, rate_factor

REFERENCE = {
    "zwinger": [
        (1000, 1000),
        (42.5416, 16.6894),
        (1.5455, 0.226988),
        (1.24929, 0.116366),
        (1.02196, 0.0207703),
    ],
    "gm97": [
        (128710, 41973.8),
        (33.9224, 8.41487),
        (1.56315, 0.229581),
        (1.24929, 0.116366),
        (1.02196, 0.0207703),
    ],
    "blend": [
        (1005.26, 1001.53),
        (44.6385, 17.1189),
        (2.31824, 0.340483),
        (1.30224, 0.12147),
        (1.02436, 0.020922),
    ],
}
exponents = st.floats(1, 6)
ks = st.floats(0.7, 5).map(lambda power: 10**power)


@pytest.mark.parametrize("name", REFERENCE)
def test_reference_values(name):
    found = named(name)(np.array([0.4, 0.6, 0.81, 0.9, 0.99]))
    assert np.transpose(found) == pytest.approx(np.array(REFERENCE[name]), rel=2e-5)


def test_elmer_has_the_values_of_its_own_tests_and_its_two_cut_offs():
    elmer = named("elmer")
    assert elmer(0.5) == pytest.approx((206.2605, 129.1875), rel=1e-5)
    assert elmer(0.3) == elmer(0.4)
    assert elmer(0.991) == (1, 0)


def test_rate_factor_reference_values():
    assert arrhenius(244.35 - 273.15) / 5.939908e-26 == pytest.approx(1, rel=1e-6)
    assert arrhenius(268.15 - 273.15) / 1.602233e-24 == pytest.approx(1, rel=1e-6)
    assert rate_factor(-28.8) / (5.939908e-26 * 1e9 * 31557600) == pytest.approx(1, rel=1e-6)


def test_the_colder_branch_holds_at_minus_ten_and_nearly_meets_the_warmer():
    assert arrhenius(-10.0) / arrhenius(-10.0 - 1e-9) == pytest.approx(1, rel=1e-8)
    assert arrhenius(-10.0 + 1e-9) / arrhenius(-10.0) == pytest.approx(1, rel=0.01)


@given(exponents)
def test_ice_deforms_alike_at_the_reference_stress_for_every_n(n):
    assert rate_factor(-20.0, n, 80.0) * 80**n / (rate_factor(-20.0) * 80**3) == pytest.approx(1)


def test_enhancement_scales_a_fixed_rate_factor_too():
    assert Rheology(enhancement=3).rate_factor(-20.0) / rate_factor(-20.0) == pytest.approx(3)
    assert Rheology(enhancement=3, fixed_rate_factor=2.0).rate_factor(np.zeros(2)).tolist() == [6, 6]


@given(ks, ks, exponents)
def test_zwinger_passes_through_k_falls_and_joins_the_dense_law(k_a, k_b, n):
    law = named("zwinger", k_a, k_b, n)
    assert law(0.4) == pytest.approx((k_a, k_b))
    assert law(0.81) == pytest.approx(law(0.81 + 1e-12))
    assert np.all(np.diff(law(np.linspace(0.2, 1, 200))) < 0)


@pytest.mark.parametrize("name", NAMES)
@given(d=st.floats(1, 1.2), n=exponents)
def test_ice_is_incompressible_and_follows_glen(name, d, n):
    firn = Rheology(named(name, n=n), n=n).firn(d, 1.0)
    assert firn.weighted_b == 0
    assert firn.a == pytest.approx(1, abs=0.003 if name == "blend" else 0)


def test_a_table_is_interpolated_in_the_logarithm_and_ends_in_ice():
    table = tabulated([0.4, 0.6, 0.8], [1000, 10, 2], [400, 4, 0.5])
    assert table(0.5) == pytest.approx((100, 40))
    assert table(0.3) == pytest.approx((1e4, 4e3))
    assert table(0.8 + 1e-12) == pytest.approx((2, 0.5))
    assert table(1.0) == (1, 0)


@pytest.mark.parametrize(
    "rows",
    [
        ([0.4], [10], [10]),
        ([0.6, 0.4], [10, 5], [10, 5]),
        ([0.4, 0.6], [10, -5], [10, 5]),
        ([0.4, 0.6], [10, np.nan], [10, 5]),
        ([0.4, 0.6], [10], [10, 5]),
        ([400, 600], [10, 5], [10, 5]),
    ],
)
def test_a_bad_table_is_refused(rows):
    with pytest.raises(InputError, match="table"):
        tabulated(*rows)


def test_an_unknown_set_is_refused_with_the_choices():
    with pytest.raises(InputError, match="zwinger, gm97"):
        coefficients.named("zwingr")
