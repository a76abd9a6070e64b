"""The column laws and their steady columns, against published check values, closed forms and SciPy."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from gm97fem import InputError, Law, Rheology, SolveError, State
from gm97fem.column.climate import Climate
from gm97fem.column.fitting import herron_langway
from gm97fem.column.laws import NAMES, find_law, gm97_law
from gm97fem.column.laws.by_load import usp50_prefactor
from gm97fem.column.laws.softening import NO_SOFTENING, Softening, effective_strain_rate, softening_factor
from gm97fem.column.settings import build_rheology
from gm97fem.column.steady import solve_steady
from gm97fem.column.steady.parcel import solve_law
from gm97fem.physics import flow_law
from gm97fem.physics.constants import Constants

SUMMIT, WAIS, USP50 = Climate(-31.4, 210.91, 350), Climate(-41, 91.7, 315), Climate(-51, 69.31, 300)
EGRIP = Climate(-29.9, 100.87, 295)
P = State(400, -25, 210.91, 20, 0, 10, 4e-8, -31.4, 210.91, 350, 917, 9.8)
Q = P._replace(density=700, load=250, load_550=60, age=120, grain_radius_squared=4e-7)
CORRECTED = Softening(bias_correction=True)
DIGITS = 1e-4  # the check values have five


def column(law, climate=SUMMIT, depth=300, **more):
    return solve_law(climate, find_law(law), depth=depth, constants=Constants(917, 9.8), **more)


def horizons(profile):
    return [profile.z550, profile.z830, profile.age830, profile.firn_air_content_830]


@pytest.mark.parametrize(
    ("name", "expected"),
    {
        "herron-langway": [13.788, 81.622, 258.76, 22.107, 8.7149, 1.7922],
        "herron-langway-stress": [13.788, 81.622, 258.76, 22.107, 8.7149, 2.5895],
        "arthern-steady": [8.957, 52.572, 166.57, 14.261, 25.429, 4.5743],
        "arthern-transient": [12.834, 60.883, 188.46, 17.537, 17.584, 3.7104],
        "ligtenberg": [14.287, 68.940, 215.26, 19.431, 15.942, 3.6504],
        "li-zwally": [12.309, 73.731, 233.93, 19.928, 13.706, 2.4059],
        "gsfc": [11.306, 73.063, 232.92, 19.491, 20.018, 3.1033],
        "crocus": [12.822, 206.47, 715.73, 41.855, 61.464, 0.77428],
        "usp50": [1.8326, 8.4105, 26.051, 2.4187, 166.99, 30.055],
        "grain-size": [58.682, 100.18, 253.58, 41.860, 7.6703, 7.0426],
    }.items(),
)
def test_summit_and_two_single_rates(name, expected):
    law = find_law(name)
    assert [*horizons(column(law)), law(P), law(Q)] == pytest.approx(expected, rel=DIGITS)


@pytest.mark.parametrize(
    ("variant", "expected"),
    [
        (1, [382.55, 445.82, 23.129]),
        (2, [389.77, 466.39, 15.933]),
        (3, [386.17, 453.61, 21.706]),
        (4, [394.17, 475.83, 14.969]),
    ],
)
def test_grain_boundary_sliding(variant, expected):
    profile = column(find_law("grain-boundary-sliding", variant=variant))
    found = [*np.interp([5, 10], profile.depth, profile.density), profile.depth_of(540)]
    assert found == pytest.approx(expected, rel=DIGITS)
    assert profile.density[-1] == pytest.approx(550.2 if variant % 2 else 596.05, abs=0.01)


@pytest.mark.parametrize(("radius", "z830"), [(0, 54.832), ("0.1 mm", 60.883), (5e-4, 106.53)])
def test_the_surface_grain(radius, z830):
    assert column(find_law("arthern-transient", grain_radius=radius)).z830 == pytest.approx(z830, rel=DIGITS)


def test_usp50_at_its_site_and_the_published_variants_of_two_laws():
    assert horizons(column("usp50", USP50)) == pytest.approx([31.465, 123.07, 1131.8, 37.527], rel=DIGITS)
    assert usp50_prefactor(550) == pytest.approx(1.04776e-6, rel=1e-5)
    assert column(find_law("usp50", enhancement=2), USP50).z830 == pytest.approx(61.536, rel=DIGITS)
    assert column(find_law("crocus", enhancement=250 / 358)).z830 == pytest.approx(247.08, rel=DIGITS)


@pytest.mark.parametrize(
    ("climate", "more", "expected"),
    [
        (SUMMIT, {"shear_rate": 1e-3}, [65.454, 201.22]),
        (SUMMIT, {"shear_rate": 1e-3, "softening": CORRECTED}, [72.305, 225.94]),
        (SUMMIT, {"softening": CORRECTED}, [88.441, 283.54]),
        (SUMMIT, {"divergence": 1e-3, "softening": NO_SOFTENING}, [75.779, 271.79]),
        (WAIS, {}, [89.630, 635.07]),
        (WAIS, {"shear_rate": 1e-3}, [63.417, 425.18]),
    ],
)
def test_strain_softening(climate, more, expected):
    profile = column("herron-langway-stress", climate, 150, **more)
    assert [profile.z830, profile.age830] == pytest.approx(expected, rel=DIGITS)


@pytest.mark.parametrize(
    ("shear", "corrected", "z830"),
    [(0, False, 61.266), (0.42e-3, False, 54.652), (2.9e-3, False, 36.793), (2.9e-3, True, 43.263)],
)
def test_strain_softening_at_egrip(shear, corrected, z830):
    softening = Softening(residual_strain_rate=0.7e-4, bias_correction=corrected)
    profile = column("herron-langway-stress", EGRIP, shear_rate=shear, softening=softening)
    assert profile.z830 == pytest.approx(z830, rel=DIGITS)


def test_softening_of_the_accumulation_form_and_in_the_coldest_climate():
    assert column("herron-langway", shear_rate=1e-3).z830 == pytest.approx(60.612, rel=DIGITS)
    cold = Climate(-60, 0.005 * 917, 315)
    found = [column("herron-langway-stress", cold, shear_rate=rate).z830 for rate in (0, 5e-4, 1e-3)]
    assert found == pytest.approx([73.966, 56.395, 51.457], rel=DIGITS)


def test_the_softening_factor():
    found = [softening_factor(ratio, 4) for ratio in (0, 0.1, 1, 10, 100)]
    assert found == pytest.approx([1, 1.014607, 1.621622, 6.394934, 32.86258], rel=1e-6)
    assert [softening_factor(2, 3), softening_factor(10, 3)] == pytest.approx([2, 5], rel=1e-10)


@given(st.floats(-200, 12), st.just(4.0) | st.floats(1, 10))
def test_the_softening_factor_solves_its_equation(exponent, n):
    factor = softening_factor(ratio := 10.0**exponent, n)
    assert factor >= 1 and factor == pytest.approx((ratio**2 + factor**2) ** ((1 - 1 / n) / 2), rel=1e-9)


climates = st.builds(Climate, st.floats(-60, -15), st.floats(20, 450), st.floats(200, 600))


@given(climates)
def test_herron_langway_in_both_forms_follows_its_closed_form(climate):
    for name in ("herron-langway", "herron-langway-stress"):
        profile = column(name, climate, 200)
        exact = herron_langway.steady_density(climate, profile.depth, 917)
        assert profile.density == pytest.approx(exact, abs=0.02)


@given(climates, st.sampled_from(NAMES), st.just(0.0) | st.floats(1e-5, 2e-2))
def test_any_column_densifies_and_holds_the_snow_that_fell(climate, name, shear):
    profile = column(name, climate, 120, shear_rate=shear)
    assert profile.density[0] == climate.surface_density and profile.density.max() <= 917
    assert np.diff(profile.density).min() >= 0 and profile.depth[-1] == 120
    mass = np.trapezoid(profile.density, profile.depth)
    assert mass == pytest.approx(climate.accumulation * profile.age[-1], rel=1e-4)
    plain = column(name, climate, 120)
    assert profile.firn_air_content <= plain.firn_air_content + 2e-3


@given(st.sampled_from(NAMES), st.floats(100, 916), st.floats(-70, -1), st.floats(1, 2000))
def test_a_rate_is_finite_and_never_negative(name, density, temperature, load):
    assert 0 <= find_law(name)(Q._replace(density=density, temperature=temperature, load=load)) < math.inf


@given(st.sampled_from(["arthern-steady", "usp50"]), st.floats(20, 1000))
def test_two_laws_have_depths_that_do_not_depend_on_snowfall(name, accumulation):
    other = column(name, Climate(-51, accumulation, 300))
    assert other.z830 == pytest.approx(column(name, USP50).z830, rel=2e-5)


def test_a_users_law_against_scipy():
    def creep(s, c=3e-4, power=1.5):
        return c * s.load**power * (s.ice_density - s.density) / (1 + s.age) ** 0.5

    def slopes(_, y):
        density, mass, age = y
        speed = (210.91 + 2e-3 * mass) / density
        rate = 2e-4 * (5 + 0.0098 * mass) ** 1.5 * (917 - density) / (1 + age) ** 0.5
        return [rate / speed, density, 1 / speed]

    law = Law("creep", creep, feels_load=True).with_parameters(c=2e-4)
    profile = column(law, depth=80, divergence=-2e-3, softening=NO_SOFTENING, surface_load=5)
    exact = solve_ivp(slopes, (0, 80), [350, 0, 0], t_eval=profile.depth, rtol=1e-10, atol=1e-10).y
    assert profile.density == pytest.approx(exact[0], abs=5e-3)
    assert profile.age == pytest.approx(exact[2], rel=1e-5, abs=1e-4)


@pytest.mark.parametrize("loading", [{}, {"shear_rate": 5e-3, "divergence": 5e-4, "surface_load": 3}])
@pytest.mark.parametrize("settings", [{}, {"coefficients": "gm97"}, {"coefficients": "elmer"}, {"n": 4}])
def test_gm97_as_a_column_law_agrees_with_its_own_solver(settings, loading):
    rheology = build_rheology(**settings)
    own = solve_steady(SUMMIT, rheology, depth=150, **loading)
    assert solve_law(SUMMIT, gm97_law(rheology), depth=150, **loading).horizons() == pytest.approx(
        own.horizons(), rel=2e-4
    )


@given(st.floats(350, 900), st.floats(-60, -2), *[st.floats(-100, 100)] * 3, st.floats(1, 500))
def test_gm97_under_any_horizontal_strain_is_the_tensor_law(density, temperature, xx, yy, xy, load):
    rheology = Rheology()
    stress = np.array([[xx - load / 2, xy, 0], [xy, yy - load / 2, 0], [0, 0, -load]])
    rate = flow_law.strain_rate(stress, rheology.firn(density / 917, rheology.rate_factor(temperature)))
    state = P._replace(
        density=density, temperature=temperature, load=load, divergence=rate[0, 0] + rate[1, 1]
    )
    state = state._replace(strain_rate=effective_strain_rate(rate[0, 0], rate[1, 1], rate[0, 1]))
    assert gm97_law(rheology)(state) / density == pytest.approx(
        -np.trace(rate), abs=2e-3 * np.abs(rate).max()
    )


def test_laws_warn_outside_their_range_only():
    assert find_law("herron-langway").cautions(SUMMIT) == find_law("usp50").cautions(USP50) == []
    assert "-60 °C" in find_law("herron-langway").cautions(Climate(-60, 30, 350))[0]
    assert "South Pole" in find_law("usp50").cautions(SUMMIT)[0]
    assert "seasonal snow" in find_law("crocus").cautions(SUMMIT, np.array([350, 700]))[0]
    assert "limit of 598" in find_law("li-zwally").cautions(Climate(-31.4, 550, 350))[0]
    assert "no universal factor" in find_law("grain-boundary-sliding").cautions(SUMMIT)[0]
    assert "published search" in find_law("grain-boundary-sliding-3", factor=1e-4).cautions(SUMMIT)[0]


@pytest.mark.parametrize(
    ("law", "climate", "more", "error", "words"),
    [
        ("li-zwally", Climate(-31.4, 600, 350), {}, InputError, "^accumulation: .* less than 598"),
        ("li-zwally", Climate(-3, 100, 350), {}, InputError, "^temperature: .* -3.02"),
        ("gsfc", SUMMIT, {"surface_load": 5}, InputError, "^surface_load"),
        ("gsfc", SUMMIT, {"divergence": 5e-3}, InputError, "^divergence"),
        ("gm97", SUMMIT, {"softening": CORRECTED}, InputError, "^bias_correction"),
        (lambda s: -0.1, SUMMIT, {"depth": 10}, SolveError, "negative rate"),
        (lambda s: 5.0 if s.density < 600 else math.nan, SUMMIT, {}, SolveError, "at .* 600 kg/m³"),
        (lambda s: s.pressure, SUMMIT, {}, InputError, "^law: .*pressure"),
        (lambda s, c: c, SUMMIT, {}, InputError, "^law: .*defaults"),
    ],
)
def test_what_has_no_meaning_is_refused(law, climate, more, error, words):
    with pytest.raises(error, match=words):
        column(law, climate, **more)
