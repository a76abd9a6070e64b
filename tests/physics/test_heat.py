import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from gm97fem.physics import heat

temperatures = st.floats(-80, -0.01)


def test_published_values():
    assert heat.heat_capacity(0.01) == pytest.approx(2127.5)
    assert heat.heat_capacity(-29.99) == pytest.approx(1909.91)
    assert heat.ice_conductivity(-23.15) == pytest.approx(2.36372, rel=1e-5)
    assert heat.relative_conductivity(400.0, 917.0) == pytest.approx(1.82096 / 13.98901, rel=1e-5)
    assert heat.relative_conductivity(900.0, 900.0) == 1


@given(temperatures)
def test_enthalpy_integrates_the_heat_capacity_and_inverts(celsius):
    enthalpy = heat.enthalpy(celsius)
    assert enthalpy == pytest.approx(quad(heat.heat_capacity, 0, celsius)[0])
    assert heat.temperature(enthalpy) == pytest.approx(celsius)
    assert heat.water_content(enthalpy) == 0


@given(temperatures)
def test_the_conduction_potential_integrates_the_conductivity(celsius):
    enthalpy, potential = heat.enthalpy(celsius), heat.conduction_potential
    assert potential(enthalpy) == pytest.approx(quad(heat.ice_conductivity, 0, celsius)[0])
    assert heat.conduction_slope(enthalpy) == pytest.approx(
        (potential(enthalpy + 1) - potential(enthalpy - 1)) / 2
    )


@given(st.floats(1e-3, 1))
def test_wet_firn_stays_at_the_melting_point_and_conducts_nothing(water):
    enthalpy = 334e3 * water
    assert heat.water_content(enthalpy) == pytest.approx(water)
    assert heat.temperature(enthalpy) == heat.conduction_potential(enthalpy) == 0
    assert heat.conduction_slope(enthalpy) == 0
